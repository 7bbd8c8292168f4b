"""A battery with its inverter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from ems.assets.base import Asset, Observation, Outlook, Purpose, Role, Signal, Values
from ems.assets.energy.ageing import Ageing, Layers
from ems.assets.energy.grid import negative_prices
from ems.assets.fields import Energy, Power, Share, bus_of, quantity
from ems.assets.generator import Generator
from ems.assets.storage import Storage
from ems.assets.switching import AVAILABILITY, Switching, next_run, saved_run
from ems.assets.unit import levels_for, without_rounding
from ems.core.times import MINUTE
from ems.optimize.model.commitment import add_output, output_inputs
from ems.optimize.model.model import Block, Model
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


@dataclass(frozen=True)
class Charge:
    content: float
    power: float = 0.0
    """From the bus."""
    run: RunState = field(default_factory=RunState)
    layers: Layers = ()

    @property
    def available(self) -> bool:
        return self.run.available


class Battery(Switching, Storage):
    """A store of electricity. Its setpoint is the power from the bus: positive charges, negative discharges.

    For the on/off limits, it runs while it does either.
    """

    bus: Annotated[str, bus_of("electricity")]
    """The bus that it is connected to."""
    capacity: Energy
    """Between 0 and 100 %."""
    initial_soc: Share = 0.5
    """Where the twin and `ems plan` begin. It may lie outside the limits."""
    min_power: Power = 0.0
    """The least that it charges or discharges with."""
    ramp: Annotated[float, quantity("kW/min", above=0)] | None = None
    """The fastest change of its power."""
    ageing: Ageing | None = None
    """What its cycles cost. Without it, they are free."""

    @model_validator(mode="after")
    def _has_a_rating(self) -> Self:
        if math.inf in self.power_limits:
            raise ValueError("give 'max_power', or both 'max_charge_power' and 'max_discharge_power'")
        if self.min_power > min(self.power_limits):
            raise ValueError(f"min_power must be at most {min(self.power_limits):g} kW, its lower rating")
        if self.ramp is not None and self.ramp < self.runs.minimum:
            raise ValueError("one minute's ramp must reach its least power. Raise the ramp, or lower min_power")
        return self

    @property
    def size(self) -> float:
        return self.capacity

    @property
    def priority(self) -> int | None:
        """Below a grid's."""
        return None if self.controlled else -1

    @cached_property
    def runs(self) -> OperatingLimits:
        """Of charge plus discharge."""
        limits = self.limits_for(self.min_power, max(self.power_limits))
        return replace(limits, minimum=min(limits.minimum, *self.power_limits))

    @cached_property
    def swings(self) -> OperatingLimits:
        """Of the power above a full discharge, which is never negative."""
        span = sum(self.power_limits)
        return OperatingLimits(0.0, span, span, span, self.ramp or math.inf)

    @property
    def reaction_time(self) -> int:
        return min(self.swings.swing_time, 3600) + max(self.min_uptime, self.min_downtime)

    @property
    def splits_flow(self) -> bool:
        return super().splits_flow or self.runs.switches

    def content(self, state: Charge) -> float:
        return state.content

    def usable_power(self, state: Charge) -> tuple[float, float]:
        return self.power_limits if state.available else (0.0, 0.0)

    def signals(self) -> dict[str, Signal]:
        on = {"on": Signal("", Role.COMPUTED, flag=True)} if self.runs.switches else {}
        return super().signals() | {"charge": Signal("kW", Role.OPTIONAL)} | AVAILABILITY | on

    def initial_readings(self) -> dict[str, float]:
        return {"soc": self.initial_soc, "charge": 0.0}

    def observe(self, seen: Observation, previous: Charge | None) -> Charge:
        content, lift = min(max(seen.readings["soc"], 0.0), 1.0) * self.size, self.power_limits[1]
        power = seen.readings.get("charge", 0.0)
        if seen.applied is not None and previous is not None and (power or "charge" not in seen.readings):
            # Ramps go on from where the setpoint has led it, not from the mean of a cycle.
            power = self.swings.reached(previous.power + lift, seen.applied + lift, seen.step) - lift
        power, least = min(max(power, -lift), self.power_limits[0]), self.runs.minimum
        either_way = max(abs(power), least) * (abs(power) > least / 2)
        run = next_run(self.runs, previous.run if previous else None, either_way, seen)
        layers = self.ageing.moved(previous.layers if previous else (), content, self.size)[0] if self.ageing else ()
        return Charge(content, power * run.available, run, layers)

    def remember(self, state: Charge | None) -> dict[str, Any] | None:
        run = saved_run(self.runs, state.run) if state is not None and self.runs.switches else None
        return {"run": run or {}, "layers": list(state.layers)} if state is not None and (run or state.layers) else None

    def recall(self, saved: dict[str, Any]) -> Charge:
        return Charge(sum(saved["layers"]), 0.0, RunState(**saved["run"]), tuple(saved["layers"]))

    def derived(self, state: Charge) -> dict[str, float]:
        return {"on": float(state.run.on)} if self.runs.switches else {}

    def price_level(self, typical: Mapping[str, float]) -> float:
        return max(self.switching_level(self.runs.maximum), self.ageing.prices[-1] if self.ageing else 0.0)

    def build(self, model: Model, block: Block) -> None:
        super().build(model, block)
        if self.ramp is not None:
            part, lift = model.part(block, "swing"), self.power_limits[1]
            lifted = add_output(model, part, self.swings, SwitchingCosts(), steered=False)
            model.constrain(block, "lifted", lambda k: lifted[k] == block.flow[k] + lift)
        if self.runs.switches:
            either = add_output(model, model.part(block, "run"), self.runs, self.switching_costs, steered=False)
            model.constrain(block, "either_way", lambda k: either[k] == block.charge[k] + block.discharge[k])
            self._add_direction(model, block)
        if self.ageing is not None and not model.tracks:
            layered = self.ageing.build(model, model.part(block, "ageing"), self.size)
            # Losses go on in an empty battery, which no layer can cover.
            debt = model.variable(block, "debt", high=model.input(block, "most_debt"))
            model.constrain(block, "layered", lambda k: layered[k] == block.content[k] + debt[k])

    def _add_direction(self, model: Model, block: Block) -> None:
        """Nearly every plan would otherwise stay on by charging and discharging at once, and need mending."""
        charges, on, least = model.variable(block, "charges", binary=True), block.run.on, self.runs.minimum
        charge, discharge, (most_in, most_out) = block.charge, block.discharge, self.power_limits
        model.constrain(block, "charge_least", lambda k: charge[k] >= least * charges[k])
        model.constrain(block, "charge_most", lambda k: charge[k] <= most_in * charges[k])
        model.constrain(block, "discharge_least", lambda k: discharge[k] >= least * (on[k] - charges[k]))
        model.constrain(block, "discharge_most", lambda k: discharge[k] <= most_out * (on[k] - charges[k]))

    def connect(self, model: Model, block: Block, assets: Mapping[str, Asset]) -> None:
        on_bus = [each for each in assets.values() if self.bus in each.buses() and each is not self]
        if others := [each for each in on_bus if isinstance(each, Battery)]:
            self._keep_apart(model, block, others)
        is_sunny = any(isinstance(each, Generator) for each in on_bus)
        if is_sunny and self.name in model.valued and self.name in model.commanded and self.splits_flow:
            self._make_room_early(model, block, on_bus)

    def _make_room_early(self, model: Model, block: Block, on_bus: list[Asset]) -> None:
        """What it still holds when the sun comes early is lost. Only for a peak is it better kept to the last."""
        if not any(each.steepest_price for each in on_bus):
            price, passed = 2 * model.weights.energy * model.weights.holding, model.input(block, "passed")
            given = (block.discharge[k] * model.hours[k] / self.discharge_efficiency for k in model.steps)
            model.minimise(price * passed[k] * energy for k, energy in enumerate(given))

    def _keep_apart(self, model: Model, block: Block, others: list["Battery"]) -> None:
        """At a negative price, one battery could charge another just to burn energy."""
        exempt, given = model.input(block, "exempt"), model.variable(block, "given", high=self.power_limits[1])
        model.constrain(block, "giving", lambda k: given[k] >= -block.flow[k] - exempt[k])
        taken = model.variable(block, "taken_by_others", high=sum(each.power_limits[0] for each in others))
        for index, other in enumerate(others):
            rows = [taken[k] >= flow for k, flow in enumerate(model.blocks[other.name].flow)]
            model.constrain(block, f"taking_{index}", rows.__getitem__)
        model.one_or_other(given, taken)

    def _planned_ramps(self, outlook: Outlook) -> Floats:
        """From a steady power, a step's mean moves only half as far as on a ramp that is under way.

        A rolling plan counts on no more, or it would begin to slow down too late and overshoot the band.
        """
        ramps, seconds = self.swings.step_ramps(outlook.grid), outlook.grid.seconds
        if outlook.purpose == Purpose.ALONE:
            return ramps
        return np.minimum(ramps, self.swings.ramp * (seconds + MINUTE) / (2 * MINUTE))

    def _swing(self, outlook: Outlook) -> RunState:
        """To plan from. A battery that cannot slow down before it is full or empty is cut off by its own control."""
        state, grid, lift = outlook.state, outlook.grid, self.power_limits[1]
        room = self.size - state.content if state.power > 0 else state.content
        descent = np.cumsum(np.append(0.0, self._planned_ramps(outlook)[1:]))
        for power in (state.power * share for share in (1.0, 0.75, 0.5, 0.25)):
            first = abs(self.swings.mean_towards(power + lift, lift, int(grid.seconds[0])) - lift)
            if np.abs(self.stored(np.sign(power) * np.maximum(first - descent, 0.0))) @ grid.hours <= 0.99 * room:
                return RunState(power + lift)
        return RunState(lift)

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        inputs, state, grid = super().inputs(outlook, reference), outlook.state, outlook.grid
        inputs["exempt"] = self.power_limits[1] * (negative_prices(outlook) <= 0)
        inputs["passed"] = np.cumsum(grid.hours)
        parts: dict[str, Mapping[str, ArrayLike]] = {}
        if self.ramp is not None:
            swing = output_inputs(self.swings, self._swing(outlook), grid, 0.0)
            parts["swing"] = swing | {"ramp": self._planned_ramps(outlook)}
        if self.runs.switches:
            parts["run"] = output_inputs(self.runs, state.run, grid, 0.0)
        if self.ageing is not None:
            parts["ageing"] = {"before": self.ageing.moved(state.layers, state.content, self.size)[0]}
            inputs["most_debt"] = -self.bottom(outlook)
        return inputs | {f"{part}.{key}": value for part, given in parts.items() for key, value in given.items()}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        values = super().solved(variables, outlook)
        if self.runs.switches:
            values["setpoint"] = np.sign(values["setpoint"]) * without_rounding(np.abs(values["setpoint"]), self.runs)
        return values

    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        values = super().absorb(outlook, surplus)
        if self.runs.switches:
            values["on"] = (np.abs(values["charge"]) > self.runs.minimum / 2).astype(float)
        return values

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        found, power = super().breaches(values, outlook), values["charge"]
        if self.ramp is not None:
            found += self.swings.breaches(power + self.power_limits[1], self._swing(outlook), outlook.grid)
        if self.runs.switches:
            found += self.runs.breaches(np.abs(power) * values["on"], outlook.state.run, outlook.grid)
        return found

    def wear(self, values: Values, grid: TimeGrid, state: Charge) -> float:
        total, layers = self.switching_wear(values, state.run) if self.runs.switches else 0.0, state.layers
        if self.ageing is not None:
            for content in (values["soc"] * self.size).tolist():
                layers, cost = self.ageing.moved(layers, content, self.size)
                total += cost
        return total

    def clamp(self, setpoint: float, state: Charge) -> float:
        power = super().clamp(setpoint, state) * state.available
        return math.copysign(max(abs(power), self.runs.minimum), power) if power else 0.0

    def levels(self, means: Floats, outlook: Outlook) -> Floats:
        if self.ramp is None:
            return means
        lift = self.power_limits[1]
        levels = levels_for(self.swings, means + lift, RunState(outlook.state.power + lift), outlook.grid) - lift
        return np.where(means[: len(levels)] == 0, 0.0, levels) if self.runs.switches else levels

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        state, lift = outlook.state, self.power_limits[1]
        if self.runs.switches:
            signs = np.where(levels != 0, np.sign(levels), 1.0 if state.content < self.size / 2 else -1.0)
            levels = signs * self.runs.follow(np.abs(levels), state.run, outlook.grid)
        if self.ramp is not None:
            levels = self.swings.follow(levels + lift, RunState(state.power + lift), outlook.grid) - lift
        return levels * state.available
