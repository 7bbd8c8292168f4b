"""The real `ems run`, and what can happen to its process, its workers and its disk."""

import asyncio
import os
import re
import resource
import signal
import sys
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path

import httpx

PATIENCE = 120


class ServiceProcess:
    def __init__(self, folder, files):
        self._folder, self._files = folder, files
        self._file_limit = resource.RLIM_INFINITY
        self.log = []
        self.is_up = False

    async def __aenter__(self):
        self._http = httpx.AsyncClient(trust_env=False, timeout=PATIENCE)
        await self._start()
        return self

    async def __aexit__(self, *exception):
        if self._process.returncode is None:
            self._process.kill()
        await self._wait()
        await self._http.aclose()
        (self._folder / "service.log").write_text("".join(self.log))

    def check_alive(self):
        assert not self.is_up or self._process.returncode is None, "".join(self.log[-30:])

    async def stop(self):
        self._process.terminate()
        return await self._wait()

    async def until_linked(self, plc, seconds):
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self.is_up and (await self._status())["plcs"][plc] != {"connected": True, "error": ""}:  # noqa: ASYNC110
                    await asyncio.sleep(0.1)

    @asynccontextmanager
    async def killed(self):
        self.is_up = False
        self._process.kill()
        # `wait` would also wait for a stopped worker, which holds the log's pipe open.
        while self._process.returncode is None:  # noqa: ASYNC110
            await asyncio.sleep(0.005)
        yield
        await self._start()

    @contextmanager
    def with_hung_worker(self, layer):
        # By a handle, as the service kills the worker and its id may be given out again.
        worker = os.pidfd_open(self._worker(layer))
        signal.pidfd_send_signal(worker, signal.SIGSTOP)
        try:
            yield
        finally:
            with suppress(ProcessLookupError):
                signal.pidfd_send_signal(worker, signal.SIGCONT)
            os.close(worker)

    @contextmanager
    def with_full_disk(self):
        """Every write to a file fails, in this process alone."""
        self._limit_files(0)
        yield
        self._limit_files(resource.RLIM_INFINITY)

    async def _start(self):
        command = sys.executable, "-m", "ems", "run", *self._files, "--port", "0"
        self._process = await asyncio.create_subprocess_exec(*command, cwd=self._folder, stderr=asyncio.subprocess.PIPE)
        self._limit_files(self._file_limit)
        self._url = asyncio.get_running_loop().create_future()
        self._reading = asyncio.create_task(self._read_log(self._process.stderr, self._url))
        await asyncio.wait([self._url, self._reading], timeout=PATIENCE, return_when=asyncio.FIRST_COMPLETED)
        if not self._url.done():
            with suppress(ProcessLookupError):
                self._process.kill()
            raise AssertionError("The service has not started:\n" + "".join(self.log[-30:]))
        self.is_up = True

    async def _wait(self):
        self.is_up = False
        await asyncio.wait([self._reading], timeout=10)
        return await asyncio.wait_for(self._process.wait(), PATIENCE)

    async def _read_log(self, stream, url):
        async for line in stream:
            self.log.append(line.decode(errors="replace"))
            if found := re.search(r"API: (http://127\.0\.0\.1:\d+)", self.log[-1]):
                url.set_result(found[1])

    async def _status(self):
        return (await self._http.get(f"{self._url.result()}/api/v1/status")).json()

    def _limit_files(self, size):
        self._file_limit = size
        if self._process.returncode is None:
            resource.prlimit(self._process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def _worker(self, layer):
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                is_child = int((folder / "stat").read_text().rpartition(")")[2].split()[1]) == self._process.pid
                if is_child and (folder / "cmdline").read_text().endswith(f"\0{layer}\0"):
                    return int(folder.name)
        raise ProcessLookupError(layer)
