"""Prices, forecasts and other series: read them, and push values."""

import asyncio
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Query, Request

from ems.api.commands import file_body
from ems.api.errors import ApiError, invalid
from ems.api.parameters import AskedPeriod, Running
from ems.api.shapes import Reply, Time
from ems.assets.fields import LARGEST
from ems.core.errors import InputError, suggest
from ems.core.times import DAY
from ems.series.feeds.pushed import NAME, read_plain
from ems.series.files.reader import SeriesFile, parse_series
from ems.series.filling import forecast_means
from ems.series.forecast import STEP, WEATHER
from ems.series.series import Series
from ems.series.splicing import between, overlaid
from ems.service.inputs.series_hub import MOST_PUSHED
from ems.service.loop.service import Service
from ems.site.profiles import profile_uses
from ems.site.sections.sources import SeriesOrigin

LONGEST_SPAN = 400 * DAY
router = APIRouter(prefix="/series", tags=["series"])

_EXAMPLE = {"time": ["2024-01-31T06:00", "2024-01-31T07:00"], "values": [81.5, 97.2], "unit": "EUR/MWh"}
_CONTENT = {
    "application/json": {"schema": {"type": "object"}, "example": _EXAMPLE},
    "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
}


class SeriesInfo(Reply):
    name: str
    unit: str
    source: str
    """`file`, `url`, `push`, or the feed's name."""
    used_by: list[str]
    start: Time | None
    """Of the first known value."""
    end: Time | None
    """Of the last."""
    count: int
    gaps: int
    pushed: int
    """How many values came through the API."""
    last_fetch: Time | None
    """The last that succeeded since the service started."""
    last_attempt: Time | None
    next_attempt: Time | None
    error: str | None
    """Why the last attempt failed."""


class SeriesValues(Reply):
    name: str
    unit: str
    time: list[Time]
    """The start of each interval."""
    end: list[Time]
    values: list[float]
    is_forecast: list[bool]
    """True where no source has given a value, and the service's own forecast stands in."""


class Pushed(Reply):
    accepted: int
    warnings: list[str]
    """What the reader repaired."""
    series: SeriesInfo


@router.get("")
async def list_series(service: Running) -> list[SeriesInfo]:
    """What each series covers, and how its source is doing."""
    return [_info(service, name) for name in service.series.feeds]


@router.get("/{name}")
def series_values(service: Running, name: str, period: AskedPeriod) -> SeriesValues:
    """By default from now to the end of the HLC's horizon. A series without any value gives empty lists."""
    origin, site = _origin(service, name), service.site
    start = service.now if period.start is None else period.start
    if period.start is None and period.end is not None and period.end <= start:
        start = period.end - DAY
    end = start + site.control.hlc.horizon if period.end is None else period.end
    if end - start > LONGEST_SPAN:
        raise invalid("to", f"Ask for at most {LONGEST_SPAN // DAY} days.")
    series = service.series.current[name]
    shown = between(series, start, end)
    first, last = max(start, service.now), min(end, service.now + site.control.hlc.horizon + DAY)
    if len(series.values) and first < last:
        method = next((use.method for use in profile_uses(site) if use.profile.series == name), WEATHER)
        edges = np.arange(first - first % STEP, last + STEP, STEP)
        filled = Series(edges[:-1], edges[1:], forecast_means(series, edges, site.zone, method))
        shown = overlaid(between(filled, start, end), shown)
    return SeriesValues(
        name=name,
        unit=origin.unit,
        time=shown.starts.tolist(),
        end=shown.ends.tolist(),
        values=shown.values.tolist(),
        is_forecast=np.isnan(series.means_between(shown.starts, shown.ends)).tolist(),
    )


@router.put("/{name}", openapi_extra={"requestBody": {"required": True, "content": _CONTENT}})
async def push_series(
    service: Running,
    name: str,
    request: Request,
    column: Annotated[str | None, Query(description="For a file: a part of the column's name.")] = None,
    labels: Annotated[Literal["start", "end"] | None, Query(description="For a file: what its times mark.")] = None,
) -> Pushed:
    """JSON as in the example, or any file that `ems series` reads. All or nothing; the next cycle plans anew."""
    origin, body = _origin(service, name), await file_body(request)
    options = {key: value for key, value in (("column", column), ("labels", labels)) if value is not None}
    try:
        found = await asyncio.to_thread(_read, body, origin, options)
    except InputError as error:
        raise ApiError(422, "invalid_series", str(error)) from None
    values = found.series.values
    if len(values) > MOST_PUSHED:
        raise ApiError(422, "too_many_values", f"It has {len(values):,} values; the limit is {MOST_PUSHED:,}.")
    if not np.abs(values).max() <= LARGEST:
        raise ApiError(422, "invalid_series", f"A value is beyond ±{LARGEST:g} {origin.unit}.")
    async with service.commanding:
        if _origin(service, name).unit != origin.unit:
            raise ApiError(409, "reloaded", "The series' unit has just been changed. Send the values again.")
        await service.series.push(name, found.series, service.now)
        return Pushed(accepted=len(values), warnings=list(found.warnings), series=_info(service, name))


@router.delete("/{name}")
async def forget_pushed(service: Running, name: str) -> SeriesInfo:
    """Removes all pushed values, so that the series' own source counts again."""
    async with service.commanding:
        _origin(service, name)
        await service.series.forget_pushed(name, service.now)
        return _info(service, name)


def _read(body: bytes, origin: SeriesOrigin, options: dict[str, Any]) -> SeriesFile:
    plain = read_plain(body, origin.zone, origin.unit, origin.currency)
    return parse_series(body, NAME, **origin.reading | options) if plain is None else SeriesFile(plain, origin.unit)


def _origin(service: Service, name: str) -> SeriesOrigin:
    feeds = service.series.feeds
    if name not in feeds:
        raise ApiError(404, "unknown_series", f"There is no series '{name}'. {suggest(name, feeds)}", "name")
    return feeds[name].origin


def _info(service: Service, name: str) -> SeriesInfo:
    feed, series = service.series.feeds[name], service.series.current[name]
    return SeriesInfo(
        name=name,
        unit=feed.origin.unit,
        source=feed.origin.source.kind,
        used_by=[use.signal for use in profile_uses(service.site) if use.profile.series == name],
        start=int(series.starts[0]) if len(series.values) else None,
        end=int(series.ends[-1]) if len(series.values) else None,
        count=len(series.values),
        gaps=int((series.ends[:-1] < series.starts[1:]).sum()),
        pushed=len(service.series.pushed[name].values),
        last_fetch=feed.last_success,
        last_attempt=feed.last_attempt,
        next_attempt=feed.next_attempt,
        error=feed.error,
    )
