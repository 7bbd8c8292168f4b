"""Runs the node-opcua server in tests/peers/opcua."""

import asyncio
import json
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

from gateway import OpcUaPlc
from gateway.opcua.identity import load_identity
from tests.conftest import absent

FOLDER = Path(__file__).resolve().parents[1] / "peers/opcua"
PASSWORD = "correct hörse"
SESSIONS = 3


class NodeOpcUa:
    def __init__(self, process, port, pki):
        self._process, self.port, self.pki = process, port, pki
        self.url = f"opc.tcp://127.0.0.1:{port}"
        self.client_certificate = pki / "client/client.der"
        self.certificate = Path(self._answer()["certificate"])

    def _answer(self):
        line = self._process.stdout.readline()
        assert line, (self.pki / "log").read_text()
        return json.loads(line)

    def state(self):
        """The number of sessions and every value, learnt without a session."""
        print(file=self._process.stdin, flush=True)
        return self._answer()

    async def until_sessions(self, count):
        # Shorter than a session's timeout, so that one that merely expires does not pass for closed.
        async with asyncio.timeout(20):
            while self.state()["sessions"] != count:  # noqa: ASYNC110
                await asyncio.sleep(0.05)

    def entry(self, port=None, security=(), **options):
        """A PLC's entry as in a site file, with no tags."""
        files = {"server_certificate": str(self.certificate), "certificate": str(self.client_certificate)}
        return {
            "protocol": "opcua",
            "url": f"opc.tcp://127.0.0.1:{port or self.port}",
            "namespace": "urn:plant",
            "timeout": "20 s",
            "security": None if security is None else files | dict(security),
            "user": "ems",
            "password": PASSWORD,
            **options,
        }

    def plc(self, names=("Locked",), **options):
        return OpcUaPlc.model_validate(
            self.entry(**options) | {"tags": {name: {"node": f"s={name}"} for name in names}}
        )


@contextmanager
def running(pki):
    if not shutil.which("node") or not (FOLDER / "node_modules/node-opcua").is_dir():
        absent("node-opcua is not installed: run 'npm install --no-package-lock' in tests/peers/opcua")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    load_identity(pki / "client/client.der", pki / "client/client.key")
    (pki / "server/trusted/certs").mkdir(parents=True)
    shutil.copy(pki / "client/client.der", pki / "server/trusted/certs")
    command = ["node", FOLDER / "server.js", str(port), pki]
    with (
        (pki / "log").open("w") as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, encoding="utf-8") as node,
    ):
        try:
            yield NodeOpcUa(node, port, pki)
        finally:
            node.kill()
