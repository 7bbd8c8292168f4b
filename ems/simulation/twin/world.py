"""What the simulated devices share: the time, the weather, the buses and the books."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ems.assets.base import Asset
from ems.assets.profile import Profile
from ems.core.times import DAY, HOUR, MINUTE
from ems.series.filling import filled_means
from ems.series.series import Floats, Times
from ems.site.sections.events import Event
from ems.site.sections.production import Batch
from ems.site.sections.settings import TwinSection
from ems.site.site import Site


@dataclass
class Tally:
    short_runs: int = 0
    trips: int = 0
    batches: int = 0
    affected: list[str] = field(default_factory=list)
    cost: float = 0.0
    """The bill."""
    wear: float = 0.0
    """Of starts, stops and cycles."""
    peak_charge: float = 0.0
    emissions: float = 0.0
    """kg."""
    unserved: float = 0.0
    """kWh, as are the next two."""
    surplus: float = 0.0
    curtailed: float = 0.0
    discomfort: float = 0.0
    """The kelvin hours of buildings outside their bands."""
    lacked: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """By bus, in its own unit: what was not served."""


@dataclass
class Tick:
    """A minute, or several in which nothing changes."""

    now: int
    seconds: int
    setpoints: Mapping[str, float]
    flows: dict[str, float] = field(default_factory=dict)
    """By signal: what the meters show of it."""
    supplied: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """The kW that go into each bus."""
    drawn: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def hours(self) -> float:
        return self.seconds / HOUR

    def setpoint(self, asset: Asset, key: str = "setpoint") -> float:
        return self.setpoints.get(f"{asset.name}.{key}", 0.0)

    def feed(self, bus: str, power: float) -> None:
        """A negative power draws."""
        if power >= 0:
            self.supplied[bus] += power
        else:
            self.drawn[bus] -= power

    def surplus(self, bus: str) -> float:
        return self.supplied[bus] - self.drawn[bus]


def profile_means(site: Site, profile: Profile, edges: Times) -> Floats:
    """What really happens. A gap in a series is filled."""
    if profile.series is None:
        return profile.finished(np.full(len(edges) - 1, profile.constant), edges)
    return profile.finished(profile.convert(filled_means(site.series[profile.series], edges)[0]), edges)


class World:
    def __init__(self, site: Site, twin: TwinSection, start: int, batches: Sequence[Batch]) -> None:
        self.site, self.twin, self.start, self.batches = site, twin, start, batches
        self.time, self.tally = start, Tally()
        self.devices: dict[str, Any] = {}
        self._first = start - DAY
        self._ahead: dict[str, dict[str, list[float]]] = {}
        self._changes: Times = np.zeros(0, dtype=np.int64)

    def profiles(self, asset: Asset) -> dict[str, float]:
        """In the minute that begins now."""
        minute = self._minute()
        return {key: values[minute] for key, values in self._ahead[asset.name].items()}

    def steady_for(self) -> int:
        """The seconds from now in which no profile changes."""
        minute = self._minute()
        return MINUTE * int(self._changes[np.searchsorted(self._changes, minute, side="right")] - minute)

    def events(self, asset: Asset) -> list[Event]:
        return [event for event in self.twin.events if event.asset == asset.name and event.lasts(self.time)]

    def has_fault(self, asset: Asset) -> bool:
        return bool(self.twin.events) and any(event.fault for event in self.events(asset))

    def _minute(self) -> int:
        if self.time >= self._first + DAY:
            self._first, edges = self.time, np.arange(self.time, self.time + DAY + 1, MINUTE)
            changed = np.append(np.zeros(len(edges) - 2, dtype=bool), True)
            for name, asset in self.site.assets.items():
                means = {key: profile_means(self.site, each, edges) for key, each in asset.profiles.items()}
                self._ahead[name] = {key: values.tolist() for key, values in means.items()}
                for values in means.values():
                    changed[:-1] |= values[1:] != values[:-1]
            self._changes = np.flatnonzero(changed) + 1
        return (self.time - self._first) // MINUTE
