"""What all units have in common that turn one carrier into another."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationInfo, field_validator

from ems.assets.base import Asset, Outlook, Role, Signal, Values
from ems.assets.capabilities.loads import Competitor
from ems.assets.capabilities.supply import Supplier
from ems.assets.capabilities.switching import Feedback
from ems.assets.capabilities.unit import Unit
from ems.assets.fields import Config, Rating, bus_of
from ems.core.times import HOUR
from ems.optimize.model.model import Block, Model
from ems.optimize.model.operating import RunState
from ems.series.series import Floats

InputLine = tuple[Floats | float, Floats | float]
"""The input while it runs, and that for each kW of output."""


class Ends(Config):
    input: Annotated[str, bus_of()]
    """The bus that it draws from."""
    output: Annotated[str, bus_of()]
    """The bus that it supplies."""
    max_output: Rating
    """The output at full load."""

    @field_validator("output")
    @classmethod
    def _another_bus(cls, bus: str, info: ValidationInfo) -> str:
        if bus == info.data.get("input"):
            raise ValueError(f"'{bus}' is its input too. Name another bus")
        return bus


class Converter(Unit, Supplier, Competitor, Ends):
    """input[k] = a[k] · u[k] + b[k] · output[k], with on/off state u under its on/off limits."""

    SUPPLIES: ClassVar[tuple[str, ...]] = ("output",)
    DRAWS: ClassVar[tuple[str, ...]] = ("input",)
    DRAWN: ClassVar[str] = "power"
    """The signal that shows its input."""
    TRANSPORTS: ClassVar[bool] = False
    """It makes nothing, and only passes on what another hub can spare."""
    KIND = "converter"
    VERBS = ("give", "", "be off")

    @abstractmethod
    def input_line(self, forecast: Values) -> InputLine:
        """The `a` and `b` of the input's equation, from the profiles by step."""

    @property
    @abstractmethod
    def best_yield(self) -> float:
        """About the most output that a further kWh of input can make."""

    @cached_property
    def ratios(self) -> dict[str, float]:
        """By further bus: the kW that go into it for each kW of output. Negative for a further input."""
        return {}

    @cached_property
    def yields(self) -> dict[str, float]:
        """By each bus that it supplies: the kW that it can give for each kW of output."""
        return {self.output: 1.0} | {bus: ratio for bus, ratio in self.ratios.items() if ratio > 0}

    @property
    def led_bus(self) -> str:
        return self.output

    @property
    def working_output(self) -> float:
        """The output at which that bus gets the most."""
        return self.max_output

    def input_at(self, output: float, forecast: Values) -> float:
        """The most that it draws for this output, while it runs."""
        fixed, slope = self.input_line(forecast)
        return float(np.max(fixed + slope * output))

    def opposes(self, other: Asset) -> bool:
        """Whether the two must not run at once."""
        return False

    def back_at(self, state: RunState) -> float:
        return -math.inf if state.on else self.limits.free_from(state)

    def called_for(self, state: RunState, content: float, on_below: float, off_above: float) -> float:
        return self.max_output if content < on_below or (state.on and content <= off_above) else 0.0

    def held_draws(self, outlook: Outlook) -> dict[str, dict[str, float]]:
        least = self.limits.minimum
        further = {bus: -ratio * least for bus, ratio in self.ratios.items() if ratio < 0}
        return {self.name: {self.input: self.input_at(least, outlook.forecast), **further}}

    def committed_energy(
        self, setpoints: Mapping[str, float], state: RunState, now: int, cycle: int
    ) -> dict[str, float]:
        limits, setpoint = self.limits, setpoints["setpoint"]
        output = max(setpoint, state.output) * self.response_time
        if setpoint > 0:
            must_run = max((limits.free_from(state) if state.on else now + limits.uptime) - now - cycle, 0.0)
            winding_down = limits.swing_time if must_run or limits.shutdown < setpoint else 0
            # It can only be stopped at a cycle's start.
            at_minimum = -(-max(must_run, winding_down) // cycle) * cycle
            output += setpoint * cycle + limits.minimum * at_minimum + (setpoint - limits.minimum) * winding_down / 2
        ratios = {self.input: -1 / self.best_yield, self.output: 1.0, **self.ratios}
        return {bus: ratio * output / HOUR for bus, ratio in ratios.items()}

    @cached_property
    def feedback(self) -> Feedback:
        return Feedback("output", "gives", self.limits.swing_time + 2 * self.response_time, is_vital=True)

    def signals(self) -> dict[str, Signal]:
        signals = super().signals()
        return {"output": signals.pop("output"), self.DRAWN: Signal("kW", Role.OPTIONAL)} | signals

    def build(self, model: Model, block: Block) -> None:
        super().build(model, block)
        self._add_flows(model, block)
        if self.limits.switches and self.min_downtime:
            for bus in self.yields:
                model.stops[bus].append(block.stop)
        if self.name in model.yielding:
            self._add_yielding(model, block)

    def _add_yielding(self, model: Model, block: Block) -> None:
        """A start that would hold it on while it should wait weighs as much as the lack of that run in a store."""
        price = model.weights.soc_violation * self.limits.minimum * self.min_uptime / HOUR
        clashes, risked = model.input(block, "clashes"), model.slack(block, "risked", lambda _: price)
        model.constrain(block, "yielding", lambda k: risked[k] >= clashes[k] * block.start[k])

    def _add_flows(self, model: Model, block: Block) -> None:
        fixed, slope = model.input(block, "fixed_input"), model.input(block, "input_slope")
        output, switches = block.output, self.limits.switches
        model.feed(self.input, lambda k: -slope[k] * output[k] - (fixed[k] * block.on[k] if switches else 0))
        for bus, ratio in self.ratios.items():
            model.feed(bus, [ratio * output[k] for k in model.steps].__getitem__)

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        fixed, slope = self.input_line(outlook.forecast)
        waits, grid = outlook.forecast.get("waits"), outlook.grid
        # A start that cannot be avoided is put off, since the batch may be over by then.
        clashes = 0.0 if waits is None else grid.reaches(waits, self.min_uptime) * np.linspace(2, 1, len(grid))
        return super().inputs(outlook, reference) | {"fixed_input": fixed, "input_slope": slope, "clashes": clashes}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        values, (fixed, slope) = super().operate(outlook, setpoints), self.input_line(outlook.forecast)
        return values | {self.DRAWN: fixed * values["on"] + slope * values["output"]}

    def flows(self, values: Values) -> dict[str, Floats]:
        further = {bus: ratio * values["output"] for bus, ratio in self.ratios.items()}
        return {self.input: -values[self.DRAWN], self.output: values["output"], **further}


def line_through(low: float, high: float, at_low: Floats | float, at_high: Floats | float) -> InputLine:
    """From the efficiencies at the lowest and the highest output."""
    if low in (0, high):
        return 0.0, 1 / at_high
    slope = (high / at_high - low / at_low) / (high - low)
    return high / at_high - slope * high, slope
