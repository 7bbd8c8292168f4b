"""Setpoints that an operator fixes for a while."""

import math
from typing import Annotated

from fastapi import APIRouter, Body, Path, Query
from pydantic import Field

from ems.api.commands import Command, Name, Remark, TimeText, read_time
from ems.api.errors import ApiError, invalid
from ems.api.parameters import Running
from ems.api.shapes import Reply, Time
from ems.core.times import MINUTE
from ems.core.units import UnitError, parse_quantity
from ems.service.loop.overrides import LONGEST, Ending, OverrideRecord, setpoint_range, setpoint_unit
from ems.service.loop.service import Service

router = APIRouter(prefix="/overrides", tags=["operation"])

_EXAMPLE = {"asset": "heat_pump", "setpoint": 0, "duration": "2 h", "reason": "Filter change"}


class NewOverride(Command):
    """Give either `duration` or `until`."""

    asset: Name
    setpoint: Annotated[float, Field(strict=True)]
    """0 for off, or within the asset's range and in its unit. A negative one discharges a store, or exports."""
    duration: Name | None = None
    """With a unit, from 1 min to 24 h of the plant's time."""
    until: TimeText | None = None
    """At most 24 h ahead. Without an offset, in the site's zone."""
    reason: Remark = ""


class Override(Reply):
    asset: str
    setpoint: float
    unit: str = "kW"
    since: Time
    until: Time
    reason: str
    active: bool
    applied: bool
    """A PLC confirmed this very setpoint in the last cycle. Never in shadow mode."""
    ended: Time | None
    ending: Ending | None
    """`invalid` if a changed configuration no longer allowed it."""


class SetpointRange(Reply):
    asset: str
    minimum: float | None
    """Of a unit, while it runs: it also takes 0, for off. Null if there is no limit."""
    maximum: float | None
    """Null if there is no limit."""
    unit: str = "kW"
    longest_seconds: int = LONGEST


def describe_override(service: Service, record: OverrideRecord) -> Override:
    written = service.last.confirmed.get(f"{record.asset}.setpoint") if service.last and service.in_control else None
    is_active = record.ended is None
    is_applied = is_active and written is not None and abs(written - record.setpoint) < 1e-3
    unit = setpoint_unit(service.site, record.asset)
    return Override(**vars(record), unit=unit, active=is_active, applied=is_applied)


@router.get("")
async def overrides(
    service: Running, ended: Annotated[bool, Query(description="Also the last 100 that have ended.")] = False
) -> list[Override]:
    """Those in force, the newest first."""
    records = service.overrides.records if ended else service.overrides.active
    return [describe_override(service, record) for record in reversed(records)]


@router.get("/limits")
async def override_limits(service: Running) -> list[SetpointRange]:
    """The assets that take an override, each with its range."""
    ranges = {name: setpoint_range(service.site, name) for name in service.site.commanded}
    return [
        SetpointRange(asset=name, minimum=_limit(low), maximum=_limit(high), unit=setpoint_unit(service.site, name))
        for name, (low, high) in ranges.items()
    ]


@router.post("", status_code=201)
async def add_override(service: Running, override: Annotated[NewOverride, Body(examples=[_EXAMPLE])]) -> Override:
    """Holds from the next cycle on, in place of the asset's present one.

    The unit's ramp and minimum uptime and downtime still apply. It is held back while a store is nearly full or
    empty or a reading is missing, and nothing is written in shadow mode.
    """
    async with service.commanding:
        now = service.known_time
        if now is None:
            cause = "An override expires by the plant's time, which no PLC has told yet."
            raise ApiError(409, "no_state", f"{cause} Try again after the next cycle.")
        until = _expiry(service, override, now)
        record = OverrideRecord(override.asset, override.setpoint, until, now, override.reason)
        await service.overrides.add(service.site, record)
    return describe_override(service, record)


@router.delete("/{asset}")
async def remove_override(service: Running, asset: Annotated[str, Path(examples=["heat_pump"])]) -> Override:
    """Gives the asset back to the controller from the next cycle on."""
    async with service.commanding:
        return describe_override(service, await service.overrides.remove(service.site, asset, service.now))


def _limit(end: float) -> float | None:
    return end if math.isfinite(end) else None


def _expiry(service: Service, override: NewOverride, now: int) -> int:
    if (override.duration is None) == (override.until is None):
        raise invalid("duration", "An override always expires. Give either 'duration', such as '2 h', or 'until'.")
    if override.until is not None:
        return read_time("until", override.until, service.site.zone)
    try:
        seconds = parse_quantity(override.duration, "s")
    except UnitError:
        seconds = 0
    if not MINUTE <= seconds <= LONGEST:
        raise invalid("duration", f"{override.duration!r} is not a duration from 1 min to 24 h. Write, say, '2 h'.")
    return now + round(seconds)
