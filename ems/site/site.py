"""A validated site: all that a controller may know before it has seen the plant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar
from zoneinfo import ZoneInfo

from ems.assets.base import Asset, Role, Signal
from ems.assets.capabilities import (
    Balancer,
    BatchLoad,
    Billed,
    Commanded,
    Converter,
    FixedLoad,
    Generator,
    Scheduled,
    SoftLimited,
    Storage,
    Trader,
)
from ems.assets.coupling import Coupled, Coupling
from ems.series.series import Series
from ems.site.sections.production import Batch, ProductionSection
from ems.site.sections.record_keeping import AlarmsSection, StoreSection
from ems.site.sections.settings import ControlSection
from ems.site.sections.sources import SeriesOrigin
from ems.site.sections.thermostats import Thermostat

Kind = TypeVar("Kind", bound=Asset)


def _assets_that_are(capability: type[Kind]) -> cached_property[dict[str, Kind]]:
    return cached_property(lambda site: site.of_type(capability))


@dataclass(frozen=True)
class Site:
    name: str
    zone: ZoneInfo
    currency: str
    control: ControlSection
    buses: Mapping[str, str]
    """The carrier of each."""
    assets: Mapping[str, Asset]
    series: Mapping[str, Series]
    production: ProductionSection
    batches: Sequence[Batch]
    hysteresis: Mapping[str, Thermostat]
    origins: Mapping[str, SeriesOrigin] = field(default_factory=dict)
    """By series. One that comes from no file is empty in `series`."""
    store: StoreSection = field(default_factory=StoreSection, kw_only=True)
    alarms: AlarmsSection = field(default_factory=AlarmsSection, kw_only=True)

    def of_type(self, capability: type[Kind]) -> dict[str, Kind]:
        """It looks at every asset, so a cycle uses the properties below, or keeps the answer."""
        return {name: asset for name, asset in self.assets.items() if isinstance(asset, capability)}

    stores = _assets_that_are(Storage)
    converters = _assets_that_are(Converter)
    generators = _assets_that_are(Generator)
    grids = _assets_that_are(Trader)
    demands = _assets_that_are(FixedLoad)
    consumers = _assets_that_are(BatchLoad)
    soft_limited = _assets_that_are(SoftLimited)
    billed = _assets_that_are(Billed)
    scheduled = _assets_that_are(Scheduled)

    @cached_property
    def balancers(self) -> dict[str, list[Balancer]]:
        return find_balancers(self.assets)

    @cached_property
    def buffers(self) -> dict[str, list[Storage]]:
        """By bus, of all: the stores that balance it."""
        balancing = [store for name, store in self.stores.items() if name in self.shares]
        return {bus: [store for store in balancing if store.bus == bus] for bus in self.buses}

    @cached_property
    def main_grids(self) -> dict[str, Trader]:
        """By bus: the grid that balances it, if one does."""
        return {grid.bus: grid for name, grid in self.grids.items() if name in self.shares}

    @cached_property
    def couplings(self) -> list[Coupling]:
        return list(dict.fromkeys(asset.coupling for asset in self.of_type(Coupled).values()))

    @cached_property
    def signals(self) -> dict[str, Signal]:
        return list_signals(self.assets)

    @cached_property
    def commanded(self) -> dict[str, Commanded]:
        """The assets that get a setpoint."""
        return {name: asset for name, asset in self.of_type(Commanded).items() if f"{name}.setpoint" in self.signals}

    @cached_property
    def side_setpoints(self) -> list[tuple[str, str]]:
        """The asset and key of each setpoint beside a main one."""
        return [(name, key) for name in self.commanded for key in self.assets[name].setpoints[1:]]

    @cached_property
    def setpoints(self) -> list[str]:
        """The signals that the service writes."""
        return [name for name, signal in self.signals.items() if signal.role == Role.SETPOINT]

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each balancing asset's part of its bus's balance."""
        return {asset.name: asset.shares(peers) for peers in self.balancers.values() for asset in peers}

    @cached_property
    def operated(self) -> dict[str, Asset]:
        """The assets that do not balance a bus."""
        return {name: asset for name, asset in self.assets.items() if name not in self.shares}

    @cached_property
    def recorded_from_plans(self) -> list[tuple[str, str]]:
        """The asset and key of each signal that only a plan knows."""
        planned = (name for name, signal in self.signals.items() if signal.role == Role.PLANNED)
        return [(name.partition(".")[0], name.partition(".")[2]) for name in planned]

    @cached_property
    def slow_to_restart(self) -> dict[str, list[Converter]]:
        """By the bus that they supply."""
        units: dict[str, list[Converter]] = {}
        for unit in self.converters.values():
            for bus in unit.yields if unit.min_downtime else ():
                units.setdefault(bus, []).append(unit)
        return units

    @cached_property
    def reaction_time(self) -> int:
        """How long a decision can bind the slowest asset."""
        unscheduled = (asset for asset in self.of_type(Commanded).values() if not asset.SCHEDULED)
        return max((asset.reaction_time for asset in unscheduled), default=0)

    @cached_property
    def may_fail(self) -> list[str]:
        """The assets that can report a fault or local mode. Their states tell whether they are `available`."""
        return [name for name in self.assets if f"{name}.fault" in self.signals]

    @cached_property
    def tank_of(self) -> dict[str, Storage]:
        """By batch consumer."""
        return {name: self.stores[consumer.storage] for name, consumer in self.consumers.items()}


def find_balancers(assets: Mapping[str, Asset]) -> dict[str, list[Balancer]]:
    """By bus: the assets that take up its balance, and so have no setpoint."""
    candidates: dict[str, list[Balancer]] = {}
    for asset in assets.values():
        if isinstance(asset, Balancer) and asset.priority is not None:
            candidates.setdefault(asset.bus, []).append(asset)
    balancers = {}
    for bus, found in candidates.items():
        priority = max(asset.priority or 0 for asset in found)
        peers = [asset for asset in found if priority == asset.priority]
        balancers[bus] = [asset for asset in peers if asset.shares(peers) > 0]
    return balancers


def list_signals(assets: Mapping[str, Asset]) -> dict[str, Signal]:
    """By full name, such as `tank.temperature`."""
    balancing = {asset.name for peers in find_balancers(assets).values() for asset in peers}
    return {
        f"{name}.{key}": signal
        for name, asset in assets.items()
        for key, signal in asset.signals().items()
        if signal.role != Role.SETPOINT or name not in balancing
    }
