"""When day-ahead prices come out."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo

from ems.core.times import HOUR

GRACE = 2 * HOUR
"""Auctions and their publishers are often this late."""


@dataclass(frozen=True)
class Publication:
    """Each day at this local time, the next day's values become known."""

    at: time
    zone: tzinfo

    def horizon(self, now: int) -> int:
        """The end of what has been published by now."""
        return self._on_day(now, 2 if now >= self._on_day(now, 0, self.at) else 1, time())

    def following(self, now: int) -> int:
        """The time of the next publication."""
        today = self._on_day(now, 0, self.at)
        return today if now < today else self._on_day(now, 1, self.at)

    def _on_day(self, now: int, days: int, clock: time) -> int:
        day = datetime.fromtimestamp(now, self.zone).date() + timedelta(days=days)
        return int(datetime.combine(day, clock, self.zone).timestamp())


def parse_clock(written: object) -> time:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", str(written).strip())
    if match is None:
        raise ValueError(f"{written!r} is not a time of day. Write, for example, '13:00'")
    return time(int(match[1]), int(match[2]))
