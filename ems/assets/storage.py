"""The physics of a store that takes up its bus's balance, whatever it holds."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationInfo, field_validator

from ems.assets.base import Balancer, Outlook, Role, Signal, Values
from ems.assets.fields import Efficiency, Power, Rating, Share, not_below, quantity
from ems.milp.model import OVERFILLING, Block, Model, Term
from ems.series.series import Floats


class Storage(Balancer):
    """With content E at the end of step k, charge C and discharge D, of which no step has both:

        E[k] = E[k−1] · (1 − relative_loss · Δt) − fixed_loss · Δt + (η_C · C[k] − D[k] / η_D) · Δt
        floor[k] − S[k] ≤ E[k] ≤ ceiling + X[k],   with slacks S and X at a high cost
        E[k−1] + S[k−1] ≥ stop_floor[k−1], if a supplier with a minimum downtime stops in step k

    The state is the content in kWh. The forecast has `floor` and `stop_floor` for each edge of the grid, and `ceiling`.
    Stores on one bus are in parallel: each takes a share of the net flow in proportion to its size.
    """

    PRIORITY = 1

    min_soc: Share = 0.0
    """Plans stay above this, and lead back to it."""
    max_soc: Share = 1.0
    """Plans stay below this, and lead back to it."""
    max_power: Rating | None = None
    """The limit on charging and on discharging."""
    charge_efficiency: Efficiency = 1.0
    """The share of the energy taken from the bus that is stored."""
    discharge_efficiency: Efficiency = 1.0
    """The share of the energy taken from the store that reaches the bus."""
    relative_loss: Annotated[float, quantity("1/h", least=0, most=0.5)] = 0.0
    """The share of the content that is lost, such as `0.5 %/h`."""
    fixed_loss: Power = 0.0
    """Lost whatever the content."""

    @field_validator("max_soc")
    @classmethod
    def _above_min_soc(cls, share: float, info: ValidationInfo) -> Any:
        return not_below(share, info, "min_soc", "of the capacity", strictly=True)

    @property
    @abstractmethod
    def size(self) -> float:
        """The kWh between empty and full."""

    @property
    def loss_when_empty(self) -> float:
        return self.fixed_loss

    @property
    def brim(self) -> float:
        """The content beyond which it takes nothing."""
        return self.size

    def ceiling(self, headroom: float) -> float:
        """The highest content that a plan should reach. `headroom` is in kelvin."""
        return self.max_soc * self.size

    def signals(self) -> dict[str, Signal]:
        return {
            "soc": Signal("", Role.REQUIRED),
            "soc_min": Signal("", Role.PLANNED),
            "soc_max": Signal("", Role.PLANNED),
            "charge": Signal("kW", Role.PLANNED),
        }

    def shares(self, peers: Sequence[Balancer]) -> float:
        return self.size / sum(peer.size for peer in peers if isinstance(peer, Storage))

    def build(self, model: Model, block: Block) -> None:
        content = model.variable(block, "content", model.input(block, "bottom"), self._top(model, block))
        stored = self._add_flows(model, block)
        before, hours = model.input(block, "content_before", 1), model.hours

        def dynamics(k: int) -> Term:
            kept = (content[k - 1] if k else before[0]) * (1 - self.relative_loss * hours[k])
            return content[k] == kept + (stored[k] - self.loss_when_empty) * hours[k]

        model.constrain(block, "dynamics", dynamics)
        model.buffered.add(self.bus)
        model.feed(self.bus, lambda k: -block.net[k])
        floor, ceiling = model.input(block, "floor"), model.input(block, "ceiling")
        lack = model.slack(block, "lack", lambda _: model.weights.soc_violation)
        excess = model.slack(block, "excess", lambda _: OVERFILLING * model.weights.soc_violation)
        model.constrain(block, "below_ceiling", lambda k: content[k] - excess[k] <= ceiling[k])
        model.constrain(block, "above_floor", lambda k: content[k] + lack[k] >= floor[k])

    def _top(self, model: Model, block: Block) -> Term:
        return model.input(block, "top") if np.isfinite(self.brim) else None

    def _add_flows(self, model: Model, block: Block) -> list[Term]:
        """Declares `block.net`, the flow from the bus, and returns what each step adds to the content, in kW."""
        limit = self.max_power
        net = model.variable(block, "net", None if limit is None else -limit, limit)
        if self.charge_efficiency == self.discharge_efficiency == 1:
            return list(net.values())
        charge, discharge = model.variable(block, "charge", high=limit), model.variable(block, "discharge", high=limit)
        model.constrain(block, "net_flow", lambda k: net[k] == charge[k] - discharge[k])
        most = limit or 60 * self.size
        model.one_or_other(block, "charging", charge, discharge, (most, most))
        return [self.charge_efficiency * charge[k] - discharge[k] / self.discharge_efficiency for k in model.steps]

    def connect(self, model: Model, block: Block, peers: Sequence[Balancer]) -> None:
        if self is not peers[0]:
            first, ratio = model.blocks[peers[0].name], self.shares(peers) / peers[0].shares(peers)
            model.constrain(block, "in_parallel", lambda k: block.net[k] == ratio * first.net[k])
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

    def inputs(self, outlook: Outlook, reference: Floats) -> Mapping[str, ArrayLike]:
        floor, stop_floor = outlook.forecast["floor"], outlook.forecast["stop_floor"]
        extra = (stop_floor - floor)[:-1]
        extra[0] = max(0.0, stop_floor[0] - outlook.state) if extra[0] > 0 else 0.0
        return {
            "content_before": outlook.state,
            "bottom": self._bottom(outlook),
            "top": max(self.brim, outlook.state),
            "floor": floor[1:],
            "ceiling": outlook.forecast["ceiling"],
            "stop_extra": extra,
        }

    def _bottom(self, outlook: Outlook) -> Floats:
        """An empty store gives nothing, but its losses go on."""
        return min(0.0, outlook.state) - max(0.0, self.loss_when_empty) * np.cumsum(outlook.grid.hours)

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        return {"soc": variables["content"] / self.size}

    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        hours = outlook.grid.hours
        net = surplus if self.max_power is None else np.clip(surplus, -self.max_power, self.max_power)
        gains = (self.stored(net) - self.loss_when_empty) * hours
        keeps = 1 - self.relative_loss * hours
        content, top, contents, clipped = outlook.state, max(self.brim, outlook.state), [], False
        for keep, gain, bottom in zip(keeps.tolist(), gains.tolist(), self._bottom(outlook).tolist(), strict=True):
            content = content * keep + gain
            if not bottom <= content <= top:
                content, clipped = min(max(content, bottom), top), True
            contents.append(content)
        ends = np.array(contents)
        if clipped:
            stored = (ends - np.append(outlook.state, ends[:-1]) * keeps) / hours + self.loss_when_empty
            net = np.where(stored > 0, stored / self.charge_efficiency, stored * self.discharge_efficiency)
        size, forecast = self.size, outlook.forecast
        return {
            "soc": ends / size,
            "charge": net,
            "soc_min": forecast["floor"][1:] / size,
            "soc_max": forecast["ceiling"] / size,
        }

    def stored(self, net: Floats) -> Floats:
        """What a flow from the bus does to the content."""
        if self.charge_efficiency == self.discharge_efficiency == 1:
            return net
        return np.where(net > 0, net * self.charge_efficiency, net / self.discharge_efficiency)

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.bus: -values["charge"]}

    def violation(self, values: Values, outlook: Outlook, stops: Floats) -> Floats:
        floor, stop_floor = outlook.forecast["floor"], outlook.forecast["stop_floor"][:-1]
        content = values["soc"] * self.size
        missed = np.maximum(np.maximum(floor[1:] - content, content - outlook.forecast["ceiling"]), 0.0)
        if stops.any():
            before = np.append(outlook.state, content[:-1])
            missed = np.maximum(missed, stops * (stop_floor > floor[:-1]) * (stop_floor - before))
        return missed
