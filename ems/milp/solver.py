"""Solves a problem with HiGHS. A worker process needs only this module."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from time import perf_counter

import highspy
import numpy as np
from numpy.typing import NDArray

from ems.milp.guess import Guess, Structure
from ems.series.series import Floats

Columns = NDArray[np.intp]
USED = 1e-4
"""A slack or flow above this counts as used."""

_QUICK = {"mip_rel_gap": 2e-3, "mip_max_nodes": 30}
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


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    """The best plan found within the time limit."""
    SEARCHED = "searched"
    """The best plan of a quick search. Other on/off decisions may be slightly better."""
    FOLLOWED = "followed"
    """No solve was needed: following the plan in force is safe."""
    FAILED = "failed"


@dataclass
class Problem:
    """Minimise costs·x + offset, with low ≤ x ≤ high and row_low ≤ A·x ≤ row_high. A is stored by row."""

    costs: Floats
    offset: float
    low: Floats
    high: Floats
    row_low: Floats
    row_high: Floats
    row_starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    coefficients: Floats
    binaries: Columns
    slacks: Columns
    imbalances: Columns
    """Those of the slacks that belong to buses."""
    exclusive: Columns
    """Rows of two flows that must not both be used, and the choice between them."""
    time_limit: float = np.inf
    exact: bool = True
    """Otherwise a good guess is taken without proof, and branch and bound stops early."""
    guesses: list[Guess] = field(default_factory=list)
    """On/off decisions to try first."""
    structure: Structure | None = None
    """What to search for further ones in."""


@dataclass(frozen=True)
class Result:
    status: Status
    solution: Floats | None = None
    objective: float | None = None
    seconds: float = 0.0
    message: str = ""


def solve(problem: Problem, on_incumbent: Callable[[Result], None] | None = None) -> Result:
    """`on_incumbent` gets each better plan as it is found, for a caller that may have to kill the solver."""
    began = perf_counter()
    result = _Run(problem, began + problem.time_limit, on_incumbent).best()
    return replace(result, seconds=perf_counter() - began)


class _Run:
    def __init__(self, problem: Problem, deadline: float, on_incumbent: Callable[[Result], None] | None) -> None:
        self._problem, self._deadline, self._on_incumbent = problem, deadline, on_incumbent
        self._best_offered = np.inf

    def best(self) -> Result:
        problem = self._problem
        guessed = Result(Status.FAILED)
        for guess in self._guesses():
            attempt = self._exclusive(guess, guessed.solution)
            if attempt.solution is None or attempt.objective is None:
                continue
            guessed, negligible = attempt, USED * problem.costs[problem.slacks].min()
            violation_cost = self._violation_cost(attempt.solution, guess.judged)
            if not problem.exact and violation_cost <= 1.05 * guess.violation_cost + negligible:
                return attempt if attempt.status == Status.FEASIBLE else replace(attempt, status=Status.SEARCHED)
            self._offer(attempt.solution, attempt.objective)
        result = self._exclusive(None, guessed.solution)
        return (
            replace(guessed, status=Status.FEASIBLE)
            if result.solution is None and guessed.solution is not None
            else result
        )

    def _guesses(self) -> Iterator[Guess]:
        problem = self._problem
        yield from problem.guesses
        if problem.structure is not None and (found := problem.structure.guess(self._relaxation)) is not None:
            yield found

    def _offer(self, solution: Floats, objective: float) -> None:
        first, second, _ = self._problem.exclusive.T
        is_exclusive = (np.minimum(solution[first], solution[second]) <= USED).all()
        if self._on_incumbent is not None and is_exclusive and objective < self._best_offered:
            self._best_offered = objective
            self._on_incumbent(Result(Status.FEASIBLE, solution, objective))

    def _violation_cost(self, solution: Floats, slacks: Columns | None = None) -> float:
        slacks = self._problem.slacks if slacks is None else slacks
        return float(self._problem.costs[slacks] @ solution[slacks])

    def _relaxation(self) -> tuple[Floats, float] | None:
        solution = self._highs(self._problem.binaries[:0], None, None).solution
        return None if solution is None else (solution, self._violation_cost(solution))

    def _exclusive(self, fixed: Guess | None, start: Floats | None = None) -> Result:
        """Solves, and again with a binary for each pair of flows that was used at once."""
        problem = self._problem
        binaries = problem.binaries if fixed is None else np.setdiff1d(problem.binaries, fixed.columns)
        first, second, choice = problem.exclusive.T
        integers = binaries
        while True:
            result = self._highs(integers, fixed, start)
            if result.solution is None:
                return result
            both = np.minimum(result.solution[first], result.solution[second]) > USED
            if not both.any() or not len(missing := np.setdiff1d(choice[both], integers)):
                return result
            # A second offence would only move on to the neighbouring steps again.
            integers = np.union1d(integers, missing if integers is binaries else choice)

    def _highs(self, integers: Columns, fixed: Guess | None, start: Floats | None) -> Result:
        problem, highs = self._problem, highspy.Highs()
        options = _OPTIONS | {"time_limit": max(self._deadline - perf_counter(), 1e-3)}
        if start is not None and problem.structure is not None:
            options |= _FROM_A_GOOD_START
        # Without a plan to start from, an early stop could leave none at all.
        quick = not problem.exact and start is not None
        for name, setting in (options | _QUICK if quick else options).items():
            highs.setOptionValue(name, setting)
        integrality = np.zeros(len(problem.costs), dtype=np.int32)
        integrality[integers] = 1
        low, high = problem.low.copy(), problem.high.copy()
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
        if start is not None and len(integers):
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        if self._on_incumbent is not None:
            highs.cbMipImprovingSolution.subscribe(
                lambda event: self._offer(
                    np.array(event.data_out.mip_solution), event.data_out.objective_function_value
                )
            )
        highs.run()

        outcome, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Result(Status.FAILED, message=highs.modelStatusToString(outcome).lower())
        status = Status.OPTIMAL if outcome == highspy.HighsModelStatus.kOptimal else Status.FEASIBLE
        if quick and len(integers) and outcome != highspy.HighsModelStatus.kTimeLimit:
            status = Status.SEARCHED
        return Result(status, np.array(highs.getSolution().col_value), info.objective_function_value)
