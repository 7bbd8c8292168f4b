"""Guesses a problem's on/off decisions, a few units at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ems.optimize.heuristics.stock import Stock, Unit, find_runs, mode_count
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

MOST_MODES = 40
"""Units are searched together while the product of their modes stays within this."""
PASSES = 2
FEW_BINARIES = 200
ALLOWANCE = 1.05
"""A plan may cost this many times its guess's `violation_cost`."""

Indices = NDArray[np.intp]
Line = tuple[Floats | float, Floats | float]
"""A flow while a unit is on, and that for each kW that it supplies."""


@dataclass(frozen=True, eq=False)
class Supplier:
    unit: Unit
    """In kW on its bus."""
    bus: str
    source: str | None
    """The bus that it draws from, if that has a limit which can bind."""
    input_line: Line
    output_columns: Indices
    on_columns: Indices | None
    ratio: float = 1.0
    """The kW on its bus for each kW in `output_columns`."""
    trades: Sequence[tuple[Indices, Line]] = ()
    """What it draws from each bus whose price only a solve tells, with the rows of that bus's balance."""

    def input(self, output: Floats) -> Floats:
        fixed, slope = self.input_line
        return fixed * np.minimum(output / max(self.unit.limits.minimum, 1e-9), 1.0) + slope * output

    def priced(self, duals: Floats) -> Unit:
        fixed, slope = (sum(duals[rows] * line[part] for rows, line in self.trades) for part in (0, 1))
        return replace(
            self.unit, running_cost=self.unit.running_cost + fixed, output_cost=self.unit.output_cost + slope
        )


@dataclass(frozen=True)
class Guess:
    columns: Indices
    values: Floats
    violation_cost: float
    """What the soft limits cost at best, as far as is known. A plan within that needs no further search."""
    judged: Indices | None = None
    """The slacks that count towards that, if not all."""


@dataclass(frozen=True)
class Hint:
    """A solved linear programme of the whole site, which tells what the rest of it does and what energy is worth."""

    solution: Floats
    duals: Floats
    violation_cost: float


class Search(Protocol):
    @property
    def is_coupled(self) -> bool:
        """Whether it needs a hint."""
        ...

    def guess(self, hint: Hint | None, /) -> Guess | None: ...


Sum = Sequence[tuple[Indices, float]]
"""Of variables by step, each with its factor."""


@dataclass(frozen=True)
class Structure:
    """The part of a problem in which switching units keep stores within their limits."""

    grid: TimeGrid
    stocks: Mapping[str, Stock]
    """By bus."""
    suppliers: Sequence[Supplier]
    spare: Mapping[str, Floats]
    """The kW that suppliers may draw from each limited bus."""
    stored: Mapping[str, Sum] = field(default_factory=dict)
    """The flow into the stores of each bus on which further assets have a setpoint."""
    headroom: Mapping[str, Sum] = field(default_factory=dict)
    """By bus: the kW by which the import lies below the peak that is paid for."""

    @property
    def is_whole(self) -> bool:
        """Whether the search sees all that its decisions cost."""
        return not (self.stored or self.headroom or any(supplier.trades for supplier in self.suppliers))

    @property
    def is_coupled(self) -> bool:
        """Whether groups of units affect each other."""
        count = len(list(self._groups()))
        return count > 1 and (count > len(self.stocks) or bool(self.spare))

    def guess(self, hint: Hint | None, *, below_peak: bool = False) -> Guess | None:
        """Groups that affect each other, or the rest of the site, need a hint to start from."""
        groups, coupled = list(self._groups()), self.is_coupled
        if hint is None and (coupled or not self.is_whole):
            return None
        search = _Turns(self, hint, below_peak)
        if not all(map(search.improve, groups * (PASSES if coupled else 1))):
            return None
        switched = [(each.on_columns, values) for each, values in search.on.items() if each.on_columns is not None]
        columns, values = map(np.concatenate, zip(*switched, strict=True))
        violations = sum(search.violations.values())
        if any(each.unit.limits.daily_starts for each in self.suppliers):
            # With starts running out, the least harmful plan can lie beyond the contents that the search keeps.
            violations = 0.0
        if hint is None:
            return Guess(columns, values, violations)
        # Groups can get in each other's way. Branch and bound may mend that, but only in a small problem.
        if coupled and len(columns) <= FEW_BINARIES:
            return Guess(columns, values, hint.violation_cost)
        return Guess(columns, values, violations if self.is_whole else violations + hint.violation_cost)

    def _groups(self) -> Iterator[list[Supplier]]:
        for bus in self.stocks:
            group: list[Supplier] = []
            modes = 1
            for supplier in (supplier for supplier in self.suppliers if supplier.bus == bus):
                count = mode_count(supplier.unit.limits, self.grid.step)
                shares_a_limit = supplier.source is not None and any(each.source == supplier.source for each in group)
                if group and (modes * count > MOST_MODES or shares_a_limit):
                    yield group
                    group, modes = [], 1
                group.append(supplier)
                modes *= count
            yield group


