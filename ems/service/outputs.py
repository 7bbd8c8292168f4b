"""Writes a cycle's setpoints, then the heartbeat that vouches for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ems.control.alarms import Alarm, Severity
from ems.service.heartbeat import Heartbeat
from ems.service.link import PlantLink
from ems.site.wiring import HEARTBEAT


@dataclass(frozen=True)
class Delivery:
    """The default is that of a cycle that wrote nothing."""

    confirmed: Mapping[str, float] = field(default_factory=dict)
    in_control: bool = False
    alarms: list[Alarm] = field(default_factory=list)


class Outputs:
    def __init__(self, link: PlantLink) -> None:
        self._link, self._heartbeat = link, Heartbeat(link.gateway)

    async def deliver(self, setpoints: Mapping[str, float], now: float) -> Delivery:
        failures = await self._link.write(setpoints)
        if not failures and (reason := await self._heartbeat.beat(now)):
            failures[HEARTBEAT] = reason
        alarms = [
            Alarm("write_failed", name, Severity.CRITICAL, f"{name} was not confirmed: {reason}.")
            for name, reason in failures.items()
        ]
        confirmed = {name: value for name, value in setpoints.items() if name not in failures}
        return Delivery(confirmed, not failures, alarms)
