"""The service's rig with a day's horizon, a load, and any date."""

import csv
from zoneinfo import ZoneInfo

from ems.core.times import parse_time
from tests.service.rig import START, Rig, until

VIENNA = ZoneInfo("Europe/Vienna")
TOKEN = "0f0f0f0f-made-up-for-tests"
SETTINGS = (
    "control.llc=none",
    "control.hlc.horizon=24 h",
    "assets.grid.price=spot",
    "assets.heating={type: demand, bus: heat, load: 50 kW}",
)
METER = {"heating.load": {"input": 10, "type": "float32", "unit": "kW"}}


def at(text):
    return parse_time(text, VIENNA)


def real_prices(shared, *names):
    """EUR/kWh by interval start, read without the product's reader."""
    rows = (row for name in names for row in csv.DictReader((shared / "data/prices" / name).read_text().splitlines()))
    return {at(row["time"]): float(row["price_eur_per_mwh"]) / 1000 for row in rows}


class FedRig(Rig):
    def __init__(self, folder, source, *settings, **options):
        super().__init__(folder, f"series.spot={source}", *SETTINGS, *settings, **options)

    async def cycle(self, time, values=None):
        """Runs the cycle, and then lets the feeds make the requests that are due."""
        await self.tick((at(time) if isinstance(time, str) else time) - START, values)
        await self.fed()

    async def fed(self):
        hub, service = self.service.series, self.service

        def is_idle():
            is_due = any(feed.is_due(service.now) for feed in hub.feeds.values())
            return not is_due and all(task.done() for task in hub.refreshing.values())

        await until(is_idle)
        await until(lambda: not service.recorder.backlog)

    async def plan(self):
        schedule = await self.get("schedules/hlc")
        return {"time": [at(time) for time in schedule["time"]], **schedule["values"]}

    def message(self, kind):
        return next(alarm.message for alarm in self.service.board.active if alarm.kind == kind)
