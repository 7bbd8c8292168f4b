"""Runs `ems` as a user would: as a process, with a terminal's signals."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

EMS = [sys.executable, "-m", "ems"]
PATIENCE = 90


class Running:
    def __init__(self, process, logs):
        self.process, self._logs = process, logs

    @property
    def stdout(self):
        return (self._logs / "stdout").read_text()

    @property
    def stderr(self):
        return (self._logs / "stderr").read_text()

    def until(self, probe):
        deadline = time.monotonic() + PATIENCE
        while not (found := probe()):
            assert self.process.poll() is None, self.stderr
            assert time.monotonic() < deadline, self.stdout + self.stderr
            time.sleep(0.1)
        return found

    def printed(self, pattern):
        return self.until(lambda: re.search(pattern, self.stdout + self.stderr))[0]

    def url(self):
        return self.printed(r"http://127\.0\.0\.1:\d+(?=\s)")

    def answer(self, url, accept=bool):
        def probe():
            with suppress(httpx.TransportError):
                reply = httpx.get(url, trust_env=False)
                return reply.json() if reply.is_success and accept(reply.json()) else None

        return self.until(probe)

    def stop(self, number=signal.SIGTERM):
        """Ctrl-C reaches the whole process group, and a service manager's SIGTERM the main process."""
        (os.killpg if number == signal.SIGINT else os.kill)(self.process.pid, number)
        return self.process.wait(PATIENCE)

    def has_left_processes(self):
        deadline = time.monotonic() + 10
        while (alive := _alive_in_group(self.process.pid)) and time.monotonic() < deadline:
            time.sleep(0.1)
        return alive


def _alive_in_group(group):
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = stat.read_text().rpartition(")")[2].split()[:3]
            if int(its_group) == group and state != "Z":
                return True
    return False


@contextmanager
def running(*arguments, cwd, command=EMS, **variables):
    with tempfile.TemporaryDirectory() as folder:
        logs = Path(folder)
        with (logs / "stdout").open("w") as stdout, (logs / "stderr").open("w") as stderr:
            process = subprocess.Popen(
                [*command, *map(str, arguments)],
                cwd=cwd,
                env=os.environ | {name: str(value) for name, value in variables.items()},
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
        try:
            yield Running(process, logs)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
