"""Guesses a problem's on/off decisions, a few units at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ems.milp.grid import TimeGrid
from ems.milp.stock import Stock, Unit, find_runs, mode_count
from ems.series.series import Floats

MOST_MODES = 40
"""Units are searched together while the product of their modes stays within this."""
PASSES = 2
FEW_BINARIES = 200


@dataclass(frozen=True, eq=False)
class Supplier:
    unit: Unit
    bus: str
    source: str | None
    """The bus that it draws from, if that has a limit which can bind."""
    input_line: tuple[Floats | float, Floats | float]
    output_columns: NDArray[np.intp]
    on_columns: NDArray[np.intp] | None

    def input(self, output: Floats) -> Floats:
        fixed, slope = self.input_line
        return fixed * np.minimum(output / max(self.unit.limits.minimum, 1e-9), 1.0) + slope * output


@dataclass(frozen=True)
class Guess:
    columns: NDArray[np.intp]
    values: Floats
    violation_cost: float
    """What the soft limits cost at best, as far as is known. A plan within that needs no further search."""
    judged: NDArray[np.intp] | None = None
    """The slacks that count towards that, if not all."""


@dataclass(frozen=True)
class Structure:
    """The part of a problem in which switching units keep stores within their limits."""

    grid: TimeGrid
    stocks: Mapping[str, Stock]
    """By bus."""
    suppliers: Sequence[Supplier]
    spare: Mapping[str, Floats]
    """The kW that suppliers may draw from each limited bus."""

    def guess(self, relax: Callable[[], tuple[Floats, float] | None]) -> Guess | None:
        """`relax` gives the relaxation's solution and violation cost. Groups that affect each other start from it."""
        groups = list(self._groups())
        outputs = {supplier: np.zeros(len(self.grid)) for supplier in self.suppliers}
        coupled = len(groups) > 1 and (len(groups) > len(self.stocks) or bool(self.spare))
        if coupled:
            if (relaxed := relax()) is None:
                return None
            outputs = {supplier: relaxed[0][supplier.output_columns] for supplier in self.suppliers}
        on: dict[Supplier, Floats] = {}
        violations: dict[str, float] = {}
        for group in groups * (PASSES if coupled else 1):
            units = [self._limited(supplier, group, outputs) for supplier in group]
            if (runs := find_runs(self.grid, units, self._left_for(group, outputs))) is None:
                return None
            outputs |= zip(group, runs.outputs, strict=True)
            on |= zip(group, runs.on, strict=True)
            violations[group[0].bus] = runs.violation_cost
        switched = [(each.on_columns, values) for each, values in on.items() if each.on_columns is not None]
        columns, values = map(np.concatenate, zip(*switched, strict=True))
        # Groups can get in each other's way. Branch and bound may mend that, but only in a small problem.
        mendable = coupled and len(columns) <= FEW_BINARIES
        return Guess(columns, values, relaxed[1] if mendable and relaxed else sum(violations.values()))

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

    def _limited(self, supplier: Supplier, group: list[Supplier], outputs: Mapping[Supplier, Floats]) -> Unit:
        if supplier.source is None:
            return supplier.unit
        rivals = [other for other in self.suppliers if other.source == supplier.source and other not in group]
        left = self.spare[supplier.source] - sum(other.input(outputs[other]) for other in rivals)
        fixed, slope = supplier.input_line
        return replace(supplier.unit, most=np.minimum(supplier.unit.most, np.maximum((left - fixed) / slope, 0.0)))

    def _left_for(self, group: list[Supplier], outputs: Mapping[Supplier, Floats]) -> Stock:
        stock = self.stocks[group[0].bus]
        others = [outputs[other] for other in self.suppliers if other.bus == group[0].bus and other not in group]
        if not others:
            return stock
        output = np.sum(others, axis=0)
        given = np.cumsum([0.0, *(stock.gain(k, power) for k, power in enumerate(output.tolist()))])
        limits = {key: getattr(stock, key) - given for key in ("low", "low_to_stop", "high")}
        return replace(stock, load=stock.load - output, **limits)
