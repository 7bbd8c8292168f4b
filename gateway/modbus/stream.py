"""The bytes of one socket or serial port."""

import asyncio
import errno
import socket
import struct
import time
from contextlib import suppress
from typing import Any

from pymodbus.transport.serialtransport import create_serial_connection

from gateway.driver import LinkError
from gateway.modbus.config import ModbusDevice, ModbusPlc, ModbusSerialPlc

_MOST_BUFFERED = 4096
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
_SERIAL_ADVICE: dict[int | None, str] = {
    errno.ENOENT: "there is no such port. Check serial_port, and that the adapter is plugged in",
    errno.EACCES: "permission is denied. Add the user to the port's group, which is usually dialout",
    errno.EAGAIN: "another program has it open. Stop that program",
    errno.EBUSY: "another program has it open. Stop that program",
}


class Stream(asyncio.Protocol):
    def __init__(self) -> None:
        self.received = bytearray()
        self.last_heard = 0.0
        self.is_open = False
        self.opened = asyncio.Event()
        self._transport: Any = None
        self._changed = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport, self.is_open = transport, True
        self.opened.set()

    def data_received(self, data: bytes) -> None:
        self.received += data[: _MOST_BUFFERED - len(self.received)]
        self.last_heard = time.monotonic()
        self._changed.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self.is_open = False
        self._changed.set()

    def send(self, data: bytes) -> None:
        if not self.is_open:
            raise ConnectionError
        self._transport.write(data)

    async def more(self) -> None:
        if not self.is_open:
            raise ConnectionError
        self._changed.clear()
        await self._changed.wait()

    def close(self) -> None:
        self.is_open = False
        if self._transport is not None:
            self._transport.abort()

    def reset(self) -> None:
        """Closes a socket so that the kernel gives up too. It would deliver a write when the cable is back."""
        if self.is_open:
            with suppress(OSError):
                connection = self._transport.get_extra_info("socket")
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        self.close()


async def open_stream(plc: ModbusDevice) -> Stream:
    if isinstance(plc, ModbusSerialPlc):
        return await _open_port(plc)
    assert isinstance(plc, ModbusPlc)
    try:
        return (await asyncio.get_running_loop().create_connection(Stream, plc.host, plc.port))[1]
    except (OSError, UnicodeError) as error:
        advice = "Check host and port, and that the PLC's Modbus server is on"
        raise LinkError(f"cannot connect to {plc.host}:{plc.port}. {advice}") from error


async def _open_port(plc: ModbusSerialPlc) -> Stream:
    stream, loop = Stream(), asyncio.get_running_loop()
    settings = {"baudrate": plc.baud_rate, "bytesize": 8, "parity": plc.parity[0].upper(), "stopbits": plc.stop_bits}
    try:
        transport, _ = await create_serial_connection(loop, lambda: stream, plc.serial_port, timeout=0, **settings)
    except Exception as error:  # pyserial lets ValueError and termios.error through besides its own.
        usual = f"check that it is a serial port that takes this baud_rate and parity: {error}"
        advice = _SERIAL_ADVICE.get(getattr(error, "errno", None), usual)
        raise LinkError(f"cannot open {plc.serial_port}: {advice}") from error
    try:
        await stream.opened.wait()
    except asyncio.CancelledError:
        transport.close()
        raise
    return stream
