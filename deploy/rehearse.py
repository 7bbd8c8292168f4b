"""Runs the commands and health checks of a Compose file as plain processes on loopback, in the working directory.

python rehearse.py docker-compose.yml
"""

import json
import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import yaml

PATIENCE = 120
LOOPBACK = "127.0.0.1"


def rehearse(services: dict[str, Any]) -> None:
    with socket.create_server((LOOPBACK, 0)) as one, socket.create_server((LOOPBACK, 0)) as other:
        api_port, plc_port = one.getsockname()[1], other.getsockname()[1]
    os.environ.update(PLC_HOST=LOOPBACK, MODBUS_PORT=str(plc_port))

    def here(words: list[str]) -> list[str]:
        return [word.replace("0.0.0.0", LOOPBACK).replace("8000", str(api_port)) for word in words]

    def in_control() -> bool:
        connection = HTTPConnection(LOOPBACK, api_port, timeout=PATIENCE)
        connection.request("GET", "/api/v1/status", headers={"Authorization": f"Bearer {tokens[0]}"})
        return bool(json.load(connection.getresponse()).get("in_control"))

    # Twice, as after a restart.
    prepare = [*services["site"]["entrypoint"], *services["site"]["command"]]
    printed = "".join(subprocess.check_output(prepare, text=True) for _ in range(2))
    if len(tokens := re.findall(r"^ems_\w+$", printed, re.MULTILINE)) != 1:
        sys.exit(f"Two starts printed {len(tokens)} tokens, and should print one.")
    with ExitStack() as stack:
        for name in ("twin", "ems"):
            process = stack.enter_context(_running(["ems", *here(services[name]["command"])]))
            check = here(services[name]["healthcheck"]["test"][1:])
            _wait(f"{name} is healthy", process, partial(_succeeds, check))
        _wait("ems is in control", process, in_control)
    for name in ("twin", "ems"):
        if _succeeds(here(services[name]["healthcheck"]["test"][1:])):
            sys.exit(f"The health check of {name} passes although it has stopped.")
    print("Both stopped in good order.")


@contextmanager
def _running(command: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.terminate()
    if process.returncode:
        sys.exit(f"{' '.join(command)} ended with {process.returncode}.")


def _succeeds(command: list[str]) -> bool:
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def _wait(claim: str, process: subprocess.Popen[bytes], holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not holds():
        if process.poll() is not None or time.monotonic() > deadline:
            sys.exit(f"It never held that {claim}.")
        time.sleep(0.5)
    print(f"{claim}.", flush=True)


if __name__ == "__main__":
    rehearse(yaml.safe_load(Path(sys.argv[1]).read_text())["services"])
