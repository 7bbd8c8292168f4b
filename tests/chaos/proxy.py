"""The network between the service and one PLC."""

import asyncio
from contextlib import contextmanager, suppress

from tests.chaos.wiring import LOOPBACK


class Proxy:
    def __init__(self, plc_port, random):
        self._plc_port, self._random = plc_port, random
        self._writers = set()
        self._flows = asyncio.Event()
        self._flows.set()
        self._drops = self._garbles = False

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._connect, LOOPBACK, 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *exception):
        self._server.close()
        self._cut()

    @contextmanager
    def dropping(self):
        self._drops = True
        self._cut()
        yield
        self._drops = False

    @contextmanager
    def stalling(self):
        """What was sent meanwhile arrives afterwards."""
        self._flows.clear()
        yield
        self._flows.set()

    @contextmanager
    def garbling(self):
        self._garbles = True
        yield
        self._garbles = False

    def _cut(self):
        for writer in self._writers:
            writer.transport.abort()

    async def _connect(self, from_service, to_service):
        writers = [to_service]
        with suppress(OSError, asyncio.CancelledError):
            if not self._drops:
                from_plc, to_plc = await asyncio.open_connection(LOOPBACK, self._plc_port)
                writers.append(to_plc)
                self._writers.update(writers)
                await asyncio.gather(self._pass(from_service, to_plc, False), self._pass(from_plc, to_service, True))
        self._writers.difference_update(writers)
        for writer in writers:
            writer.transport.abort()

    async def _pass(self, reader, writer, is_reply):
        with suppress(OSError):
            while data := await reader.read(65536):
                await self._flows.wait()
                if is_reply and self._garbles:
                    data = self._random.randbytes(self._random.randint(1, 2 * len(data)))
                writer.write(data)
        writer.close()
