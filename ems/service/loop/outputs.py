"""Writes a cycle's setpoints, then the heartbeat that vouches for them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from ems.control.alarms import Alarm, Severity
from ems.service.loop.heartbeat import Heartbeat
from ems.service.plant.link import PlantLink
from ems.site.sections.wiring import HEARTBEAT

_EXCHANGES = 4
"""Of a delivery: it reads the clock, writes the setpoints, and reads and writes the heartbeat."""


@dataclass(frozen=True)
class Delivery:
    """The default is that of a cycle that wrote nothing."""

    confirmed: Mapping[str, float] = field(default_factory=dict)
    in_control: bool = False
    alarms: list[Alarm] = field(default_factory=list)


class Outputs:
    def __init__(self, link: PlantLink, cycle: int, setpoints: Collection[str]) -> None:
        self._link, self._heartbeat = link, Heartbeat(link.gateway)
        self._written = [name for name in link.wiring.to_inside if name in setpoints or name == HEARTBEAT]
        slowest = max((plc.timeout for plc in link.wiring.plcs.values()), default=0.0)
        self.time_needed = min(_EXCHANGES * slowest, cycle / 2)
        """The seconds at the end of a step that no solver may use."""

    @property
    def are_reachable(self) -> bool:
        return all(map(self._link.answers, self._written))

    async def deliver(self, setpoints: Mapping[str, float], now: float, deadline: float | None) -> Delivery:
        """Nothing is sent after `deadline`, by `time.monotonic`. None stands for one that has passed."""
        if deadline is None:
            message = "The setpoints are withheld: their step has ended, or the plant's time cannot be read."
            return Delivery(alarms=[Alarm("late", "plant", Severity.CRITICAL, message)])
        failures = await self._link.write(setpoints, deadline)
        if not failures and (reason := await self._heartbeat.beat(now, deadline)):
            failures[HEARTBEAT] = reason
        alarms = [
            Alarm("write_failed", name, Severity.CRITICAL, f"{name} was not confirmed: {reason}.")
            for name, reason in failures.items()
        ]
        confirmed = {name: value for name, value in setpoints.items() if name not in failures}
        return Delivery(confirmed, not failures, alarms)
