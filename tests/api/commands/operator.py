"""Sends commands to a rig, and moves its plant on a minute at a time."""

import sqlite3
from contextlib import closing, contextmanager
from unittest.mock import patch

from ems.core.times import utc_text
from ems.service.records.recorder import LONGEST_WAIT
from tests.service.rig import START

HEADER = "id,consumer,recipe,start\n"


class Operator:
    def __init__(self, rig):
        self.rig, self.minute = rig, -1

    async def cycle(self, values=None):
        """Gives the pump's setpoint."""
        self.minute += 1
        await self.rig.tick(self.minute * 60, values)
        return await self.rig.held("pump.setpoint")

    def ahead(self, minutes):
        return utc_text(START + (self.minute + minutes) * 60)

    def batch(self, name, minutes):
        return {"id": name, "consumer": "cooker", "recipe": "soup", "start": self.ahead(minutes)}

    def row(self, name, minutes):
        return ",".join(self.batch(name, minutes).values()) + "\n"

    async def send(self, method, route, body=None, expect=200):
        payload = {"content": body} if isinstance(body, str | bytes) else {"json": body}
        reply = await self.rig.http.request(method, f"/api/v1/{route}", **payload)
        assert reply.status_code == expect, reply.text
        return reply.json()["error"] if expect >= 400 else reply.json()

    async def batches(self):
        return {batch["id"]: (batch["status"], batch["start"]) for batch in await self.rig.get("batches")}

    @contextmanager
    def database_locked(self):
        with closing(sqlite3.connect(self.rig.database.removeprefix("sqlite:///"), timeout=30)) as other:
            other.execute("BEGIN IMMEDIATE")
            # The product's own, which other tests lengthen.
            with patch("ems.service.records.recorder.LONGEST_WAIT", LONGEST_WAIT):
                yield
