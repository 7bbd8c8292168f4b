"""Solves a problem with HiGHS. A worker process needs only this module."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import perf_counter

import numpy as np

from ems.milp.exclusion import both_used, solve_apart
from ems.milp.guess import Guess
from ems.milp.problem import USED, Columns, Problem, Result, Status
from ems.milp.session import Session
from ems.series.series import Floats

__all__ = ["Problem", "Result", "Status", "solve"]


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
        is_exclusive = not both_used(self._problem, solution).any()
        if self._on_incumbent is not None and is_exclusive and objective < self._best_offered:
            self._best_offered = objective
            self._on_incumbent(Result(Status.FEASIBLE, solution, objective))

    def _violation_cost(self, solution: Floats, slacks: Columns | None = None) -> float:
        slacks = self._problem.slacks if slacks is None else slacks
        return float(self._problem.costs[slacks] @ solution[slacks])

    def _relaxation(self) -> tuple[Floats, float] | None:
        solution = Session(self._problem, self._deadline, self._problem.binaries[:0]).run().solution
        return None if solution is None else (solution, self._violation_cost(solution))

    def _exclusive(self, fixed: Guess | None, start: Floats | None = None) -> Result:
        problem, offer = self._problem, None if self._on_incumbent is None else self._offer
        binaries = problem.binaries if fixed is None else np.setdiff1d(problem.binaries, fixed.columns)
        result = solve_apart(
            problem, lambda plan: Session(problem, self._deadline, binaries, fixed, plan, offer), start
        )
        return result if fixed is None else replace(result, bound=None)
