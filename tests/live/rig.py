"""The real service in this process, in control of the twin through sockets, one cycle at a time."""

import asyncio
from contextlib import asynccontextmanager
from unittest.mock import patch

import yaml

from ems.api.access.policy import AccessOptions
from ems.api.tokens import AccessRole, TokenFile
from ems.simulation.plc.mapping import PROTOCOLS, simulated_overlay
from ems.simulation.plc.serving import ServedPlant
from ems.site.loader import load
from tests.ports import unused_ports
from tests.service.rig import PATIENCE, Rig, until
from tests.sites import START


class Twin(ServedPlant):
    """Waits for the test, as well as for the service."""

    async def cycles(self, count=1, *, answered=True):
        """Gives the flows of the last."""
        async with asyncio.timeout(PATIENCE):
            for _ in range(count):
                if answered:
                    await self._until_done()
                await self._advance(1)
            if answered:
                await self._until_done()
        return self.plant.flows

    async def held(self, name):
        return (await self._panel.fetch([name]))[name][0]


class LiveRig(Rig):
    def __init__(self, case, protocols=PROTOCOLS[:1], start=START):
        folder, self._start = case.path.parent, start
        self.files = [case.path, folder / "plcs.yaml"]
        with patch("ems.simulation.plc.mapping.free_ports", unused_ports):
            overlay = simulated_overlay(case.site, start, protocols)
        for plc in overlay["plcs"].values():
            plc["timeout"] = "20 s"
        self.files[1].write_text(yaml.safe_dump(overlay))
        self.configuration, self.database = load(self.files), f"sqlite:///{folder / 'ems.sqlite'}"
        self.tokens = TokenFile(folder / "tokens.json")
        self.token = self.tokens.create("tester", AccessRole.OPERATOR)
        self.access, self.frames = AccessOptions(self.tokens.path), []

    @asynccontextmanager
    async def serving(self):
        async with Twin(self.configuration, self._start) as self.twin:
            yield self

    async def post(self, route, status=201, **body):
        reply = await self.http.post(f"/api/v1/{route}", json=body or None)
        assert reply.status_code == status, reply.text
        return reply.json()

    async def stored(self):
        await until(lambda: not self.service.recorder.backlog)
