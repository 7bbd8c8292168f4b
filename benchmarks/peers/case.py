"""One HLC problem as plain numbers, so that a peer's time holds nothing of ours. Arrays have one value a step."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ems.assets.base import Outlook
from ems.assets.capabilities.converter import Converter
from ems.assets.capabilities.generator import Generator
from ems.assets.capabilities.storage import Storage
from ems.assets.energy.battery import Battery
from ems.assets.energy.chp import Chp
from ems.assets.energy.demand import Demand
from ems.assets.energy.grid import Grid
from ems.control.plan import Plan
from ems.control.planning.layer import Layer
from ems.control.planning.single_plan import initial_situation
from ems.core.times import HOUR, MINUTE
from ems.optimize.model.model import OVERFILLING, Weights
from ems.series.series import Floats
from ems.site.site import Site


class Answer(NamedTuple):
    objective: float
    """Infinite if no plan was found in time."""
    proven: bool
    gap: float | None = None
    """The share of the objective by which another plan could at most be better, if that is known."""


@dataclass(frozen=True)
class Connection:
    bus: str
    price: Floats
    export_price: Floats | None
    peak_price: float
    free_peak: float
    """What is paid for already."""


@dataclass(frozen=True)
class Unit:
    """A converter that switches. Times are in steps."""

    input: str
    output: str
    ratios: Mapping[str, float]
    """By further bus that it supplies: the kW for each kW of output."""
    maximum: float
    lowest: Floats
    highest: Floats
    """Both while it runs. The first step's range follows from the output before."""
    startup_mean: float
    fixed_input: Floats
    input_slope: Floats
    on_before: bool
    given: list[int]
    """Whether it is on, for as many of the first steps as that is settled."""
    uptime: int
    downtime: int
    start_cost: float
    stop_cost: float
    short_run_cost: float
    desired_uptime: int
    young_steps: int
    """The present run is short if it ends within these."""


class Segment(NamedTuple):
    content_before: float
    wear: float
    """For each kWh that leaves it."""


@dataclass(frozen=True)
class Store:
    bus: str
    size: float
    content_before: float
    power_limits: tuple[float, float]
    efficiencies: tuple[float, float]
    """Both of charging and of discharging."""
    hourly_loss: float
    """A share of the content, which both peers compound."""
    fixed_loss: float
    bottom: Floats
    top: float
    """These two limits are hard, the next two soft."""
    floor: Floats
    ceiling: Floats
    stop_extra: Floats
    """What a supplier's stop needs above the floor. For the first step, what it lacks."""
    segments: list[Segment]
    """Of equal size, for a battery that ages."""


@dataclass(frozen=True)
class Case:
    hours: float
    """Of each step."""
    steps: int
    loads: Mapping[str, Floats]
    generation: Mapping[str, Floats]
    """Both by bus. Generation may be curtailed."""
    connections: Mapping[str, Connection]
    units: Mapping[str, Unit]
    stores: Mapping[str, Store]
    lack_price: float
    excess_price: float

    def plain(self) -> Self:
        units = {name: replace(unit, short_run_cost=0.0) for name, unit in self.units.items()}
        stores = {name: replace(store, stop_extra=np.zeros(self.steps)) for name, store in self.stores.items()}
        return replace(self, units=units, stores=stores)

    def switched_as(self, plan: Plan) -> Self:
        runs = {name: plan.trajectory.values[name]["on"].astype(int).tolist() for name in self.units}
        return replace(self, units={name: replace(unit, given=runs[name]) for name, unit in self.units.items()})


