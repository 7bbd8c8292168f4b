"""Takes replies off a stream. pymodbus's framers would search on past garbage and past mismatched replies."""

import struct
from dataclasses import dataclass

from pymodbus.framer import FramerRTU

from gateway.driver import LinkError

_HEADER = struct.Struct(">HHHB")
_LONGEST_TCP_BODY = 254
SHORTEST_REPLY = 5
_FIXED_RTU_SIZES = {5: 8, 6: 8, 15: 8, 16: 8, 22: 10}


@dataclass(frozen=True)
class Reply:
    device_id: int
    body: bytes
    """From the function code on."""
    transaction: int | None = None


def take_tcp(received: bytearray) -> Reply | None:
    """Removes the first frame, if it is complete."""
    if len(received) < _HEADER.size:
        return None
    transaction, protocol, length, device_id = _HEADER.unpack_from(received)
    if protocol != 0 or not 3 <= length <= _LONGEST_TCP_BODY:
        raise LinkError("the reply is not valid Modbus TCP. For a serial converter, try modbus-rtu-over-tcp")
    frame = _take(received, _HEADER.size - 1 + length)
    return Reply(device_id, frame[_HEADER.size :], transaction) if frame else None


def take_rtu(received: bytearray) -> Reply | None:
    """Removes the first frame, if it is complete."""
    # An RS-485 driver that switches on or off often leaves a zero byte. No reply starts with one.
    del received[: len(received) - len(received.lstrip(b"\0"))]
    if len(received) < SHORTEST_REPLY:
        return None
    function = received[1]
    size = SHORTEST_REPLY + received[2] if 1 <= function <= 4 else _FIXED_RTU_SIZES.get(function, SHORTEST_REPLY)
    if not (frame := _take(received, size)):
        return None
    if not FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:], "big")):
        raise LinkError("the reply is garbled. Check baud rate, parity, wiring, and that no two devices share an id")
    return Reply(frame[0], frame[1:-2])


def _take(received: bytearray, size: int) -> bytes:
    if len(received) < size:
        return b""
    frame = bytes(received[:size])
    del received[:size]
    return frame
