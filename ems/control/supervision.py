"""Watches whether units are available, and whether they do as they are told."""

from collections.abc import Iterator, Mapping
from typing import Any

from ems.assets.base import Asset
from ems.assets.converter import Converter
from ems.assets.energy.battery import Battery
from ems.control.alarms import Alarm, Severity
from ems.control.observer import Frame
from ems.core.times import MINUTE
from ems.optimize.model.operating import OperatingLimits, RunState
from ems.site.site import Site

ASTRAY = 0.15
"""Of the maximum output."""
PATIENCE = 5 * MINUTE
"""Beyond the time that the unit needs for any change."""
_UNAVAILABLE = {"fault": ("reports a fault", Severity.CRITICAL), "local": ("is in local mode", Severity.WARNING)}


class Supervisor:
    def __init__(self, site: Site) -> None:
        self._units = {name: site.assets[name] for name in site.may_fail}
        self._astray_since: dict[str, float] = {}
        self._unavailable: set[str] = set()
        self.availability_changed = False

    def review(self, frame: Frame, states: Mapping[str, Any]) -> list[Alarm]:
        alarms = [alarm for unit in self._units.values() for alarm in self._review(unit, frame, states[unit.name])]
        unavailable = {name for name in self._units if states[name] is not None and not states[name].available}
        self.availability_changed, self._unavailable = unavailable != self._unavailable, unavailable
        return alarms

    def _review(self, unit: Asset, frame: Frame, state: Any) -> Iterator[Alarm]:
        name = unit.name
        if state is not None and not state.available:
            self._astray_since.pop(name, None)
            for flag, (what, severity) in _UNAVAILABLE.items():
                if frame.readings.get(f"{name}.{flag}", 0.0) > 0.5:
                    yield Alarm(f"asset_{flag}", name, severity, f"{name} {what}. Plans do not count on it.")
            return
        if isinstance(unit, Converter):
            settling = unit.limits.swing_time + 2 * unit.response_time
            yield from self._following(unit, frame, "output", unit.limits, state, settling, Severity.CRITICAL)
        elif isinstance(unit, Battery) and state is not None:
            yield from self._following(
                unit, frame, "charge", unit.runs, state.run, unit.swings.swing_time, Severity.WARNING
            )

    def _following(
        self,
        asset: Asset,
        frame: Frame,
        key: str,
        limits: OperatingLimits,
        run: RunState,
        settling: int,
        severity: Severity,
    ) -> Iterator[Alarm]:
        name = asset.name
        told, measured = frame.applied.get(f"{name}.setpoint"), frame.readings.get(f"{name}.{key}")
        if told is None or measured is None or abs(measured - told) <= ASTRAY * limits.maximum:
            self._astray_since.pop(name, None)
            return
        since = self._astray_since.setdefault(name, frame.time)
        if (told != 0) != run.on:
            since = max(since, limits.free_from(run))
        if frame.time - since >= settling + PATIENCE:
            unit, does = asset.signals()[key].unit, "gives" if key == "output" else "takes"
            message = f"{name} does not follow: its setpoint is {told:.0f} {unit}, but it {does} {measured:.0f} {unit}."
            yield Alarm("not_following", name, severity, message)