class _Turns:
    """Each group in turn makes the best of what the others leave."""

    def __init__(self, structure: Structure, hint: Hint | None, below_peak: bool) -> None:
        self._structure, suppliers = structure, structure.suppliers
        self._outputs = {supplier: np.zeros(len(structure.grid)) for supplier in suppliers}
        self._units = {supplier: supplier.unit for supplier in suppliers}
        self._spare = dict(structure.spare)
        self._further: dict[str, Floats] = {}
        self.on: dict[Supplier, Floats] = {}
        self.violations: dict[str, float] = {}
        if hint is None:
            return

        def total(terms: Sum) -> Floats:
            return np.sum([factor * hint.solution[columns] for columns, factor in terms], axis=0)

        self._outputs = {each: each.ratio * hint.solution[each.output_columns] for each in suppliers}
        self._units = {supplier: supplier.priced(hint.duals) for supplier in suppliers}
        for bus, terms in structure.stored.items():
            searched = np.sum([self._outputs[each] for each in suppliers if each.bus == bus], axis=0)
            self._further[bus] = total(terms) + structure.stocks[bus].load - searched
        for bus, terms in structure.headroom.items() if below_peak else ():
            drawing = [each for each in suppliers if each.source == bus]
            least = max(np.max(each.input(np.array(each.unit.limits.minimum))) for each in drawing)
            room = np.maximum(total(terms) + sum(each.input(self._outputs[each]) for each in drawing), 1.001 * least)
            self._spare[bus] = np.minimum(room, self._spare.get(bus, np.inf))

    def improve(self, group: list[Supplier]) -> bool:
        units = [self._limited(supplier, group) for supplier in group]
        if (runs := find_runs(self._structure.grid, units, self._left_for(group))) is None:
            return False
        self._outputs |= zip(group, runs.outputs, strict=True)
        self.on |= zip(group, runs.on, strict=True)
        self.violations[group[0].bus] = runs.violation_cost
        return True

    def _limited(self, supplier: Supplier, group: list[Supplier]) -> Unit:
        unit = self._units[supplier]
        if supplier.source is None or supplier.source not in self._spare:
            return unit
        rivals = [other for other in self._units if other.source == supplier.source and other not in group]
        left = self._spare[supplier.source] - sum(other.input(self._outputs[other]) for other in rivals)
        fixed, slope = supplier.input_line
        return replace(unit, most=np.minimum(unit.most, np.maximum((left - fixed) / slope, 0.0)))

    def _left_for(self, group: list[Supplier]) -> Stock:
        bus = group[0].bus
        stock = self._structure.stocks[bus]
        others = [output for other, output in self._outputs.items() if other.bus == bus and other not in group]
        if bus in self._further:
            others.append(self._further[bus])
        if not others:
            return stock
        output = np.sum(others, axis=0)
        given = np.cumsum([0.0, *(stock.gain(k, power) for k, power in enumerate(output.tolist()))])
        limits = {key: getattr(stock, key) - given for key in ("low", "low_to_stop", "high")}
        return replace(stock, load=stock.load - output, **limits)
