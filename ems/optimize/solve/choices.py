"""The columns and rows that let a solver choose one flow of a pair.

With a choice c for each pair:  first ≤ its limit · c,  second ≤ its limit · (1 − c).

Where both at once would earn money, as with an export price above the import price, that relaxes badly: the step
imports and exports in turn, and its bus sees only the mean. There, each other flow y of the bus is split as well:

    low · c ≤ y₁ ≤ high · c,   low · (1 − c) ≤ y − y₁ ≤ high · (1 − c),   and `first` balances the y₁
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ems.optimize.problem import UNBOUNDED, Columns, Problem
from ems.series.series import Floats


class Choices:
    """Their columns begin at `size`: a choice for each pair, and then the split flows."""

    def __init__(self, problem: Problem, pairs: Columns, low: Floats, high: Floats) -> None:
        self._problem, self._pairs, self._low, self._high = problem, pairs, low, high
        self.size, self.count = len(low), len(pairs)
        self.splits: list[tuple[int, int]] = []
        """The index of the pair, and the column of the flow."""
        self.rows: list[tuple[float, Mapping[int, float], float]] = []
        self._is_imbalance = np.zeros(self.size, dtype=bool)
        self._is_imbalance[problem.imbalances] = True
        self._excluded: dict[int, set[int]] = defaultdict(set)
        for first, second in problem.exclusive.tolist():
            self._excluded[first].add(second)
            self._excluded[second].add(first)
        balance_of = _balance_of(problem, self._is_imbalance)
        for index, (first, second) in enumerate(pairs.tolist()):
            self._add(index, first, second, balance_of[first] if balance_of[first] == balance_of[second] else -1)

    def completed(self, plan: Floats) -> Floats:
        """With the values of the new columns."""
        chosen = plan[self._pairs[:, 0]] > plan[self._pairs[:, 1]]
        return np.concatenate([plan, chosen, [chosen[index] * plan[column] for index, column in self.splits]])

    def _add(self, index: int, first: int, second: int, row: int) -> None:
        problem, choice, limits = self._problem, self.size + index, [self._high[first], self._high[second]]
        if row >= 0:
            span, total = slice(problem.row_starts[row], problem.row_starts[row + 1]), problem.row_low[row]
            others = dict(zip(problem.columns[span].tolist(), problem.coefficients[span].tolist(), strict=True))
            own = others.pop(first), others.pop(second)
            others = {column: factor for column, factor in others.items() if factor}
            for side, flow in enumerate((first, second)):
                beside = {column: factor for column, factor in others.items() if column not in self._excluded[flow]}
                limits[side] = min(limits[side], self._most(own[side], beside, total))
            if problem.costs[first] + problem.costs[second] < 0:
                parts = {self._split(index, column): factor for column, factor in others.items()}
                self.rows.append((0.0, {first: own[0], choice: -total, **parts}, 0.0))
        self.rows.append((-np.inf, {first: 1.0, choice: -limits[0]}, 0.0))
        self.rows.append((-np.inf, {second: 1.0, choice: limits[1]}, limits[1]))

    def _most(self, own: float, others: Mapping[int, float], total: float) -> float:
        """Of a flow while those that it excludes are zero: what the rest of its bus can take or give."""
        if not own:
            return np.inf
        flows = [(column, factor / own) for column, factor in others.items() if not self._is_imbalance[column]]
        least = sum(factor * (self._low if factor > 0 else self._high)[column] for column, factor in flows)
        return max(float(total / own - least), 0.0)

    def _split(self, index: int, column: int) -> int:
        choice, part = self.size + index, self.size + self.count + len(self.splits)
        self.splits.append((index, column))
        if abs(low := self._low[column]) < UNBOUNDED:
            self.rows.append((0.0, {part: 1.0, choice: -low}, np.inf))
            self.rows.append((low, {column: 1.0, part: -1.0, choice: low}, np.inf))
        if abs(high := self._high[column]) < UNBOUNDED:
            self.rows.append((-np.inf, {part: 1.0, choice: -high}, 0.0))
            self.rows.append((-np.inf, {column: 1.0, part: -1.0, choice: high}, high))
        return part


def _balance_of(problem: Problem, is_imbalance: np.ndarray) -> list[int]:
    """By column: the row of a bus that it feeds, or −1."""
    row_of = problem.entry_rows()
    is_balance = np.zeros(len(problem.row_low), dtype=bool)
    is_balance[row_of[is_imbalance[problem.columns]]] = True
    balance_of = np.full(len(is_imbalance), -1)
    balance_of[problem.columns[is_balance[row_of]]] = row_of[is_balance[row_of]]
    return list(balance_of.tolist())
