"""Turns the readings of each cycle into the assets' states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ems.assets.base import Observation, Role
from ems.core.times import MINUTE
from ems.site.site import Site


@dataclass(frozen=True)
class Frame:
    """The frozen inputs of one cycle."""

    time: int
    readings: Mapping[str, float]
    """By signal, in inside units. A signal without a good reading is left out."""
    applied: Mapping[str, float] = field(default_factory=dict)
    """The setpoints, by signal, that the plant got in the cycle before. Empty in shadow mode."""
    highest: Mapping[str, float] = field(default_factory=dict)
    """The highest good reading of each signal that has several sensors."""

    @classmethod
    def of_sensors(cls, time: int, sensors: Mapping[str, Sequence[float]], applied: Mapping[str, float]) -> "Frame":
        readings = {name: sum(values) / len(values) for name, values in sensors.items() if values}
        return cls(time, readings, applied, {name: max(values) for name, values in sensors.items() if len(values) > 1})


class Observer:
    def __init__(self, site: Site) -> None:
        self._site, self._cycle = site, site.control.cycle
        self._required = [name for name, signal in site.signals.items() if signal.role == Role.REQUIRED]
        self._measured = {
            name: [(key, f"{name}.{key}") for key, signal in asset.signals().items() if signal.measured]
            for name, asset in site.assets.items()
        }
        self._last_seen = dict.fromkeys(site.assets, 0)
        self.states: dict[str, Any] = dict.fromkeys(site.assets)

    def observe(self, frame: Frame) -> list[str]:
        """Returns the required signals that are missing. Their assets keep the state that they had."""
        readings = frame.readings
        missing = [name for name in self._required if name not in readings]
        blind = {name.partition(".")[0] for name in missing}
        for name, asset in self._site.assets.items():
            if name not in blind:
                own = {key: readings[signal] for key, signal in self._measured[name] if signal in readings}
                elapsed, self._last_seen[name] = max(frame.time - self._last_seen[name], MINUTE), frame.time
                applied = frame.applied.get(f"{name}.setpoint")
                signals = {key: f"{name}.{key}" for key in asset.setpoints[1:]}
                side = {key: frame.applied[signal] for key, signal in signals.items() if signal in frame.applied}
                seen = Observation(frame.time, min(self._cycle, elapsed), elapsed, own, applied, side)
                self.states[name] = asset.observe(seen, self.states[name])
        return missing

    def snapshot(self) -> dict[str, Any]:
        saved = {name: asset.remember(self.states[name]) for name, asset in self._site.assets.items()}
        return {name: state for name, state in saved.items() if state is not None}

    def restore(self, snapshot: Mapping[str, Any], time: int) -> None:
        for name in snapshot.keys() & self.states.keys():
            self.states[name], self._last_seen[name] = self._site.assets[name].recall(snapshot[name]), time

    def derived(self) -> dict[str, float]:
        return {
            f"{name}.{key}": value
            for name, asset in self._site.assets.items()
            for key, value in asset.derived(self.states[name]).items()
        }
