"""The service at a glance."""

import time
from typing import Literal

from fastapi import APIRouter

from ems.api.parameters import Running
from ems.api.routes.plant.overrides import Override, describe_override
from ems.api.shapes import QualityName, Reply, Rung, Time
from ems.control.alarms import Severity
from ems.control.decision import Source
from ems.service.loop.service import Service

router = APIRouter(tags=["plant"])


class SignalNow(Reply):
    value: float | None
    unit: str
    quality: QualityName | None
    """Null if the last cycle had nothing on this signal."""


class PlcLink(Reply):
    connected: bool
    error: str
    """Why the last call failed. Empty if it went through."""


class ActiveAlarm(Reply):
    kind: str
    subject: str
    severity: Severity
    message: str


class Records(Reply):
    buffered: int
    """Those that wait for the database. A cycle makes one."""
    dropped: int
    """Since the service started."""


class ServiceStatus(Reply):
    site: str
    timezone: str
    currency: str
    mode: Literal["shadow", "auto"]
    clock: Literal["wall", "plc"]
    step_seconds: int
    """The length of a cycle."""
    cycles: int
    """Since the service started."""
    time: Time | None
    """Of the last cycle."""
    age_seconds: float | None
    """Since the last cycle ended, by the wall clock."""
    duration_seconds: float | None
    """What the last cycle took, from its first read to its heartbeat."""
    source: Source | None
    """Where its setpoints came from."""
    in_control: bool
    """Its setpoints and heartbeat were confirmed, and the PLCs that take them still answer."""
    rung: Rung
    """The fallback level. In shadow mode, the one that the controller would be on."""
    records: Records
    signals: dict[str, SignalNow]
    plcs: dict[str, PlcLink]
    alarms: list[ActiveAlarm]
    overrides: list[Override]
    """Those in force."""


@router.get("/status")
async def status(service: Running) -> ServiceStatus:
    """The last cycle, the links to the PLCs and the active alarms."""
    site, last, links = service.site, service.last, service.link.links()
    return ServiceStatus(
        site=site.name,
        timezone=site.zone.key,
        currency=site.currency,
        mode=service.mode,
        clock=site.control.clock,
        step_seconds=site.control.cycle,
        cycles=service.cycles,
        time=last.record.time if last else None,
        age_seconds=round(time.monotonic() - last.ended, 3) if last else None,
        duration_seconds=round(last.record.seconds, 4) if last else None,
        source=last.decision.source if last else None,
        in_control=service.in_control,
        rung=service.fallback_level,
        records=Records(buffered=len(service.recorder.backlog), dropped=service.recorder.backlog.dropped),
        signals={name: signal_now(service, name) for name in (last.samples if last else ())},
        plcs={name: PlcLink.model_validate(link) for name, link in links.items()},
        alarms=[ActiveAlarm.model_validate(alarm) for alarm in service.board.active],
        overrides=[describe_override(service, record) for record in service.overrides.active],
    )


def signal_now(service: Service, name: str) -> SignalNow:
    sample = service.last.samples.get(name) if service.last else None
    value, quality = (sample.value, sample.quality.name.lower()) if sample else (None, None)
    return SignalNow(value=value, unit=service.store.units[name], quality=quality)
