"""A store with a machine between it and its bus, such as an inverter or a pump turbine."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from ems.assets.ageing import Ageing, Layers
from ems.assets.base import Asset, Observation, Outlook, Purpose, Role, Signal, Values
from ems.assets.capabilities.commanded import Billed
from ems.assets.capabilities.generator import Generator
from ems.assets.capabilities.storage_equations import ModelledStorage
from ems.assets.capabilities.switching import AVAILABILITY, Feedback, Switching, next_run, saved_run
from ems.assets.capabilities.trading import negative_prices
from ems.assets.capabilities.unit import levels_for, without_rounding
from ems.assets.fields import Power, Share, bus_of, quantity
from ems.core.times import HOUR, MINUTE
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


class SwitchingStorage(Switching, ModelledStorage):
    """Its setpoint is the power from the bus: positive charges, negative discharges.

    For the on/off limits, it runs while it does either.
    """

    SYSTEM = "battery"

    bus: Annotated[str, bus_of()]
    """The bus that it is connected to."""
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
        if math.inf in self.power_limits and not self.is_buffer:
            raise ValueError("give 'max_power', or both 'max_charge_power' and 'max_discharge_power'")
        if self.min_power > min(self.power_limits):
            raise ValueError(f"min_power must be at most {min(self.power_limits):g} kW, its lower rating")
        if self.ramp is not None and self.ramp < self.limits.minimum:
            raise ValueError("one minute's ramp must reach its least power. Raise the ramp, or lower min_power")
        return self

    @cached_property
    def ratings(self) -> tuple[float, float]:
        """The power limits, with a finite one in the place of none."""
        charging, discharging = (limit if limit < math.inf else 60 * self.size for limit in self.power_limits)
        return charging, discharging

    @property
    def least_power(self) -> float:
        return self.min_power

    @property
    def wear_price(self) -> float:
        return float(np.mean(self.ageing.prices)) if self.ageing else 0.0

    @cached_property
    def feedback(self) -> Feedback:
        return Feedback("charge", "takes", self.swings.swing_time, is_vital=False)

    @cached_property
    def limits(self) -> OperatingLimits:
        """Of charge plus discharge."""
        limits = self.limits_for(self.min_power, max(self.ratings))
        return replace(limits, minimum=min(limits.minimum, *self.ratings))

    @cached_property
    def swings(self) -> OperatingLimits:
        """Of the power above a full discharge, which is never negative."""
        span = sum(self.ratings)
        return OperatingLimits(0.0, span, span, span, self.ramp or math.inf)

    @property
    def reaction_time(self) -> int:
        return min(self.swings.swing_time, 3600) + max(self.min_uptime, self.min_downtime)

    @property
    def splits_flow(self) -> bool:
        return super().splits_flow or self.limits.switches

    def content(self, state: Charge) -> float:
        return state.content

    def usable_power(self, state: Charge) -> tuple[float, float]:
        return self.power_limits if state.available else (0.0, 0.0)

    def signals(self) -> dict[str, Signal]:
        on = {"on": Signal("", Role.COMPUTED, flag=True)} if self.limits.switches else {}
        return super().signals() | {"charge": Signal("kW", Role.OPTIONAL)} | AVAILABILITY | on

    def initial_readings(self) -> dict[str, float]:
        return {"soc": self.initial_soc, "charge": 0.0}

    def observe(self, seen: Observation, previous: Charge | None) -> Charge:
        content, lift = min(max(seen.readings["soc"], 0.0), 1.0) * self.size, self.ratings[1]
        power = seen.readings.get("charge", 0.0)
        if seen.applied is not None and previous is not None and (power or "charge" not in seen.readings):
            # Ramps go on from where the setpoint has led it, not from the mean of a cycle.
            power = self.swings.reached(previous.power + lift, seen.applied + lift, seen.step) - lift
        power, least = min(max(power, -lift), self.ratings[0]), self.limits.minimum
        either_way = max(abs(power), least) * (abs(power) > least / 2)
        run = next_run(self.limits, previous.run if previous else None, either_way, seen)
        layers = self.ageing.moved(previous.layers if previous else (), content, self.size)[0] if self.ageing else ()
        return Charge(content, power * run.available, run, layers)

    def remember(self, state: Charge | None) -> dict[str, Any] | None:
        run = saved_run(self.limits, state.run) if state is not None and self.limits.switches else None
        return {"run": run or {}, "layers": list(state.layers)} if state is not None and (run or state.layers) else None

    def recall(self, saved: dict[str, Any]) -> Charge:
        return Charge(sum(saved["layers"]), 0.0, RunState(**saved["run"]), tuple(saved["layers"]))

    def derived(self, state: Charge) -> dict[str, float]:
        return super().derived(state) if self.limits.switches else {}

    def price_level(self, typical: Mapping[str, float]) -> float:
        return max(self.switching_level(self.limits.maximum), self.ageing.prices[-1] if self.ageing else 0.0)

    def build(self, model: Model, block: Block) -> None:
        super().build(model, block)
        if self.ramp is not None:
            part, lift = model.part(block, "swing"), self.ratings[1]
            lifted = add_output(model, part, self.swings, SwitchingCosts(), steered=False)
            model.constrain(block, "lifted", lambda k: lifted[k] == block.flow[k] + lift)
        if self.limits.switches:
            either = add_output(model, model.part(block, "run"), self.limits, self.switching_costs, steered=False)
            model.constrain(block, "either_way", lambda k: either[k] == block.charge[k] + block.discharge[k])
            self._add_direction(model, block)
        if self.ageing is not None and not model.tracks:
            layered = self.ageing.build(model, model.part(block, "ageing"), self.size)
            # Losses go on in an empty store, which no layer can cover.
            debt = model.variable(block, "debt", high=model.input(block, "most_debt"))
            model.constrain(block, "layered", lambda k: layered[k] == block.content[k] + debt[k])

    def _add_direction(self, model: Model, block: Block) -> None:
        """Nearly every plan would otherwise stay on by charging and discharging at once, and need mending."""
        charges, on, least = model.variable(block, "charges", binary=True), block.run.on, self.limits.minimum
        charge, discharge, (most_in, most_out) = block.charge, block.discharge, self.ratings
        model.constrain(block, "charge_least", lambda k: charge[k] >= least * charges[k])
        model.constrain(block, "charge_most", lambda k: charge[k] <= most_in * charges[k])
        model.constrain(block, "discharge_least", lambda k: discharge[k] >= least * (on[k] - charges[k]))
        model.constrain(block, "discharge_most", lambda k: discharge[k] <= most_out * (on[k] - charges[k]))

    def connect(self, model: Model, block: Block, assets: Mapping[str, Asset]) -> None:
        on_bus = [each for each in assets.values() if self.bus in each.buses() and each is not self]
        if others := [each for each in on_bus if isinstance(each, SwitchingStorage)]:
            self._keep_apart(model, block, others)
        is_sunny = any(isinstance(each, Generator) for each in on_bus)
        if is_sunny and self.name in model.valued and self.name in model.commanded and self.splits_flow:
            self._make_room_early(model, block, on_bus)

    def _make_room_early(self, model: Model, block: Block, on_bus: list[Asset]) -> None:
        """What it still holds when the sun comes early is lost. Only for a peak is it better kept to the last."""
        if not any(each.steepest_price for each in on_bus if isinstance(each, Billed)):
            price, passed = 2 * model.weights.energy * model.weights.holding, model.input(block, "passed")
            given = (block.discharge[k] * model.hours[k] / self.discharge_efficiency for k in model.steps)
            model.minimise(price * passed[k] * energy for k, energy in enumerate(given))

    def _keep_apart(self, model: Model, block: Block, others: list["SwitchingStorage"]) -> None:
        """At a negative price, one store could charge another just to burn energy."""
        exempt, given = model.input(block, "exempt"), model.variable(block, "given", high=self.ratings[1])
        model.constrain(block, "giving", lambda k: given[k] >= -block.flow[k] - exempt[k])
        taken = model.variable(block, "taken_by_others", high=sum(each.ratings[0] for each in others))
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
        """To plan from. A store that cannot slow down before it is full or empty is cut off by its own control."""
        state, grid, lift = outlook.state, outlook.grid, self.ratings[1]
        room = self.size - state.content if state.power > 0 else state.content
        descent = np.cumsum(np.append(0.0, self._planned_ramps(outlook)[1:]))
        for power in (state.power * share for share in (1.0, 0.75, 0.5, 0.25)):
            first = abs(self.swings.mean_towards(power + lift, lift, int(grid.seconds[0])) - lift)
            if np.abs(self.stored(np.sign(power) * np.maximum(first - descent, 0.0))) @ grid.hours <= 0.99 * room:
                return RunState(power + lift)
        return RunState(lift)

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        inputs, state, grid = super().inputs(outlook, reference), outlook.state, outlook.grid
        inputs["exempt"] = self.ratings[1] * (negative_prices(outlook) <= 0)
        inputs["passed"] = np.cumsum(grid.hours)
        parts: dict[str, Mapping[str, ArrayLike]] = {}
        if self.ramp is not None:
            swing = output_inputs(self.swings, self._swing(outlook), grid, 0.0)
            parts["swing"] = swing | {"ramp": self._planned_ramps(outlook)}
        if self.limits.switches:
            parts["run"] = output_inputs(self.limits, state.run, grid, 0.0)
        if self.ageing is not None:
            parts["ageing"] = {"before": self.ageing.moved(state.layers, state.content, self.size)[0]}
            inputs["most_debt"] = -self.bottom(outlook)
        return inputs | {f"{part}.{key}": value for part, given in parts.items() for key, value in given.items()}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        values = super().solved(variables, outlook)
        if self.limits.switches:
            values["setpoint"] = np.sign(values["setpoint"]) * without_rounding(np.abs(values["setpoint"]), self.limits)
        return values

    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        values = super().absorb(outlook, surplus)
        if self.limits.switches:
            values["on"] = (np.abs(values["charge"]) > self.limits.minimum / 2).astype(float)
        return values

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        found, power = super().breaches(values, outlook), values["charge"]
        if self.ramp is not None:
            found += self.swings.violations(power + self.ratings[1], self._swing(outlook), outlook.grid)
        if self.limits.switches:
            found += self.limits.violations(np.abs(power) * values["on"], outlook.state.run, outlook.grid)
        return found

    def wear(self, values: Values, grid: TimeGrid, state: Charge) -> float:
        contents = np.append(state.content, values["soc"] * self.size)
        cycling = self.cycle_wear(contents[:-1], contents[1:], state.layers)[0]
        return super().wear(values, grid, state) + float(cycling.sum())

    def cycle_wear(self, before: Floats, after: Floats, layers: Layers) -> tuple[Floats, Layers]:
        """Of each step between these contents, and the layers after the last. A step with NaN has none."""
        costs = np.zeros(len(before))
        if self.ageing is not None:
            for k in np.flatnonzero(np.abs(after - before) > 0).tolist():
                layers = self.ageing.moved(layers, float(before[k]), self.size)[0]
                layers, costs[k] = self.ageing.moved(layers, float(after[k]), self.size)
        return costs, layers

    def advance(self, state: Charge, setpoint: float, now: int, *, barred: bool) -> Charge:
        """The power and the run in the minute that begins now, as far as its on/off limits and its ramp go."""
        run, ramp = state.run, self.ramp or math.inf
        if self.limits.switches:
            run = self.limits.advance(run, abs(setpoint), now, barred=barred)
            setpoint = math.copysign(run.output, setpoint or state.power)
        return Charge(state.content, 0.0 if barred else min(max(setpoint, state.power - ramp), state.power + ramp), run)

    def overridden(self, state: Charge, setpoint: float, until: int) -> Charge:
        """Plans cannot use it, so they hold a peak by other means."""
        return replace(state, power=0.0, run=replace(state.run, output=0.0, since=math.inf))

    def committed_energy(self, setpoints: Mapping[str, float], state: Charge, now: int, cycle: int) -> dict[str, float]:
        setpoint = setpoints["setpoint"]
        bound = self.limits.free_from(state.run) - now if state.run.on else self.min_uptime
        seconds = max(cycle, bound) + (MINUTE * abs(setpoint) / self.ramp / 2 + cycle if self.ramp else 0.0)
        return {self.bus: -setpoint * seconds / HOUR}

    def clamp(self, setpoint: float, state: Charge) -> float:
        power = super().clamp(setpoint, state) * state.available
        return math.copysign(max(abs(power), self.limits.minimum), power) if power else 0.0

    def levels(self, means: Floats, outlook: Outlook) -> Floats:
        if self.ramp is None:
            return means
        lift = self.ratings[1]
        levels = levels_for(self.swings, means + lift, RunState(outlook.state.power + lift), outlook.grid) - lift
        return np.where(means[: len(levels)] == 0, 0.0, levels) if self.limits.switches else levels

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        state, lift = outlook.state, self.ratings[1]
        if self.limits.switches:
            signs = np.where(levels != 0, np.sign(levels), 1.0 if state.content < self.size / 2 else -1.0)
            levels = signs * self.limits.follow(np.abs(levels), state.run, outlook.grid)
        if self.ramp is not None:
            levels = self.swings.follow(levels + lift, RunState(state.power + lift), outlook.grid) - lift
        return levels * state.available
