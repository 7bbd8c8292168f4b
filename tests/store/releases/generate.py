"""Writes a small database of this release as SQL. Run it at a release, and leave the earlier files as they are."""

import asyncio
import sqlite3
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from ems.control.alarms import Alarm, Severity
from tests.service.rig import running

MINUTES = (8, 9, 10, 11, 12, 25 * 60, 25 * 60 + 1)
"""A batch's start on one day, and the next day, so that there are roll-ups and a closed day."""


async def run_service(folder):
    async with running(folder) as rig:
        service = rig.service
        service.board.report("test", [Alarm("bad_sensor", "tank.temperature", Severity.WARNING, "It's 'stuck'.")])
        for minute in MINUTES:
            is_cooking = 10 <= minute <= 12
            values = {"cooker.active": float(is_cooking), "cooker.heat_flow": 400 * is_cooking, "pump.output": 240}
            await rig.tick(minute * 60, values | {"tank.temperature": [70 + minute % 60] * 2})
        (await rig.http.post("/api/v1/alarms/1/acknowledge")).raise_for_status()
        batch = {"id": "S3", "consumer": "cooker", "recipe": "soup", "start": "2024-01-02T09:00Z"}
        (await rig.http.post("/api/v1/batches", json=batch)).raise_for_status()
        service.books.close_a_day(service.site)


def main():
    with TemporaryDirectory() as folder:
        asyncio.run(run_service(Path(folder)))
        with closing(sqlite3.connect(Path(folder) / "ems.sqlite")) as connection:
            dump = "\n".join(line.rstrip() for line in "\n".join(connection.iterdump()).splitlines())
    Path(__file__).with_name(f"{version('tandem-ems')}.sql").write_text(f"{dump}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
