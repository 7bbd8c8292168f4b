"""One problem in one instance of HiGHS, which can be changed and solved again."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import highspy
import numpy as np

from ems.optimize.problem import Basis, Candidate, Columns, Point, Problem, Result, Status
from ems.optimize.solve.choices import Choices
from ems.optimize.solve.ranking import Ranking
from ems.series.series import Floats

QUICK_GAP = 2e-3
QUICK_NODES = 30
_GOAL_NODES = 300
_LARGE = 50_000
"""Columns."""
_STATUSES = np.array([highspy.HighsBasisStatus(number) for number in range(3)], dtype=object)
_LOWER, _BASIC, _UPPER = range(3)
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    # On problems of this size these cost more time than they save.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
_FROM_A_GOOD_START = {
    # What is left is to prove it, for which many cheap nodes beat few clever ones.
    "mip_heuristic_effort": 0.0,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
}


class Session:
    """`start` is a plan that keeps every hard limit. `offer` gets each better plan and its objective.

    Unless the problem is exact, branch and bound from a `start` ends after so many `nodes`.
    """

    def __init__(
        self,
        problem: Problem,
        deadline: float,
        integers: Columns,
        fixed: Candidate | None = None,
        start: Floats | None = None,
        offer: Callable[[Floats, float], None] | None = None,
        nodes: int = QUICK_NODES,
    ) -> None:
        self._nodes = nodes
        self._problem, self._deadline, self._integers, self._start = problem, deadline, integers, start
        self._highs = highs = highspy.Highs()
        # Without a plan to start from, an early stop could leave none at all.
        self._quick = not problem.exact and start is not None
        for name, setting in self._options().items():
            highs.setOptionValue(name, setting)
        integrality = np.zeros(len(problem.costs), dtype=np.int32)
        integrality[integers] = 1
        self.low, self.high = low, high = problem.low.copy(), problem.high.copy()
        if start is not None and not start[problem.imbalances].any():
            # No better plan needs them either, and at their price a solver's tolerance is worth real money.
            high[problem.imbalances] = 0.0
        if fixed is not None:
            low[fixed.columns] = np.maximum(low[fixed.columns], fixed.values)
            high[fixed.columns] = np.minimum(high[fixed.columns], fixed.values)
        sizes = len(problem.costs), len(problem.row_low), len(problem.columns)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), problem.offset
        matrix = problem.row_starts, problem.columns, problem.coefficients
        highs.passModel(
            *sizes, *form, problem.costs, low, high, problem.row_low, problem.row_high, *matrix, integrality
        )
        if problem.basis is not None and self.is_linear:
            self._set_basis(problem.basis)
        self._ranking = Ranking(problem, highs, high, self._attempt) if problem.ranks else None
        self._is_ranked = False
        if offer is not None:
            highs.cbMipImprovingSolution.subscribe(lambda event: self._offer(offer, event.data_out))

    def _offer(self, offer: Callable[[Floats, float], None], found: Any) -> None:
        solution = np.array(found.mip_solution[: len(self._problem.costs)])
        offer(solution, found.objective_function_value if self._ranking is None else self._ranking.objective(solution))

    def _options(self) -> dict[str, object]:
        options: dict[str, object] = {**_OPTIONS, "mip_rel_gap": self._problem.gap}
        if self.is_linear and (self._problem.basis is not None or len(self._problem.costs) > _LARGE):
            # Devex pricing: exact edge weights take longer to work out than a warm start or a long plan gains by them.
            options["simplex_dual_edge_weight_strategy"] = 1
        if self._start is not None and self._problem.proposers:
            options |= _FROM_A_GOOD_START
        if self._quick:
            options |= {"mip_rel_gap": max(QUICK_GAP, self._problem.gap), "mip_max_nodes": self._nodes}
        return options

    def run(self, kept_back: float = 0.0) -> Result:
        """`kept_back` is the share of the remaining time that is left to later runs."""
        deadline = min(self._deadline, (1 - kept_back) * self._deadline + kept_back * perf_counter())
        if self._ranking is None:
            return self._run(deadline, self._start)
        if self._is_ranked:
            return self._ranking.priced(self._run(deadline, self._start))
        self._is_ranked = True
        return self._ranking.solve(deadline, self._start)

    def _attempt(self, deadline: float, start: Floats | None, is_cost: bool) -> Result:
        """A goal is worth a longer search than the cost is."""
        if self._quick:
            self._highs.setOptionValue("mip_max_nodes", self._nodes if is_cost else _GOAL_NODES)
        return self._run(deadline, start)

    def _solve(self, deadline: float, start: Floats | None) -> bool:
        """Whether it has found a plan."""
        highs, searches = self._highs, bool(len(self._integers))
        # For a linear programme the limit counts all runs of one instance, for branch and bound only this one.
        highs.setOptionValue("time_limit", highs.getRunTime() * (not searches) + max(deadline - perf_counter(), 1e-3))
        if start is not None and searches:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.run()
        return bool(highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)

    def _run(self, deadline: float, start: Floats | None) -> Result:
        highs, searches, is_found = self._highs, not self.is_linear, self._solve(deadline, start)
        outcome, info = highs.getModelStatus(), highs.getInfo()
        if not is_found:
            return Result(Status.FAILED, message=highs.modelStatusToString(outcome).lower())
        objective, is_proven = info.objective_function_value, outcome == highspy.HighsModelStatus.kOptimal
        status = Status.OPTIMAL if is_proven else Status.FEASIBLE
        if self._quick and searches and outcome != highspy.HighsModelStatus.kTimeLimit:
            status = Status.SEARCHED
        bound = info.mip_dual_bound if searches else objective if is_proven else -np.inf
        if is_proven and not searches and len(self._problem.costs) <= _LARGE:
            return Result(status, (point := self._point()).solution, objective, bound=bound, basis=point.basis)
        solution = np.array(highs.getSolution().col_value)[: len(self._problem.costs)]
        return Result(status, solution, objective, bound=bound if np.isfinite(bound) else None)

    @property
    def is_linear(self) -> bool:
        return not len(self._integers)

    def point(self) -> Point | None:
        """Solves a linear programme, with the ranks at their prices."""
        self._solve(self._deadline, None)
        return self._point() if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None

    def _point(self) -> Point:
        highs, size = self._highs, len(self._problem.costs)
        found = highs.getSolution()
        solution, reduced, duals = (
            np.fromiter(each, float) for each in (found.col_value, found.col_dual, found.row_dual)
        )
        # HiGHS would hand the statuses over as Python objects, which takes as long as a solve.
        basic = highs.getBasicVariables()[1]
        columns, rows = (np.where(each < 0, _UPPER, _LOWER).astype(np.int8) for each in (reduced, duals))
        columns[:size][(solution[:size] >= self.high) & (reduced[:size] == 0)] = _UPPER
        columns[basic[basic >= 0]], rows[-1 - basic[basic < 0]] = _BASIC, _BASIC
        basis = Basis(columns[:size], rows[: len(self._problem.row_low)])
        return Point(solution[:size], highs.getObjectiveValue(), duals, reduced[:size], basis)

    def _set_basis(self, start: Basis) -> None:
        """HiGHS repairs one that has too few or too many basic variables."""
        rows, basis = np.full(len(self._problem.row_low), _BASIC), highspy.HighsBasis()
        rows[: len(start.rows)] = start.rows[: len(rows)]
        basis.col_status, basis.row_status = _STATUSES[start.columns].tolist(), _STATUSES[rows].tolist()
        basis.valid = basis.alien = True
        self._highs.setBasis(basis)

    def fix(self, columns: Columns, values: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)

    def free(self, columns: Columns) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), self.low[columns], self.high[columns])

    def settle(self, solution: Floats) -> None:
        """Keeps the on/off decisions of this plan, which leaves a linear programme."""
        if count := len(integers := self._integers):
            self.fix(integers, solution[integers].round())
            self._highs.changeColsIntegrality(count, integers.astype(np.int32), np.zeros(count, dtype=np.uint8))
            self._integers = integers[:0]

    def choose_between(self, pairs: Columns, *, relaxed: bool = False) -> None:
        """Lets only one flow of each pair run. If `relaxed`, the two may share a step. Call it once at most."""
        highs, choices = self._highs, Choices(self._problem, pairs, self.low, self.high)
        count, free = choices.count, np.full(len(choices.splits), np.inf)
        highs.addVars(count + len(free), np.append(np.zeros(count), -free), np.append(np.ones(count), free))
        low, terms, high = zip(*choices.rows, strict=True)
        starts = np.cumsum([0, *map(len, terms[:-1])], dtype=np.int32)
        columns = np.array([column for row in terms for column in row], dtype=np.int32)
        factors = np.array([factor for row in terms for factor in row.values()])
        highs.addRows(len(terms), np.array(low), np.array(high), len(columns), starts, columns, factors)
        if not relaxed:
            binaries = choices.size + np.arange(count)
            highs.changeColsIntegrality(count, binaries.astype(np.int32), np.ones(count, dtype=np.uint8))
            self._integers = np.append(self._integers, binaries)
        if self._start is not None:
            self._start = choices.completed(self._start)
