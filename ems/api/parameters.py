"""What routes take from a request."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from typing import Annotated

from fastapi import Depends, Query, Request

from ems.api.errors import blaming, invalid
from ems.core.times import DAY, MINUTE, parse_time
from ems.core.units import UnitError, parse_quantity
from ems.service.loop.service import Service

MOST_ROWS = 10_000
_LONGEST_STEP = 366 * DAY
_LOST_PLUS = re.compile(r"(?<=\d)([T ]\d\d(?::?\d\d){0,2}(?:[.,]\d+)?) (\d\d(?::?\d\d)?)$")
"""An offset whose plus was not escaped in the URL, and so arrived as a space."""


async def _service(request: Request) -> Service:
    return request.app.state.service


Running = Annotated[Service, Depends(_service)]
Limit = Annotated[int, Query(ge=1, le=MOST_ROWS, description="The most entries to return.")]


@dataclass(frozen=True)
class Period:
    start: int | None
    end: int | None


async def _period(
    service: Running,
    start: Annotated[str | None, Query(alias="from", description="Included, such as 2024-01-31T06:00.")] = None,
    end: Annotated[str | None, Query(alias="to", description="Not included.")] = None,
) -> Period:
    period = Period(read_time("from", start, service.site.zone), read_time("to", end, service.site.zone))
    if period.start is not None and period.end is not None and period.end < period.start:
        raise invalid("to", "'to' is before 'from'. Swap them.")
    return period


AskedPeriod = Annotated[Period, Depends(_period)]


def read_time(parameter: str, text: str | None, zone: tzinfo) -> int | None:
    if not text:
        return None
    with blaming(parameter):
        return parse_time(_LOST_PLUS.sub(r"\1+\2", text.strip()), zone)


def read_step(text: str) -> int:
    try:
        seconds = parse_quantity(text, "s")
    except UnitError:
        remedy = "Write a number and min, h or d, such as '15 min'."
        raise invalid("step", f"{text!r} is not a duration. {remedy}") from None
    if not MINUTE <= seconds <= _LONGEST_STEP or round(seconds) % MINUTE:
        raise invalid("step", f"{text!r} must be whole minutes, from 1 min to 366 d.")
    return round(seconds)
