"""Modbus devices with a memory, on any framing, that misbehave on request. They share no code with the gateway."""

import asyncio
import os
import struct
import tty
from collections import defaultdict
from contextlib import asynccontextmanager

from gateway import PLC_TYPES
from tests.gateway.peers import Peer

PROTOCOLS = ["modbus-tcp", "modbus-rtu", "modbus-rtu-over-tcp"]


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return struct.pack("<H", value)


class Devices(Peer):
    """Every id is a device with one table of registers, which start at 0.

    `store(word)` is what a written word becomes. `alter(device, reply)` gives the (device, reply) pairs to send, and
    `garble(bytes)` what goes on the line.
    """

    def __init__(self, protocol="modbus-tcp"):
        super().__init__()
        self.protocol = protocol
        self.memory = defaultdict(lambda: defaultdict(int))
        self.registers = self.memory[1]
        self.requests = []
        self.refused_functions = {}
        self.store = lambda word: word
        self.behave()

    def behave(self):
        self.alter = lambda device, reply: [(device, reply)]
        self.garble = lambda data: data

    @property
    def writes(self):
        return [request for request in self.requests if request[0] > 4]

    def put(self, start, code, *numbers):
        data = struct.pack(f">{code}", *numbers)
        self.registers.update(enumerate(struct.unpack(f">{len(data) // 2}H", data), start))

    def plc(self, tags, **options):
        if self.protocol == "modbus-rtu":
            where = {"serial_port": self.serial_port, "parity": "none"}
        else:
            where = {"host": "127.0.0.1", "port": self.port}
        usual = {"protocol": self.protocol, "tags": tags, "timeout": "20 s", "settle_time": "50 ms"}
        return PLC_TYPES[self.protocol].model_validate(usual | where | options)

    def frame(self, device, reply, transaction=0):
        if self.protocol == "modbus-tcp":
            return struct.pack(">HHHB", transaction, 0, len(reply) + 1, device) + reply
        return bytes([device]) + reply + crc(bytes([device]) + reply)

    async def serve(self, reader, writer):
        while True:
            transaction, device, request = await self._request(reader)
            replies = self.alter(device, self._reply(self.memory[device], request))
            writer.write(self.garble(b"".join(self.frame(*each, transaction) for each in replies)))

    async def _request(self, reader):
        if self.protocol == "modbus-tcp":
            transaction, _, length, device = struct.unpack(">HHHB", await reader.readexactly(7))
            return transaction, device, await reader.readexactly(length - 1)
        frame = await reader.readexactly(8)
        frame += await reader.readexactly({16: frame[6] + 1, 22: 2}.get(frame[1], 0))
        assert crc(frame[:-2]) == frame[-2:]
        return 0, frame[0], frame[1:-2]

    def _reply(self, memory, request):
        function, start, operand = struct.unpack_from(">BHH", request)
        self.requests.append((function, start, operand))
        if function in self.refused_functions:
            return bytes([function | 0x80, self.refused_functions[function]])
        if function in (3, 4):
            words = [memory[start + step] for step in range(operand)]
            return struct.pack(f">BB{operand}H", function, 2 * operand, *words)
        if function == 22:
            memory[start] = memory[start] & operand | int.from_bytes(request[5:]) & ~operand
            return request
        words = [operand] if function == 6 else struct.unpack(f">{operand}H", request[6:])
        memory.update(enumerate(map(self.store, words), start))
        return request[:5]


@asynccontextmanager
async def devices_on(protocol):
    devices = Devices(protocol)
    if protocol != "modbus-rtu":
        async with devices:
            yield devices
        return
    near, far = os.openpty()
    tty.setraw(far)
    devices.serial_port = os.ttyname(far)
    reader, line = asyncio.StreamReader(), os.fdopen(near, "r+b", buffering=0)
    pipe, _ = await asyncio.get_running_loop().connect_read_pipe(lambda: asyncio.StreamReaderProtocol(reader), line)
    serving = asyncio.create_task(devices.serve(reader, line))
    try:
        yield devices
    finally:
        serving.cancel()
        pipe.close()
        os.close(far)
