"""A store's balance and band as equations, for the solver. Its physics are the check on them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import UNLIMITED, Outlook, Values
from ems.assets.capabilities.balancing import Balancer
from ems.assets.capabilities.storage import END_SEGMENTS, Storage
from ems.optimize.model.commitment import add_tracking
from ems.optimize.model.model import OVERFILLING, Block, Model, Term


class ModelledStorage(Storage):
    # The docstring of `Storage` states these equations, for the site file's reference.

    @property
    def splits_flow(self) -> bool:
        """Whether charge and discharge need a variable each."""
        return not self.charge_efficiency == self.discharge_efficiency == 1

    def build(self, model: Model, block: Block) -> None:
        top = model.input(block, "top") if np.isfinite(self.brim) else None
        content = model.variable(block, "content", model.input(block, "bottom"), top)
        stored = self._add_flows(model, block)
        before, hours = model.input(block, "content_before", 1), model.hours

        def dynamics(k: int) -> Term:
            kept = (content[k - 1] if k else before[0]) * self.retention(hours[k])
            return content[k] == kept + (stored[k] - self.loss_when_empty) * hours[k]

        model.constrain(block, "dynamics", dynamics)
        model.buffered.add(self.bus)
        model.feed(self.bus, lambda k: -block.flow[k])
        self._add_band(model, block)
        if self.name in model.valued:
            self._add_terminal_value(model, block)
        if self.name in model.commanded:
            add_tracking(model, block, block.flow)

    def _add_band(self, model: Model, block: Block) -> None:
        content, ceiling = block.content, model.input(block, "ceiling")
        excess = model.slack(block, "excess", lambda _: OVERFILLING * model.weights.soc_violation)
        model.constrain(block, "below_ceiling", lambda k: content[k] - excess[k] <= ceiling[k])
        # Otherwise the content's own bound is the floor.
        if self.min_soc or self.final_soc or self.loss_when_empty or not np.isfinite(self.brim):
            floor, lack = model.input(block, "floor"), model.slack(block, "lack", lambda _: model.weights.soc_violation)
            model.constrain(block, "above_floor", lambda k: content[k] + lack[k] >= floor[k])

    def _add_terminal_value(self, model: Model, block: Block) -> None:
        value, sizes = (model.input(block, name, END_SEGMENTS) for name in ("terminal_value", "end_sizes"))
        kept = model.variable(block, "kept", high=sizes, length=END_SEGMENTS)
        last_step = model.steps[-1:]
        model.constrain(block, "left", lambda k: sum(kept.values()) <= block.content[k] - block.bottom[k], last_step)
        model.minimise(-model.weights.energy * value[j] * kept[j] for j in kept)
        if self.name in model.commanded:
            reward = model.weights.energy * model.weights.holding
            model.minimise(-reward * model.hours[k] * block.content[k] for k in model.steps)

    def _add_flows(self, model: Model, block: Block) -> list[Term]:
        """Sets `block.flow`, from the bus by step, and returns what each step adds to the content, in kW."""
        if not self.splits_flow:
            is_limited = self.name in model.commanded or min(self.power_limits) < math.inf
            bounds = [model.input(block, key) if is_limited else None for key in ("least_flow", "most_flow")]
            block.flow = list(model.variable(block, "net", *bounds).values())
            return block.flow
        charge = model.variable(block, "charge", high=model.input(block, "most_flow"))
        discharge = model.variable(block, "discharge", high=model.input(block, "most_discharge"))
        model.one_or_other(charge, discharge)
        block.flow = [charge[k] - discharge[k] for k in model.steps]
        return [self.charge_efficiency * charge[k] - discharge[k] / self.discharge_efficiency for k in model.steps]

    def join(self, model: Model, block: Block, peers: Sequence[Balancer]) -> None:
        if self is not peers[0]:
            first, ratio = model.blocks[peers[0].name], self.shares(peers) / peers[0].shares(peers)
            model.constrain(block, "in_parallel", lambda k: block.flow[k] == ratio * first.flow[k])
        if self.name in model.reserved:
            extra = model.input(block, "stop_extra")
            for index, stop in enumerate(model.stops[self.bus]):
                self._add_stop_reserve(model, block, f"stop_reserve_{index}", stop, extra)

    @staticmethod
    def _add_stop_reserve(model: Model, block: Block, name: str, stop: Term, extra: Term) -> None:
        def enough(k: int) -> Term:
            if k == 0:
                return block.lack[0] >= extra[0] * stop[0]
            return block.content[k - 1] + block.lack[k - 1] >= block.floor[k - 1] + extra[k] * stop[k]

        model.constrain(block, name, enough)

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        floor, stop_floor = outlook.forecast["floor"], outlook.forecast["stop_floor"]
        content = self.content(outlook.state)
        extra = (stop_floor - floor)[:-1]
        extra[0] = max(0.0, stop_floor[0] - content) if extra[0] > 0 else 0.0
        # Plans do without a store for as long as an operator has it.
        is_free = outlook.capped(UNLIMITED) == UNLIMITED
        charging, discharging = (min(limit, 60 * self.size) * is_free for limit in self.usable_power(outlook.state))
        return {
            "content_before": content,
            "bottom": self.bottom(outlook),
            "top": max(self.brim, content),
            "floor": floor[1:],
            "ceiling": outlook.forecast["ceiling"],
            "stop_extra": extra,
            "terminal_value": outlook.forecast.get("terminal_value", 0.0),
            "end_sizes": self.end_sizes,
            "most_flow": charging,
            "least_flow": -discharging,
            "most_discharge": discharging,
            "reference": reference.get("setpoint", 0.0),
        }

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        flow = variables["charge"] - variables["discharge"] if self.splits_flow else variables["net"]
        return {"soc": variables["content"] / self.size, "setpoint": flow.round(6) + 0.0}