def single_case(site: Site, start: int, horizon: int) -> Case:
    """The problem that `plan_once` solves."""
    settings, (states, predictor) = site.control.hlc, initial_situation(site, start)
    layer = Layer("hlc", site, settings, predictor, horizon // settings.step, alone=True)
    return case_of(site, layer.survey(layer.grid(start), states).outlooks, layer.weights)


def case_of(site: Site, outlooks: Mapping[str, Outlook], weights: Weights) -> Case:
    """The problem of a plan that is made alone. Raises ValueError for one that a case cannot hold."""
    if unfit := list(_beyond_a_case(site, outlooks, weights)):
        raise ValueError(f"the peers do not model {', '.join(unfit)}")
    grid = next(iter(outlooks.values())).grid
    loads, generation = ({bus: np.zeros(len(grid)) for bus in site.buses} for _ in range(2))
    for name, demand in site.of_type(Demand).items():
        loads[demand.bus] += outlooks[name].forecast["load"]
    for name, consumer in site.consumers.items():
        loads[consumer.bus] += outlooks[name].forecast["heat_flow"]
    for name, generator in site.of_type(Generator).items():
        generation[generator.bus] += generator.available(outlooks[name].forecast) * outlooks[name].state.available
    return Case(
        hours=grid.step / HOUR,
        steps=len(grid),
        loads=loads,
        generation=generation,
        connections={name: _connection(each, outlooks[name], weights) for name, each in site.of_type(Grid).items()},
        units={name: _unit(each, outlooks[name], weights) for name, each in site.of_type(Converter).items()},
        stores={name: _store(each, outlooks[name], weights) for name, each in site.of_type(Storage).items()},
        lack_price=weights.soc_violation,
        excess_price=OVERFILLING * weights.soc_violation,
    )


def _beyond_a_case(site: Site, outlooks: Mapping[str, Outlook], weights: Weights) -> Iterator[str]:
    grid = next(iter(outlooks.values())).grid
    if (grid.seconds != grid.step).any():
        yield "steps of unequal length"
    if weights.output_change or weights.emissions:
        yield "weights on output changes or emissions"
    for kind in (Grid, Storage):
        buses = [bus for asset in site.assets.values() if isinstance(asset, kind) for bus in asset.buses()]
        if len(set(buses)) < len(buses):
            yield "two grids or two stores on one bus"
    for name, asset in site.assets.items():
        match asset:
            case Grid(peak_charge=peak):
                one_peak = peak is None or (peak.interval == grid.step and grid.end <= outlooks[name].state.period_ends)
                fits = one_peak and asset.max_import is None and asset.max_export is None
            case Converter(limits=limits):
                is_quick = limits.rise_time + MINUTE <= grid.step and limits.shutdown == limits.maximum
                is_free = limits.daily_starts is None and not outlooks[name].forecast.keys() & {"cap", "waits"}
                is_line = min(asset.ratios.values(), default=0) >= 0 and not (isinstance(asset, Chp) and asset.region)
                fits = limits.switches and is_quick and is_free and is_line
            case Generator():
                fits = not (asset.limits.switches or asset.ramp)
            case Battery():
                fits = not (asset.limits.switches or asset.ramp or asset.relative_loss or asset.fixed_loss)
            case Storage():
                fits = asset.charge_efficiency == asset.discharge_efficiency == 1
            case _:
                fits = isinstance(asset, Demand) or name in site.consumers
        if not fits:
            yield f"a {asset.type} like '{name}'"


def _connection(grid: Grid, outlook: Outlook, weights: Weights) -> Connection:
    return Connection(
        bus=grid.bus,
        price=weights.energy * grid.import_price(outlook.forecast),
        export_price=weights.energy * outlook.forecast["export_price"] if grid.export_limit else None,
        peak_price=weights.energy * grid.peak_charge.price if grid.peak_charge else 0.0,
        free_peak=outlook.state.peak if grid.peak_charge else 0.0,
    )


def _unit(unit: Converter, outlook: Outlook, weights: Weights) -> Unit:
    limits, state, grid = unit.limits, outlook.state, outlook.grid
    lowest, highest = np.full(len(grid), limits.minimum), np.full(len(grid), limits.maximum)
    lowest[0], highest[0] = limits.first_range(state, grid.step)
    fixed, slope = unit.input_line(outlook.forecast)
    costs = unit.switching_costs.times(weights.switching)
    return Unit(
        input=unit.input,
        output=unit.output,
        ratios=unit.ratios,
        maximum=limits.maximum,
        lowest=lowest,
        highest=highest,
        startup_mean=limits.startup_mean(grid.step),
        fixed_input=np.full(len(grid), fixed),
        input_slope=np.full(len(grid), slope),
        on_before=state.on,
        given=[int(state.on)] * int((grid.starts < limits.free_from(state)).sum()),
        uptime=-(-limits.uptime // grid.step),
        downtime=-(-limits.downtime // grid.step),
        start_cost=costs.start,
        stop_cost=costs.stop,
        short_run_cost=costs.short_run if limits.desired_uptime > limits.uptime else 0.0,
        desired_uptime=-(-limits.desired_uptime // grid.step),
        young_steps=state.on * int((grid.starts < state.since + limits.desired_uptime).sum()),
    )


def _store(store: Storage, outlook: Outlook, weights: Weights) -> Store:
    hours, content = outlook.grid.step / HOUR, store.content(outlook.state)
    floor, stop_floor = outlook.forecast["floor"], outlook.forecast["stop_floor"]
    stop_extra = (stop_floor - floor)[:-1]
    stop_extra[0] = max(0.0, stop_floor[0] - content) if stop_extra[0] > 0 else 0.0
    segments = []
    if isinstance(store, Battery) and store.ageing:
        layers = zip(outlook.state.layers, store.ageing.prices, strict=True)
        segments = [Segment(layer, weights.energy * price) for layer, price in layers]
    return Store(
        bus=store.bus,
        size=store.size,
        content_before=content,
        power_limits=store.usable_power(outlook.state),
        efficiencies=(store.charge_efficiency, store.discharge_efficiency),
        hourly_loss=1 - (1 - store.relative_loss * hours) ** (1 / hours),
        fixed_loss=store.loss_when_empty,
        bottom=store.bottom(outlook),
        top=max(store.brim, content),
        floor=floor[1:],
        ceiling=outlook.forecast["ceiling"],
        stop_extra=stop_extra,
        segments=segments,
    )
