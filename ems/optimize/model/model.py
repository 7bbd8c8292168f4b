"""The Pyomo model that assets add their blocks to. It balances each bus and knows no asset type."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

OVERFILLING = 30
"""Too much energy costs this many times too little. A plant would trip, so it must not buy off a later shortage."""

Block = Any
Term = Any
"""A Pyomo variable, parameter or expression, or a number."""


@dataclass(frozen=True)
class Weights:
    """What a layer minimises. The first two are factors on real costs; the others are prices in the site's currency."""

    energy: float
    switching: float
    output_change: float
    """Per kW."""
    tracking: float
    """Per kWh away from the plan of the layer above."""
    soc_violation: float
    """Per kWh and step below a storage's floor."""
    imbalance: float
    """Per kWh that a bus lacks."""
    emissions: float = 0.0
    """Per kg of CO₂."""
    holding: float = 0.0
    """A reward for each kWh and hour in a store with a setpoint, in a rolling plan."""


def time_inputs(grid: TimeGrid) -> dict[str, Floats]:
    """Of the nameless block. An imbalance costs a little less the later it is, or stores would bring it forward."""
    return {
        "hours": grid.hours,
        "urgency": grid.hours * (1 + 0.01 * (grid.end - grid.starts) / (grid.end - grid.start)),
    }


class Model:
    """Built once for a layer. Whatever changes between cycles is an input: a mutable parameter.

    For each bus and step:  Σ flows into the bus + shortage − surplus = 0.
    """

    def __init__(
        self,
        steps: int,
        step: int,
        weights: Weights,
        commanded: Collection[str],
        reserved: Collection[str],
        valued: Collection[str] = (),
        yielding: Collection[str] = (),
        *,
        tracks: bool = False,
    ) -> None:
        self.yielding = yielding
        """The units whose minimum uptime can keep the supply from a batch."""
        self.tracks = tracks
        """It follows the plan of a layer above."""
        self.valued = valued
        """The storages whose content at the end is worth something."""
        self.commanded = commanded
        """The assets that get a setpoint."""
        self.reserved = reserved
        """The storages that hold a reserve for batches."""
        self.steps = range(steps)
        self.step = step
        self.weights = weights
        self.pyomo = pyo.ConcreteModel()
        self.blocks: dict[str, Block] = {}
        self.hours = self.input(self.block(""), "hours")
        self._urgency = self.input(self.blocks[""], "urgency")
        self.stops: dict[str, list[Term]] = defaultdict(list)
        """By bus: the stop variable of each supplier that cannot restart at once."""
        self.surges: dict[str, list[Term]] = defaultdict(list)
        """By bus: how far a draw may exceed its mean within each step."""
        self.buffered: set[str] = set()
        """The buses with a storage."""
        self.reach = 0
        """The most steps between two terms of a row that skips the steps in between. A shorter model lacks the term."""
        self.slacks: list[Term] = []
        self.imbalances: list[Term] = []
        self.exclusive: list[tuple[Term, Term]] = []
        self._flows: dict[str, list[Callable[[int], Term]]] = defaultdict(list)
        self._costs: list[Term] = []

    def block(self, name: str) -> Block:
        self.blocks[name] = pyo.Block(concrete=True)
        self.pyomo.add_component(f"block_{name}", self.blocks[name])
        return self.blocks[name]

    def part(self, block: Block, name: str) -> Block:
        """A block within a block. Its inputs and variables are known as `name.…`."""
        block.add_component(name, pyo.Block(concrete=True))
        return block.component(name)

    def input(self, block: Block, name: str, length: int | None = None) -> Term:
        """Declares values that are given anew for each solve: one a step, unless a length is named."""
        block.add_component(
            name, pyo.Param(range(length or len(self.steps)), mutable=True, initialize=0.0, within=pyo.Any)
        )
        return block.component(name)

    def variable(
        self, block: Block, name: str, low: Term = 0.0, high: Term = None, *, binary: bool = False, length: int = 0
    ) -> Term:
        """Declares one variable a step. A bound is a number, None, or an input."""

        def bounds(_: Block, k: int) -> tuple[Term, ...]:
            return tuple(bound[k] if isinstance(bound, pyo.Param) else bound for bound in (low, high))

        domain = pyo.Binary if binary else pyo.Reals
        block.add_component(name, pyo.Var(range(length or len(self.steps)), domain=domain, bounds=bounds))
        return block.component(name)

    def slack(self, block: Block, name: str, price: Callable[[int], Term], length: int = 0) -> Term:
        """A variable that makes a limit soft. A plan that uses it is the least bad one, not a good one."""
        slack = self.variable(block, name, length=length)
        self.slacks.append(slack)
        self.minimise(price(k) * slack[k] for k in slack)
        return slack

    def constrain(
        self, block: Block, name: str, rule: Callable[[int], Term], steps: Iterable[int] | None = None
    ) -> None:
        indices = list(self.steps if steps is None else steps)
        block.add_component(name, pyo.Constraint(indices, rule=lambda _, k: rule(k)))

    def one_or_other(self, first: Term, second: Term) -> None:
        """No step has both of these bounded variables. The solver adds binaries only where a plan breaks that."""
        self.exclusive.append((first, second))

    def feed(self, bus: str, flow: Callable[[int], Term]) -> None:
        """Adds a flow in kW to a bus; a negative one draws from it."""
        self._flows[bus].append(flow)

    def minimise(self, costs: Iterable[Term]) -> None:
        self._costs.extend(costs)

    def close(self, scarcity: Mapping[str, float]) -> None:
        """Adds the balances and the objective, after every block. `scarcity` scales the price of each shortage."""
        for bus, flows in self._flows.items():
            self._balance(self.block(f"bus:{bus}"), flows, scarcity[bus], OVERFILLING if bus in self.buffered else 1)
        self.pyomo.objective = pyo.Objective(expr=pyo.quicksum(self._costs))

    def _balance(self, block: Block, flows: list[Callable[[int], Term]], scarcity: float, glut: float) -> None:
        shortage = self.slack(block, "shortage", lambda k: scarcity * self.weights.imbalance * self._urgency[k])
        surplus = self.slack(block, "surplus", lambda k: glut * self.weights.imbalance * self._urgency[k])
        self.imbalances += [shortage, surplus]
        self.constrain(block, "balance", lambda k: sum(flow(k) for flow in flows) + shortage[k] - surplus[k] == 0)
