"""A load that is offered as a deviation from normal operation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Asset, Observation, Outlook, Purpose, Role, Signal, Values
from ems.assets.capabilities import Billed, Competitor, SoftLimited, Trader
from ems.assets.capabilities.deviation import Listed
from ems.assets.capabilities.switching import AVAILABILITY
from ems.assets.flexible import check, coupling, formulation
from ems.assets.flexible.keys import FlexibleKeys
from ems.assets.flexible.measure import NUMBERS, Measure, written
from ems.assets.flexible.memory import Memory, observed
from ems.assets.flexible.offer import Group, Offer
from ems.assets.flexible.standing import Standing
from ems.optimize.model.model import Block, Model
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


class FlexibleLoad(FlexibleKeys, SoftLimited, Competitor):
    """A deviation from normal operation, used in measures. With y[m, k] = 1 if a measure of shape m starts in step k:

        power[k] = Σ mean[m, i] · y[m, k − i]
        Σ y[m, k − i] ≤ 1, over the steps i of each shape and its regeneration

    A decrease feeds `power` to its bus, and an increase draws it.
    """

    DRAWS = ("bus",)

    _group: Group
    _peak_price: float = 0.0
    _limit: float = np.inf
    _is_obeyed: bool = False

    def among(self, group: Group, assets: Mapping[str, Asset], *, is_obeyed: bool) -> Self:
        """The loader calls this, once it knows the steps and the dependencies."""
        load = self.model_copy()
        load._group, load._is_obeyed = group, is_obeyed
        load._peak_price = max(asset.steepest_price for asset in assets.values() if isinstance(asset, Billed))
        limits = [asset.limit for asset in assets.values() if isinstance(asset, Trader) and asset.bus == self.bus]
        # Each load has its part of the limit, so that what has begun can never leave a plan without a solution.
        load._limit = sum(limits) / len(group.offers) if limits else np.inf
        return load

    @cached_property
    def group(self) -> Group:
        return self._group

    @property
    def offer(self) -> Offer:
        return self.group.offers[self.name]

    def signals(self) -> dict[str, Signal]:
        shape = {"measure_profile": ""} if self.power_profiles else {"measure_power": "kW", "measure_holding": "s"}
        units = {"setpoint": "kW", "measure": "", **shape}
        setpoints = {key: Signal(unit, Role.SETPOINT) for key, unit in units.items()}
        measured = {"power": Signal("kW", Role.OPTIONAL), "last_measure": Signal("", Role.OPTIONAL)}
        return setpoints | measured | AVAILABILITY

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        offer = self.offer
        if key == "setpoint":
            return min(0.0, *(min(powers) for powers in self.power_profiles or [[0.0]])), offer.highest
        highest = {"measure": NUMBERS, "measure_power": offer.highest, "measure_holding": offer.shapes[-1].holding}
        return 0.0, highest.get(key, len(offer.shapes))

    def observe(self, seen: Observation, previous: Memory | None) -> Memory:
        return observed(self.offer, self.group.reach, previous or Memory(is_obeyed=self._is_obeyed), seen)

    def planned(self, state: Memory, values: Values, outlook: Outlook) -> Memory:
        offer, grid = self.offer, outlook.grid
        coming = (each for each in offer.read(values, grid) if each.start >= grid.start)
        return replace(state, intended=tuple(Measure(offer.slot(each.start), each.shape) for each in coming))

    def remember(self, state: Memory | None) -> dict[str, Any] | None:
        return None if state is None else state.saved()

    def recall(self, saved: dict[str, Any]) -> Memory:
        return Memory.recalled(saved)

    def overridden(self, state: Memory | None, setpoint: float, until: int) -> Memory | None:
        return state if setpoint else replace(state or Memory(), barred_until=until)

    def set_back(self, state: Memory, then: int, now: int) -> Memory:
        def moved(old: Measure) -> Measure:
            return replace(old, start=old.start - (then - now), stopped=old.stopped and old.stopped - (then - now))

        # A start that the last cycle has sent is still among the intended ones. Later ones are planned anew.
        sent = tuple(moved(each) for each in state.intended if each.start <= then)
        return replace(state, begun=tuple(map(moved, state.begun)), intended=sent, time=now)

    def held_draws(self, outlook: Outlook) -> dict[str, dict[str, float]]:
        return {self.name: {self.bus: max(-self.sign * each for each in self.setpoint_range())}}

    def measures(self, values: Values, grid: TimeGrid, prices: Floats | None) -> list[Listed]:
        listed = []
        for measure in self.offer.read(values, grid):
            shape, energies = measure.shape, written([measure], grid)["setpoint"] * grid.hours
            cost = self.activation_cost * (measure.start >= grid.start)
            profit = None if prices is None else self.sign * float(prices @ energies) - cost
            timing = measure.start, shape.duration, shape.power, shape.profile or None
            listed.append(Listed(self.name, self.direction, *timing, float(energies.sum()), profit))
        return listed

    def trigger_of(self, measure: Listed, others: Sequence[Listed]) -> str | None:
        slot = self.offer.slot
        for each in self.group.requiring(self.name):
            triggers = (slot(other.start) for other in others if other.load == each.trigger)
            if any(each.spans(trigger, slot(measure.start)) for trigger in triggers):
                return each.trigger
        return None

    def starts_owed(self, outlook: Outlook) -> int:
        return _owed(self._standing(outlook), self.name)

    @property
    def has_least_usage(self) -> bool:
        return bool(self.offer.least)

    def build(self, model: Model, block: Block) -> None:
        power = formulation.add_measures(model, block, self.offer)
        running, squeeze = model.input(block, "running"), model.input(block, "squeeze")
        model.feed(self.bus, lambda k: self.sign * (squeeze[k] * power[k] + running[k]))
        if self._limit < np.inf and (surges := formulation.add_surges(model, block, self.offer, self.sign)):
            model.surges[self.bus].append(surges)

    def connect(self, model: Model, block: Block, assets: Mapping[str, Asset]) -> None:
        coupling.add_dependencies(model, block, self.group, self.name)

    def inputs(self, outlook: Outlook, reference: Values) -> Mapping[str, ArrayLike]:
        price = formulation.price_of_a_miss(self.group, outlook, self._peak_price)
        standing, grid = self._standing(outlook), outlook.grid
        running = [each for each in standing.begun[self.name] if each.end > grid.start and self._limit < np.inf]
        surging = sum((each.shape.surges(grid.edges - each.start, self.sign) for each in running), np.zeros(len(grid)))
        return formulation.inputs_for(standing, self.name, price) | {"surging": np.minimum(surging, self._limit)}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        grid, begun = outlook.grid, self._standing(outlook).begun[self.name]
        power = written(begun, grid)["setpoint"] + variables["power"] * grid.step / grid.seconds
        return self._values([*begun, *formulation.chosen(self.offer, variables, outlook)], grid) | {"power": power}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        """What has begun runs on, whatever the setpoints say. Below the HLC, the state tells what may still start."""
        standing = self._standing(outlook)
        if outlook.purpose == Purpose.TRACKING:
            new = standing.startable(self.name, outlook.grid.end)
        else:
            new = self._new(standing, self.name, setpoints)
        return self._values([*standing.begun[self.name], *new], outlook.grid)

    def commands(self, planned: dict[str, float], outlook: Outlook) -> dict[str, float]:
        standing = self._standing(outlook)
        return self._setpoints(standing, standing.startable(self.name, standing.now + 1))

    def fallback(self, outlook: Outlook) -> dict[str, float]:
        """A measure runs to its end, and only those start that a trigger waits for."""
        standing = self._standing(outlook)
        due = standing.startable(self.name, standing.now + 1)
        required = [each for each in due if standing.is_required(self.name, self.offer.slot(each.start))]
        return self._setpoints(standing, required)

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.bus: self.sign * values["power"]}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        standing, grid = self._standing(outlook), outlook.grid
        new = self._new(standing, self.name, values)
        expected = self._values([*standing.begun[self.name], *new], grid)
        astray = np.flatnonzero(np.any([~np.isclose(values[key], each) for key, each in expected.items()], axis=0))
        found = _by_step(check.broken_limits(standing, self.name, new), grid)
        return found + [(int(k), "leaves the trajectory of its measures") for k in astray]

    def conflicts(self, trajectory: Mapping[str, Values], outlook: Outlook) -> list[tuple[int, str]]:
        standing = self._standing(outlook)
        new = {name: self._new(standing, name, trajectory[name]) for name in self.group.offers}
        return _by_step(check.broken_dependencies(standing, self.name, new), outlook.grid)

    def warnings(self, values: Values, outlook: Outlook) -> Iterator[tuple[str, str]]:
        standing = self._standing(outlook)
        return check.shortfalls(standing, self.name, self._new(standing, self.name, values))

    def bill(self, values: Values, grid: TimeGrid, state: Memory | None) -> float:
        measures = self.offer.read(values, grid) if self.activation_cost else []
        return self.activation_cost * sum(each.start >= grid.start for each in measures)

    def _standing(self, outlook: Outlook) -> Standing:
        return Standing(self.group, outlook, self.name)

    def _new(self, standing: Standing, name: str, values: Values) -> list[Measure]:
        begun = {each.start for each in standing.begun[name]}
        return [each for each in self.group.offers[name].read(values, standing.grid) if each.start not in begun]

    def _values(self, measures: Sequence[Measure], grid: TimeGrid) -> Values:
        values = written(measures, grid)
        return {key: values[key] for key in self.setpoints} | {"power": values["setpoint"]}

    def _setpoints(self, standing: Standing, due: Sequence[Measure]) -> dict[str, float]:
        values = written([*standing.begun[self.name], *due], standing.grid)
        return {key: float(values[key][0]) for key in self.setpoints}


def _by_step(findings: Iterator[check.Finding], grid: TimeGrid) -> list[tuple[int, str]]:
    return [(int(grid.index_of(np.array([time]))[0]), why) for time, why in findings]


def _owed(standing: Standing, name: str, path: tuple[str, ...] = ()) -> int:
    return sum(
        sum(slot + each.latest >= standing.now for slot in standing.owed(each))
        + (0 if each.trigger in path else _owed(standing, each.trigger, (*path, name)))
        for each in standing.group.requiring(name)
    )
