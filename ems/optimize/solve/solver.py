"""Solves a problem with HiGHS. A worker process needs only this module."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from ems.optimize.heuristics.guess import ALLOWANCE, Guess, Hint, Structure
from ems.optimize.problem import USED, Problem, Result, Status
from ems.optimize.solve.exclusion import both_used, solve_apart
from ems.optimize.solve.session import QUICK_NODES, Session
from ems.series.series import Floats

__all__ = ["Problem", "Result", "Status", "solve"]
MORE_ROUNDS = 3
DOUBT = 0.01
"""A guess that is this far above the relaxation is worth a second look."""
SECOND_LOOK_NODES = 100
FEW_DECISIONS = 48
"""The second look goes on to all of so few."""


def solve(problem: Problem, on_incumbent: Callable[[Result], None] | None = None) -> Result:
    """`on_incumbent` gets each better plan as it is found, for a caller that may have to kill the solver."""
    began = perf_counter()
    result = _Run(problem, began + problem.time_limit, on_incumbent).best()
    return replace(result, seconds=perf_counter() - began)


class _Run:
    def __init__(self, problem: Problem, deadline: float, on_incumbent: Callable[[Result], None] | None) -> None:
        self._problem, self._deadline, self._on_incumbent = problem, deadline, on_incumbent
        self._best_offered = np.inf
        self._start: Floats | None = None
        self._relaxed: Session | None = None

    def best(self) -> Result:
        problem = self._problem
        guessed = Result(Status.FAILED)
        for guess, attempt in self._attempts():
            if attempt.solution is None or attempt.objective is None:
                continue
            guessed, negligible = attempt, USED * problem.costs[problem.slacks].min()
            violation_cost = problem.violation_cost(attempt.solution, guess.judged)
            if not problem.exact and violation_cost <= ALLOWANCE * guess.violation_cost + negligible:
                return attempt if attempt.status == Status.FEASIBLE else replace(attempt, status=Status.SEARCHED)
            self._offer(attempt.solution, attempt.objective)
            self._start = attempt.solution
        result = self._exclusive(None, guessed.solution)
        return (
            replace(guessed, status=Status.FEASIBLE)
            if result.solution is None and guessed.solution is not None
            else result
        )

    def _attempts(self) -> Iterator[tuple[Guess, Result]]:
        problem, structure = self._problem, self._problem.structure
        for guess in problem.guesses:
            yield guess, self._exclusive(guess, self._start)
        if isinstance(structure, Structure) and not structure.is_whole:
            yield from self._best_of_rounds(structure)
        elif structure is not None and (found := structure.guess(self._hint() if structure.is_coupled else None)):
            yield found, self._exclusive(found, self._start)

    def _best_of_rounds(self, structure: Structure) -> Iterator[tuple[Guess, Result]]:
        """What a bus's energy is worth depends on the decisions, so each round searches at the mean of all before."""
        if (hint := self._hint()) is None:
            return
        best: tuple[float, Guess] | None = None
        problem, relaxed, tried = self._problem, hint.solution, []
        # Whether raising a peak pays is found out by trying both.
        for count, below_peak in enumerate([True, *[False] * bool(structure.headroom), *[True] * MORE_ROUNDS], 2):
            is_optional = count > 2 + bool(structure.headroom)
            guess = structure.guess(hint, below_peak=below_peak)
            judged = None if guess is None else self._hint(guess)
            cost = np.inf if judged is None else float(problem.costs @ judged.solution)
            tried += [] if guess is None else [guess.values]
            if guess is not None and cost < (np.inf if best is None else best[0] - USED):
                best = cost, guess
            elif is_optional:
                break
            if judged is not None:
                hint = replace(hint, duals=hint.duals + (judged.duals - hint.duals) / count)
        if best is None:
            return
        (cost, guess), result = best, self._exclusive(best[1], self._start)
        if result.solution is not None and cost - problem.costs @ relaxed > DOUBT * abs(cost + problem.offset):
            disputed = (np.array([*tried, relaxed[guess.columns].round()]) != guess.values).any(axis=0)
            result = self._second_look(guess, result, disputed)
        yield guess, result

    def _second_look(self, guess: Guess, result: Result, disputed: NDArray[np.bool_]) -> Result:
        """Prices mislead where a unit is large beside its bus. Branching settles the steps that were in dispute."""
        for freed in (disputed, np.full(len(disputed), len(disputed) <= FEW_DECISIONS)):
            if freed.any():
                agreed = replace(guess, columns=guess.columns[~freed], values=guess.values[~freed])
                mended = self._exclusive(agreed, result.solution, SECOND_LOOK_NODES)
                result = result if mended.solution is None else mended
        return result

    def _offer(self, solution: Floats, objective: float) -> None:
        is_exclusive = not both_used(self._problem, solution).any()
        if self._on_incumbent is not None and is_exclusive and objective < self._best_offered:
            self._best_offered = objective
            self._on_incumbent(Result(Status.FEASIBLE, solution, objective))

    def _hint(self, fixed: Guess | None = None) -> Hint | None:
        """All decisions that are not fixed may be fractions."""
        if self._relaxed is None:
            problem = self._problem
            self._relaxed = Session(problem, self._deadline, problem.binaries[:0])
            # Importing for export without end would dwarf every other cost.
            if len(earning := problem.exclusive[problem.costs[problem.exclusive].sum(axis=1) < 0]):
                self._relaxed.choose_between(earning, relaxed=True)
        if fixed is not None:
            self._relaxed.fix(fixed.columns, fixed.values)
        solution = self._relaxed.run().solution
        return (
            None if solution is None else Hint(solution, self._relaxed.duals(), self._problem.violation_cost(solution))
        )

    def _exclusive(self, fixed: Guess | None, start: Floats | None = None, nodes: int = QUICK_NODES) -> Result:
        problem, offer = self._problem, None if self._on_incumbent is None else self._offer
        binaries = problem.binaries if fixed is None else np.setdiff1d(problem.binaries, fixed.columns)

        def begin(plan: Floats | None) -> Session:
            if plan is not None:
                self._deadline = min(self._deadline, perf_counter() + problem.proof_limit)
            return Session(problem, self._deadline, binaries, fixed, plan, offer, nodes)

        result = solve_apart(problem, begin, start)
        return result if fixed is None else replace(result, bound=None)
