"""Goals in a strict order, ahead of the cost.

As prices in one objective they would have to be so high that a relative gap says nothing of the bill, and still a
small enough miss could be bought. Most plans meet every goal, and take one solve with all of them as hard limits.
"""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import highspy
import numpy as np

from ems.optimize.problem import Problem, Result, Status
from ems.series.series import Floats

_ROUNDING = 1e-7

Attempt = Callable[[float, Floats | None, bool], Result]
"""Runs the solver until a time and from a plan, and is told whether it minimises the cost or a rank."""


class Ranking:
    """Afterwards the solver's model keeps each rank at the best that was found, and minimises the cost."""

    def __init__(self, problem: Problem, highs: highspy.Highs, high: Floats, attempt: Attempt) -> None:
        self._problem, self._highs, self._high, self._attempt = problem, highs, high, attempt
        self._costs = problem.costs.copy()
        self._costs[np.concatenate(problem.ranks)] = 0.0

    def solve(self, deadline: float, start: Floats | None) -> Result:
        last, settled = len(self._problem.ranks), 0
        best, timed_out = Result(Status.FAILED), False
        while True:
            # As many ranks as can be are held at zero, and the next is minimised.
            for rank in range(last, settled - 1, -1):
                self._aim(settled, rank)
                # Time is kept back for the stages that may follow.
                is_final = rank == last and (settled == last or self._meets(start, settled))
                halfway = deadline if is_final else (perf_counter() + deadline) / 2
                result = self._attempt(halfway, start, rank == last)
                if (found := result.solution) is not None or perf_counter() >= deadline:
                    break
            if found is None:
                return result if best.solution is None else self.priced(replace(best, status=Status.FEASIBLE))
            if rank == last:
                if result.status == Status.FEASIBLE and halfway < deadline:
                    further = self._attempt(deadline, result.solution, True)
                    result = result if further.solution is None else further
                return self.priced(replace(result, status=Status.FEASIBLE) if timed_out else result)
            self._cap(rank, found)
            timed_out |= result.status == Status.FEASIBLE
            best, start, settled = replace(result, bound=None), result.solution, rank + 1

    def priced(self, result: Result) -> Result:
        """With the missed goals in its objective, so that plans compare. Its gap stays a share of the cost alone."""
        if result.solution is None:
            return result
        objective, gap = self.objective(result.solution), result.gap
        return replace(result, objective=objective, bound=None if gap is None else objective - gap * abs(objective))

    def objective(self, solution: Floats) -> float:
        return float(self._problem.costs @ solution + self._problem.offset)

    def _meets(self, plan: Floats | None, first: int) -> bool:
        return plan is not None and all(plan[columns].max() <= _ROUNDING for columns in self._problem.ranks[first:])

    def _aim(self, settled: int, rank: int) -> None:
        problem, highs = self._problem, self._highs
        for index, columns in list(enumerate(problem.ranks))[settled:]:
            high = self._high[columns] if index >= rank else np.zeros(len(columns))
            highs.changeColsBounds(len(columns), columns.astype(np.int32), problem.low[columns], high)
        costs, is_goal = self._costs, rank < len(problem.ranks)
        if is_goal:
            costs = np.zeros(len(costs))
            costs[problem.ranks[rank]] = self._weights(rank)
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        highs.changeObjectiveOffset(0.0 if is_goal else problem.offset)

    def _weights(self, rank: int) -> Floats:
        costs = self._problem.costs[self._problem.ranks[rank]]
        return costs / costs[costs > 0].min() if costs.any() else costs

    def _cap(self, rank: int, solution: Floats) -> None:
        columns, weights = self._problem.ranks[rank], self._weights(rank)
        reached = float(weights @ np.maximum(solution[columns], 0.0))
        most = reached + _ROUNDING * (1 + reached)
        self._highs.addRow(-np.inf, most, len(columns), columns.astype(np.int32), weights)
