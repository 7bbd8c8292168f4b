"""Watches whether units are available, and whether they do as they are told."""

from collections.abc import Iterator, Mapping
from typing import Any

from ems.assets.capabilities import Switching
from ems.assets.capabilities.switching import Feedback
from ems.control.alarms import Alarm, Severity
from ems.control.observer import Frame
from ems.core.times import MINUTE
from ems.site.site import Site

ASTRAY = 0.15
"""Of the maximum output."""
PATIENCE = 5 * MINUTE
"""Beyond the time that the unit needs for any change."""
_UNAVAILABLE = {"fault": ("reports a fault", Severity.CRITICAL), "local": ("is in local mode", Severity.WARNING)}


class Supervisor:
    def __init__(self, site: Site) -> None:
        self._may_fail = site.may_fail
        switching = site.of_type(Switching)
        self._followers = {name: (each, each.feedback) for name, each in switching.items() if each.feedback}
        self._astray_since: dict[str, float] = {}
        self._unavailable: set[str] = set()
        self.availability_changed = False

    def review(self, frame: Frame, states: Mapping[str, Any]) -> list[Alarm]:
        alarms: list[Alarm] = []
        unavailable = set()
        for name in (name for name in self._may_fail if states[name] is not None):
            if not states[name].available:
                unavailable.add(name)
                self._astray_since.pop(name, None)
                alarms += _outage(name, frame)
            elif name in self._followers:
                alarms += self._following(*self._followers[name], frame, states[name])
        self.availability_changed, self._unavailable = unavailable != self._unavailable, unavailable
        return alarms

    def _following(self, asset: Switching, feedback: Feedback, frame: Frame, state: Any) -> Iterator[Alarm]:
        name, limits, run = asset.name, asset.limits, asset.run_state(state)
        told, measured = frame.applied.get(f"{name}.setpoint"), frame.readings.get(f"{name}.{feedback.signal}")
        if told is None or measured is None or abs(measured - told) <= ASTRAY * limits.maximum:
            self._astray_since.pop(name, None)
            return
        since = self._astray_since.setdefault(name, frame.time)
        if (told != 0) != run.on:
            since = max(since, limits.free_from(run))
        if frame.time - since >= feedback.settling + PATIENCE:
            unit, does = asset.signals()[feedback.signal].unit, feedback.verb
            message = f"{name} does not follow: its setpoint is {told:.0f} {unit}, but it {does} {measured:.0f} {unit}."
            yield Alarm("not_following", name, Severity.CRITICAL if feedback.is_vital else Severity.WARNING, message)


def _outage(name: str, frame: Frame) -> Iterator[Alarm]:
    for flag, (what, severity) in _UNAVAILABLE.items():
        if frame.readings.get(f"{name}.{flag}", 0.0) > 0.5:
            yield Alarm(f"asset_{flag}", name, severity, f"{name} {what}. Plans do not count on it.")
