"""What the plant did, minute by minute, and the loads that follow from that."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ems.assets.converter import Converter
from ems.assets.demand import Demand
from ems.assets.grid import Grid
from ems.assets.profile import Profile
from ems.assets.storage import Storage
from ems.assets.thermal_storage import ThermalStorage
from ems.series.series import Floats, Times
from ems.site.site import Site
from ems.times import HOUR, MINUTE

Flags = NDArray[np.bool_]
MINUTES_AN_HOUR = HOUR // MINUTE


@dataclass
class Operation:
    """One way to run the plant. Each array has a value a minute."""

    supplies: dict[str, Floats] = field(default_factory=dict)
    """The kW of each unit's output and each grid's import."""
    starts: dict[str, Floats] = field(default_factory=dict)
    stops: dict[str, Floats] = field(default_factory=dict)
    gains: dict[str, Floats] = field(default_factory=dict)
    """The kWh by which each store's content rises."""

    def count_switches(self, name: str, was_on: Flags, is_on: Flags) -> None:
        self.starts[name], self.stops[name] = (is_on & ~was_on).astype(float), (was_on & ~is_on).astype(float)


def model_input(unit: Converter, output: Floats) -> Floats:
    fixed, slope = unit.input_line({})
    return np.where(output > 0, slope * output + fixed * np.minimum(output / (unit.limits.minimum or 1.0), 1.0), 0.0)


def loss_of(store: Storage, content: Floats) -> Floats:
    """In kW."""
    return store.loss_when_empty + store.relative_loss * content


class Measured:
    """`read` gives a signal's sample at each of the `ticks`, which are a cycle apart. What is unknown is NaN."""

    def __init__(self, site: Site, ticks: range, read: Callable[[str], Floats]) -> None:
        self._site, self._read, self._per_cycle = site, read, ticks.step // MINUTE
        self.minutes: Times = np.arange(ticks[0], ticks[-1], MINUTE)
        self.operation = Operation()
        self.inputs: dict[str, Floats] = {}
        """The kW that each unit draws."""
        self.input_factors: dict[str, float] = {}
        """By unit: what it was measured to draw, over what its data sheet says."""
        self.faults: dict[str, Flags] = {}
        self.contents: dict[str, Floats] = {}
        self.prices: dict[str, Floats] = {}
        self.unmetered: dict[str, Flags] = {}
        self.loads: dict[str, Floats] = {bus: np.zeros(len(self.minutes)) for bus in site.buses}
        """By bus: what is left of its supply after units and stores. It includes losses that the site file lacks."""
        for unit in site.of_type(Converter).values():
            self._add_unit(unit)
        for store in site.of_type(Storage).values():
            self._add_store(store)
        for grid in sorted(site.of_type(Grid).values(), key=lambda grid: grid.name in site.shares):
            self._add_grid(grid)
        self.covered: Flags = np.isfinite(np.sum([*self.loads.values(), *self.prices.values()], axis=0))

    def held(self, samples: Floats) -> Floats:
        """For what holds from a tick to the next."""
        return np.repeat(samples[:-1], self._per_cycle)

    def _flow(self, signal: str) -> Floats:
        """A flow that is read at a tick is the mean of the cycle before."""
        return np.repeat(self._read(signal)[1:], self._per_cycle)

    def _profile(self, profile: Profile) -> Floats:
        if profile.series is None:
            return np.full(len(self.minutes), np.nan if profile.is_learnt else profile.constant)
        return profile.convert(self._site.series[profile.series].means_between(self.minutes, self.minutes + MINUTE))

    def _metered(self, signal: str, otherwise: Floats) -> Floats:
        flow = self._flow(signal)
        self.unmetered[signal] = np.isnan(flow)
        return np.where(np.isnan(flow), otherwise, flow)

    def _add_unit(self, unit: Converter) -> None:
        name = unit.name
        output = self.operation.supplies[name] = self._flow(f"{name}.output")
        expected = model_input(unit, output)
        drawn = self.inputs[name] = self._metered(f"{name}.power", expected)
        is_known = np.isfinite(output) & ~self.unmetered[f"{name}.power"]
        # Less than an hour's running says little about the COP.
        is_telling = expected[is_known].sum() >= MINUTES_AN_HOUR * unit.input_at(unit.max_output, {})
        self.input_factors[name] = float(drawn[is_known].sum() / expected[is_known].sum()) if is_telling else 1.0
        self.faults[name] = self.held(self._read(f"{name}.fault")) > 0.5
        if unit.limits.switches:
            on = self._read(f"{name}.on")
            # Where the state is unknown the last one holds, so that a gap makes no start.
            known = np.flatnonzero(np.isfinite(on))
            on = on[known[np.maximum(np.searchsorted(known, np.arange(len(on)), "right") - 1, 0)]] if len(known) else on
            is_on = np.repeat(on[1:], self._per_cycle) > 0.5
            self.operation.count_switches(name, np.append(on[0] > 0.5, is_on[:-1]), is_on)
        self.loads[unit.output] += output
        self.loads[unit.input] -= drawn

    def _add_store(self, store: Storage) -> None:
        if isinstance(store, ThermalStorage) and store.is_tank:
            content = store.heat_capacity * (self._read(f"{store.name}.temperature") - store.min_temperature)
        else:
            content = store.size * self._read(f"{store.name}.soc")
        gain = self.operation.gains[store.name] = np.repeat(np.diff(content) / self._per_cycle, self._per_cycle)
        self.contents[store.name] = self.held(content)
        stored = gain * MINUTES_AN_HOUR + loss_of(store, self.contents[store.name])
        self.loads[store.bus] -= np.where(
            stored > 0, stored / store.charge_efficiency, stored * store.discharge_efficiency
        )

    def _add_grid(self, grid: Grid) -> None:
        site, name = self._site, grid.name
        recorded = self.held(self._read(f"{name}.price"))
        # A forecast may steer a plan, but not price it.
        is_unknown = np.isnan(recorded) | (self.held(self._read(f"{name}.price_is_forecast")) > 0.5)
        self.prices[name] = np.where(is_unknown, self._profile(grid.price), recorded)
        if name in site.shares:
            demands = [each for each in site.of_type(Demand).values() if each.bus == grid.bus]
            loads = sum(self._metered(f"{each.name}.load", self._profile(each.load)) for each in demands)
            otherwise = np.clip(loads - self.loads[grid.bus], 0.0, grid.limit)
        else:
            otherwise = self.held(self._read(f"{name}.setpoint"))
        self.operation.supplies[name] = self._metered(f"{name}.power", otherwise)
        self.loads[grid.bus] += self.operation.supplies[name]
