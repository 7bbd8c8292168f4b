"""Turns the readings of each cycle into the assets' states."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ems.assets.base import Observation, Role
from ems.site.site import Site


@dataclass(frozen=True)
class Frame:
    """The frozen inputs of one cycle."""

    time: int
    readings: Mapping[str, float]
    """By signal, in inside units. A signal without a good reading is left out."""
    applied: Mapping[str, float] = field(default_factory=dict)
    """The setpoints, by signal, that the plant got in the cycle before. Empty in shadow mode."""


class Observer:
    def __init__(self, site: Site) -> None:
        self._site, self._cycle = site, site.control.cycle
        self._required = [name for name, signal in site.signals.items() if signal.role == Role.REQUIRED]
        self._measured = {
            name: [(key, f"{name}.{key}") for key, signal in asset.signals().items() if signal.measured]
            for name, asset in site.assets.items()
        }
        self.states: dict[str, Any] = dict.fromkeys(site.assets)

    def observe(self, frame: Frame) -> list[str]:
        """Returns the required signals that are missing. Their assets keep the state that they had."""
        readings = frame.readings
        missing = [name for name in self._required if name not in readings]
        blind = {name.partition(".")[0] for name in missing}
        for name, asset in self._site.assets.items():
            if name not in blind:
                own = {key: readings[signal] for key, signal in self._measured[name] if signal in readings}
                seen = Observation(frame.time, self._cycle, own, frame.applied.get(f"{name}.setpoint"))
                self.states[name] = asset.observe(seen, self.states[name])
        return missing

    def derived(self) -> dict[str, float]:
        return {
            f"{name}.{key}": value
            for name, asset in self._site.assets.items()
            for key, value in asset.derived(self.states[name]).items()
        }
