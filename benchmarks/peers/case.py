"""One HLC problem as plain numbers, so that a peer's time holds nothing of ours."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ems.assets.converter import Converter
from ems.assets.energy.grid import Grid
from ems.assets.energy.thermal_storage import ThermalStorage
from ems.control.planning.layer import Situation
from ems.control.planning.weights import layer_weights
from ems.core.times import HOUR, MINUTE
from ems.optimize.model.commitment import output_inputs
from ems.optimize.model.model import OVERFILLING
from ems.series.series import Floats
from ems.site.site import Site


class Answer(NamedTuple):
    objective: float
    """Infinite if no plan was found in time."""
    proven: bool


@dataclass(frozen=True)
class Case:
    """A grid, a pump, a tank and a heat load, on equal steps. Arrays have one value a step."""

    hours: float
    price: Floats
    load: Floats

    maximum: float
    lowest: Floats
    highest: Floats
    """Both while it runs. The first step's range follows from the output before."""
    startup_mean: float
    fixed_input: float
    input_slope: float
    on_before: bool
    held: bool
    """Whether it may not switch in the first step."""
    start_cost: float
    stop_cost: float
    short_run_cost: float
    desired_steps: int
    young_steps: int
    """The present run is short if it ends within these."""

    size: float
    content_before: float
    kept: float
    """The share of the content that is left after a step."""
    fixed_loss: float
    floor: Floats
    ceiling: Floats
    stop_extra: Floats
    """What a stop needs above the floor. For the first step, what it lacks."""
    lack_price: float
    excess_price: float

    @property
    def steps(self) -> int:
        return len(self.price)

    @property
    def hourly_loss(self) -> float:
        """Both peers compound their loss rate."""
        return 1 - self.kept ** (1 / self.hours)

    def plain(self) -> Self:
        return replace(self, short_run_cost=0.0, stop_extra=np.zeros(self.steps))


def parts(site: Site) -> tuple[Grid, Converter, ThermalStorage]:
    """Raises ValueError for a site that the peers' models do not cover."""
    grids, pumps, tanks = site.of_type(Grid), site.of_type(Converter), site.of_type(ThermalStorage)
    if not len(grids) == len(pumps) == len(tanks) == 1 or len(site.assets) != 3 + len(site.consumers):
        raise ValueError("the peers model one grid, one pump, one tank and batch consumers")
    (grid,), (pump,), (tank,) = grids.values(), pumps.values(), tanks.values()
    limits, step = pump.limits, site.control.hlc.step
    if not limits.switches or max(limits.uptime, limits.downtime, limits.rise_time + MINUTE) > step:
        raise ValueError("the peers model a pump that switches, with dwell and rise times within one HLC step")
    return grid, pump, tank


def case_of(site: Site, situation: Situation) -> Case:
    (grid, pump, tank), outlooks, steps = parts(site), situation.outlooks, len(situation.grid)
    limits, step, weights = pump.limits, situation.grid.step, layer_weights(site, site.control.hlc, steps)
    nothing, state = np.zeros(steps), outlooks[pump.name].state
    running = {key: np.asarray(value) for key, value in output_inputs(limits, state, situation.grid, nothing).items()}
    stored = {key: np.asarray(value) for key, value in tank.inputs(outlooks[tank.name], {}).items()}
    fixed, slope = pump.input_line(outlooks[pump.name].forecast)
    costs = pump.switching_costs.times(weights.switching)
    return Case(
        hours=step / HOUR,
        price=weights.energy * outlooks[grid.name].forecast["price"],
        load=sum((outlooks[name].forecast["heat_flow"] for name in site.consumers), nothing),
        maximum=limits.maximum,
        lowest=np.append(running["first_low"], np.full(steps - 1, limits.minimum)),
        highest=np.append(running["first_high"], np.full(steps - 1, limits.maximum)),
        startup_mean=limits.startup_mean(step),
        fixed_input=float(fixed),
        input_slope=float(slope),
        on_before=state.on,
        held=bool(running["must_run"][0] or not running["may_run"][0]),
        start_cost=costs.start,
        stop_cost=costs.stop,
        short_run_cost=costs.short_run if limits.desired_uptime > limits.uptime else 0.0,
        desired_steps=-(-limits.desired_uptime // step),
        young_steps=int(running["run_is_young"].sum()),
        size=tank.size,
        content_before=outlooks[tank.name].state,
        kept=1 - tank.relative_loss * step / HOUR,
        fixed_loss=tank.loss_when_empty,
        floor=stored["floor"],
        ceiling=stored["ceiling"],
        stop_extra=stored["stop_extra"],
        lack_price=weights.soc_violation,
        excess_price=OVERFILLING * weights.soc_violation,
    )
