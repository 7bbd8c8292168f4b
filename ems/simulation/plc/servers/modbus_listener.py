"""Modbus TCP or RTU framing for the devices behind one port."""

import asyncio
import struct
from collections.abc import Callable
from contextlib import suppress

from pymodbus.framer import FramerRTU

from ems.simulation.plc.servers.base import cannot_listen

_HEADER = struct.Struct(">HHHB")
_LONGEST_FRAME = 254
_NO_SUCH_DEVICE = 11

Responder = Callable[[bytes], bytes]
"""Gives the reply to a request. Both start with the function code."""


def refusal(function: int, code: int) -> bytes:
    return bytes([function | 0x80, code])


class Listener:
    """Listens for as long as a device is attached."""

    def __init__(self, host: str, port: int, rtu: bool = False) -> None:
        self._host, self._port = host, port
        self._answer = self._answer_rtu if rtu else self._answer_tcp
        self._devices: dict[int, Responder] = {}
        self._server: asyncio.Server | None = None
        self._clients: dict[asyncio.StreamWriter, asyncio.Task[None]] = {}
        self._changing = asyncio.Lock()

    async def attach(self, device_id: int, respond: Responder) -> None:
        async with self._changing:
            if self._server is None:
                try:
                    self._server = await asyncio.start_server(self._accept, self._host, self._port)
                except OSError as error:
                    raise cannot_listen(self._host, self._port, error) from None
            self._devices[device_id] = respond

    async def detach(self, device_id: int) -> None:
        async with self._changing:
            self._devices.pop(device_id, None)
            if self._server is not None and not self._devices:
                self._server.close()
                self._server = None
                for writer in self._clients:
                    writer.transport.abort()
                await asyncio.gather(*self._clients.values())

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients[writer] = asyncio.create_task(self._serve(reader, writer))

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            with suppress(asyncio.IncompleteReadError, OSError):
                while (reply := await self._answer(reader)) is not None:
                    writer.write(reply)
                    await writer.drain()
        finally:
            del self._clients[writer]
            writer.close()

    async def _answer_tcp(self, reader: asyncio.StreamReader) -> bytes | None:
        """The reply to the next request. None if that is no frame, since the next one's start is then unknown."""
        transaction, protocol, length, device_id = _HEADER.unpack(await reader.readexactly(_HEADER.size))
        if protocol != 0 or not 2 <= length <= _LONGEST_FRAME:
            return None
        request = await reader.readexactly(length - 1)
        respond = self._devices.get(device_id)
        reply = respond(request) if respond else refusal(request[0], _NO_SUCH_DEVICE)
        return _HEADER.pack(transaction, 0, len(reply) + 1, device_id) + reply

    async def _answer_rtu(self, reader: asyncio.StreamReader) -> bytes | None:
        """As on a serial line, nobody answers for a device that is not there."""
        frame = await reader.readexactly(8)
        if frame[1] in (15, 16):
            frame += await reader.readexactly(frame[6] + 1)
        elif frame[1] == 22:
            frame += await reader.readexactly(2)
        if frame != _with_crc(frame[:-2]):
            return None
        respond = self._devices.get(frame[0])
        return _with_crc(frame[:1] + respond(frame[1:-2])) if respond else b""


def _with_crc(frame: bytes) -> bytes:
    return frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")
