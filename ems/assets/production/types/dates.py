"""When an order is due, or a delivery arrives: once, or on each of some days."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta, tzinfo
from typing import Annotated

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from ems.assets.fields import Written, names_in
from ems.assets.windows import MINUTES_A_DAY, Holidays, Window, read_window
from ems.core.times import parse_time

_DAILY = re.compile(r"(?:(\D*[^\d\s])\s+)?(\d\d?):([0-5]\d)")
_EXAMPLE = "Write, for example, 2024-01-31T18:00 for once, or '18:00' or 'mon-fri 18:00' for each day"
_NOON = np.array([MINUTES_A_DAY // 2])


@dataclass(frozen=True)
class Dates:
    once: int | None = None
    minute: int = 0
    """Of the local day, up to its very end."""
    days: Window = field(default_factory=Window)

    def between(self, start: int, end: int, zone: tzinfo, holidays: Holidays) -> Iterator[int]:
        """After the start, and up to the end."""
        if self.once is not None:
            yield from [self.once] if start < self.once <= end else []
            return
        day = datetime.fromtimestamp(start, zone).date()
        while (moment := (datetime.combine(day, time(), zone) + timedelta(minutes=self.minute)).timestamp()) <= end:
            if moment > start and (self.days == _EVERY_DAY or self.days.covers(day, _NOON, holidays)[0]):
                yield int(moment)
            day += timedelta(days=1)


_EVERY_DAY = Window()


def _read_days(days: str, clock: str) -> Window:
    try:
        return read_window(days)
    except ValueError:
        # Its own message would suggest a span of hours.
        remedy = f"Write '{clock}' alone for each day, or 'mon-fri {clock}' for some days"
        raise ValueError(f"'{days}' names no weekdays or months. {remedy}") from None


def _read_dates(written: object, info: ValidationInfo) -> Dates:
    text = str(written).strip()
    if match := _DAILY.fullmatch(text):
        if (minute := 60 * int(match[2]) + int(match[3])) > MINUTES_A_DAY:
            raise ValueError(f"'{text}' is not within 00:00-24:00")
        return Dates(None, minute, _read_days(match[1], f"{match[2]}:{match[3]}") if match[1] else _EVERY_DAY)
    if not re.match(r"\d{4}-\d\d-\d\d[T ]\d", text):
        cause = "is not written as a time or as YYYY-MM-DD with a time" if ":" in text else "names no time of day"
        raise ValueError(f"{text!r} {cause}. {_EXAMPLE}")
    return Dates(parse_time(text, names_in(info).zone))


WrittenDates = Annotated[
    Dates, PlainValidator(_read_dates), Written("a date with a time, or `18:00` or `mon-fri 18:00` for each day", str)
]
