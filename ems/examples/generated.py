"""Made-up prices, loads, weather and batches. Each day has a seed of its own, so a date always gets the same data."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from random import Random
from zoneinfo import ZoneInfo

from ems.core.times import HOUR

ZONE = ZoneInfo("Europe/Vienna")
_RECIPES = ("sausage", "sausage", "ham", "pate", "bacon")
_COOKERS = 4
_START_DEVIATION = 30
_GAPS = range(150, 211, 5)
"""Minutes between starts. A late batch and an early one after it still leave time to refill the tank."""


@dataclass(frozen=True)
class _Batch:
    id: str
    consumer: str
    recipe: str
    start: datetime


def prices(days: Sequence[date]) -> str:
    """Shaped like a day-ahead market: cheap at night and under the midday sun, dear in the morning and evening."""
    rows = []
    for day in days:
        random = Random(f"prices {day}")
        level, sun = random.uniform(75, 105) * (0.8 if day.weekday() >= 5 else 1), random.uniform(10, 60)
        for moment in hours_of(day):
            hour = moment.hour
            shape = 40 * peak(hour, 8) + 60 * peak(hour, 19) - 25 * peak(hour, 3) - sun * peak(hour, 13)
            rows.append(f"{stamp(moment)},{level + shape + random.gauss(0, 4):.2f}")
    return table("time,price [EUR/MWh]", rows)


def loads(days: Sequence[date]) -> str:
    rows = []
    for day in days:
        random = Random(f"loads {day}")
        for moment in hours_of(day):
            pasteuriser = random.uniform(110, 150) if 5 <= moment.hour < 17 else 20
            cleaning = 15 + (100 * peak(moment.hour, 18) + 40 * peak(moment.hour, 5)) * random.uniform(0.9, 1.1)
            rows.append(f"{stamp(moment)},{pasteuriser:.1f},{cleaning:.1f}")
    return table("time,pasteuriser [kW],cleaning [kW]", rows)


def schedule(days: Sequence[date]) -> str:
    rows = [f"{batch.id},{batch.consumer},{batch.recipe},{stamp(batch.start)}" for batch in _batches(days)]
    return table("id,consumer,recipe,start", rows)


def actual_batches(days: Sequence[date]) -> str:
    rows = []
    for batch in _batches(days):
        random = Random(f"actual {batch.id}")
        start = batch.start + timedelta(minutes=round(random.triangular(-_START_DEVIATION, _START_DEVIATION)))
        rows.append(f"{batch.id},{stamp(start)},{random.uniform(0.95, 1.05):.3f},{random.uniform(0.85, 1.15):.3f}")
    return table("id,start,heat_capacity_factor,time_constant_factor", rows)


def _batches(days: Sequence[date]) -> Iterator[_Batch]:
    for day in days:
        random = Random(f"schedule {day}")
        start = datetime.combine(day, time(5, 30), ZONE) + timedelta(minutes=random.randrange(0, 61, 5))
        for number in range(random.randint(2, 3) if day.weekday() >= 5 else random.randint(4, 5)):
            cooker = f"cooker_{number % _COOKERS + 1}"
            yield _Batch(f"B{day:%y%m%d}-{number + 1}", cooker, random.choice(_RECIPES), start)
            start += timedelta(minutes=random.choice(_GAPS))


def hours_of(day: date) -> list[datetime]:
    """23 or 25 of them on the days when the clocks change."""
    first, last = (int(datetime.combine(each, time(), ZONE).timestamp()) for each in (day, day + timedelta(days=1)))
    return [datetime.fromtimestamp(moment, ZONE) for moment in range(first, last, HOUR)]


def peak(hour: int, at: int) -> float:
    return math.exp(-(((hour - at) / 2.2) ** 2))


def stamp(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")


def table(header: str, rows: Iterable[str]) -> str:
    return "\n".join([header, *rows, ""])


def steel_weather(days: Sequence[date]) -> str:
    """Mild all year, since the steel-powder plant's one chiller has little to spare for the hall."""
    rows = []
    for day in days:
        random = Random(f"steel weather {day}")
        clear, mean = random.uniform(0.4, 0.95), random.uniform(5, 11)
        for moment in hours_of(day):
            sun = clear * max(math.sin(math.pi * (moment.hour - 5.5) / 13), 0.0) * random.uniform(0.8, 1.0)
            outdoors = mean + 7 * clear * math.cos(math.pi * (moment.hour - 15) / 12)
            rows.append(f"{stamp(moment)},{100 * sun:.1f},{outdoors:.1f}")
    return table("time,sun [%],outdoors [degC]", rows)
