"""Loopback peers that misbehave on request."""

import asyncio
import struct
from contextlib import suppress

from gateway import ModbusPlc, OpcUaPlc

HANG_UP = object()
SHORT_TIMEOUT = "400 ms"


def modbus_plc(port, tags, **options):
    return ModbusPlc.model_validate({"host": "127.0.0.1", "port": port, "tags": tags, "timeout": "20 s", **options})


def opcua_plc(port, tags, **options):
    url = f"opc.tcp://127.0.0.1:{port}"
    return OpcUaPlc.model_validate({"url": url, "namespace": "urn:plant", "tags": tags, "timeout": "20 s", **options})


def values(readings):
    return {name: [reading.value for reading in found] for name, found in readings.items()}


async def eventually(condition):
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


async def recovered(gateway):
    """The first readings once every PLC answers again."""
    async with asyncio.timeout(30):
        while True:
            readings = await gateway.read()
            if all(link.connected for link in gateway.links().values()):
                return readings
            await asyncio.sleep(0.02)


class Peer:
    def __init__(self):
        self.connections = 0
        self.open = {}

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *exception):
        self._server.close()
        for task in self.open.values():
            task.cancel()
        await asyncio.gather(*self.open.values(), return_exceptions=True)

    def _accept(self, reader, writer):
        async def run():
            try:
                with suppress(asyncio.IncompleteReadError, OSError):
                    await self.serve(reader, writer)
            finally:
                del self.open[writer]
                writer.close()

        self.connections += 1
        self.open[writer] = asyncio.create_task(run())


def honest(function, start, count):
    """Every register holds its own address, and every write is confirmed."""
    if function in (3, 4):
        return struct.pack(f">BB{count}H", function, 2 * count, *range(start, start + count))
    return struct.pack(">BHH", function, start, count)


class RawModbus(Peer):
    """Replies with what `answer(function, start, count)` gives: bytes, None for silence, or HANG_UP."""

    def __init__(self, answer=honest, transaction=lambda asked: asked):
        super().__init__()
        self.answer = answer
        self.transaction = transaction
        self.requests = []
        self.withheld = []

    async def serve(self, reader, writer):
        while True:
            asked, _, length, device = struct.unpack(">HHHB", await reader.readexactly(7))
            request = struct.unpack_from(">BHH", await reader.readexactly(length - 1))
            self.requests.append(request)
            reply = self.answer(*request)
            if reply is HANG_UP:
                return
            pdu = reply or honest(*request)
            frame = struct.pack(">HHHB", self.transaction(asked), 0, len(pdu) + 1, device) + pdu
            if reply is None:
                self.withheld.append((writer, frame))
                continue
            for client, late in self.withheld:
                if client is writer:
                    writer.write(late)
            writer.write(frame)


class Cable(Peer):
    """Passes bytes to and from a port while `plugged` is set."""

    def __init__(self, target):
        super().__init__()
        self.target = target
        self.plugged = asyncio.Event()
        self.plugged.set()

    async def serve(self, reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.target)
        try:
            await asyncio.gather(self._pass(reader, far_writer), self._pass(far_reader, writer))
        finally:
            far_writer.close()

    async def _pass(self, reader, writer):
        while data := await reader.read(65536):
            await self.plugged.wait()
            writer.write(data)
        writer.close()
