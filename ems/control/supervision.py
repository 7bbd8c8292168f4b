"""Watches whether units are available, and whether they do as they are told."""

from collections.abc import Iterator, Mapping
from typing import Any

from ems.assets.base import Asset
from ems.assets.converter import Converter
from ems.control.alarms import Alarm, Severity
from ems.control.observer import Frame
from ems.site.site import Site
from ems.times import MINUTE

ASTRAY = 0.15
"""Of the maximum output."""
PATIENCE = 5 * MINUTE
"""Beyond the time that the unit needs for any change."""
_UNAVAILABLE = {"fault": ("reports a fault", Severity.CRITICAL), "local": ("is in local mode", Severity.WARNING)}


class Supervisor:
    def __init__(self, site: Site) -> None:
        self._units = {name: asset for name, asset in site.assets.items() if f"{name}.fault" in site.signals}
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
        if not isinstance(unit, Converter):
            return
        told, measured = frame.applied.get(f"{name}.setpoint"), frame.readings.get(f"{name}.output")
        if told is None or measured is None or abs(measured - told) <= ASTRAY * unit.max_output:
            self._astray_since.pop(name, None)
            return
        since = self._astray_since.setdefault(name, frame.time)
        if (told > 0) != state.on:
            since = max(since, unit.limits.free_from(state))
        if frame.time - since >= unit.limits.swing_time + 2 * unit.response_time + PATIENCE:
            message = f"{name} does not follow: its setpoint is {told:.0f} kW, but it gives {measured:.0f} kW."
            yield Alarm("not_following", name, Severity.CRITICAL, message)
