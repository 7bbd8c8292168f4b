"""The one way to a plan: search, then branch and bound on what is still disputed. A worker needs only this module."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np

from ems.optimize.problem import USED, Candidate, Columns, Point, Problem, Result, Status, joined
from ems.optimize.solve.exclusion import both_used, solve_apart
from ems.optimize.solve.search import Search
from ems.optimize.solve.session import QUICK_GAP, QUICK_NODES, Session
from ems.series.series import Floats

FEW_BINARIES = 200
"""Branch and bound frees at most so many to mend a plan."""
VERY_FEW_BINARIES = 48
"""It frees all of so few for the sake of the cost."""
UNCERTAIN = 0.01
"""Proposals that disagree are worth a second look if the plan is this far above the relaxation."""
SECOND_LOOK_NODES = 100
KEPT_BACK = 0.3
"""Of the time limit, for branch and bound if the search finds no plan."""


def solve(problem: Problem, on_incumbent: Callable[[Result], None] | None = None) -> Result:
    """`on_incumbent` gets each better plan as it is found, for a caller that may have to kill the solver."""
    began = perf_counter()
    result = _Planner(problem, began + problem.time_limit, on_incumbent).best()
    return replace(result, seconds=perf_counter() - began)


class _Planner:
    def __init__(self, problem: Problem, deadline: float, on_incumbent: Callable[[Result], None] | None) -> None:
        self._problem, self._deadline, self._on_incumbent = problem, deadline, on_incumbent
        self._best_offered = np.inf

    def best(self) -> Result:
        problem = self._problem
        if not len(problem.binaries):
            return self._solve(problem.binaries)
        search = Search(problem, until := self._deadline - KEPT_BACK * min(problem.time_limit, 1e9), self._offer)
        search.run()
        is_late = perf_counter() >= until
        basis, found = None if search.best is None else search.best.basis, self._completed(search.best)
        if problem.exact or found.solution is None:
            return replace(self._proven(found, search.relaxed), basis=basis)
        for freed, nodes in (self._to_mend(search), QUICK_NODES), (self._disputed(search), SECOND_LOOK_NODES):
            if len(freed) and (mended := self._solve(freed, found.solution, nodes)).solution is not None:
                # Of equals, the proposers' plan is the one with the fuller stores.
                found = found if math.isclose(mended.objective or 0, found.objective or 0, abs_tol=1e-6) else mended
        is_late |= found.status == Status.FEASIBLE or perf_counter() >= self._deadline
        return replace(found, status=Status.FEASIBLE if is_late else Status.SEARCHED, bound=None, basis=basis)

    def _completed(self, point: Point | None) -> Result:
        """The search takes ranks at their prices, and lets opposite flows share a step. Few plans use either."""
        if point is None:
            return Result(Status.FAILED)
        problem, solution = self._problem, point.solution
        if both_used(problem, solution).any() or not self._meets_its_goals(solution):
            return self._solve(problem.binaries[:0], solution, is_start=False)
        return Result(Status.SEARCHED, solution, point.objective)

    def _proven(self, found: Result, relaxed: Point | None) -> Result:
        problem = self._problem
        if found.solution is not None and relaxed is not None and self._meets_its_goals(found.solution):
            gap = (bounded := replace(found, status=Status.OPTIMAL, bound=relaxed.objective)).gap
            if gap is not None and gap <= problem.gap:
                return bounded
        result = self._solve(problem.binaries, found.solution)
        if result.solution is None and found.solution is not None:
            return replace(found, status=Status.FEASIBLE, bound=None)
        return result

    def _meets_its_goals(self, solution: Floats) -> bool:
        return bool(solution[joined(self._problem.ranks)].max(initial=0.0) <= USED)

    def _to_mend(self, search: Search) -> Columns:
        """The binaries nearest to a violation that neither a proposer nor the relaxation accounts for."""
        problem, expected = self._problem, sum(search.expected.values())
        is_small = len(problem.binaries) <= FEW_BINARIES
        # Units that share a limit can get in each other's way, which a small problem has the time to mend.
        expected *= not is_small or len(problem.binaries) <= problem.steps.max() + 1
        slacks = problem.slacks if problem.minor is None else np.setdiff1d(problem.slacks, problem.minor)
        if search.best is None or not search.misses(search.best, slacks, expected):
            return problem.binaries[:0]
        relaxed = search.relaxed or search.relax()
        unavoidable = np.zeros(len(problem.costs)) if relaxed is None else relaxed.solution
        slacks = np.setdiff1d(slacks, search.out_of_reach)
        if not search.misses(search.best, slacks, expected + search.violation_cost(unavoidable, slacks)):
            return problem.binaries[:0]
        if is_small:
            return problem.binaries
        avoidable = (problem.costs * (search.best.solution - unavoidable))[slacks]
        first = min(slacks[avoidable >= 0.1 * avoidable.max()], key=problem.steps.__getitem__)
        binaries = joined([search.unproposed, *(each.columns for each in problem.proposers if first in each.slacks)])
        ahead = problem.steps[binaries] - problem.steps[first]
        return binaries[np.argsort(np.maximum(-ahead, 3 * ahead), kind="stable")[:FEW_BINARIES]]

    def _disputed(self, search: Search) -> Columns:
        """Rounding may have cost much, and prices mislead where a unit is large beside its bus."""
        problem, best, freed = self._problem, search.best, [self._problem.binaries[:0]]
        if best is None:
            return freed[0]

        def is_above(point: Point, share: float) -> bool:
            return best.objective - point.objective > max(problem.gap, share) * abs(best.objective)

        if (unrounded := search.unrounded) is not None and is_above(unrounded, QUICK_GAP):
            rest, differs = search.unproposed, np.abs(best.solution - unrounded.solution) > USED
            freed.append(rest if len(rest) <= FEW_BINARIES else rest[differs[rest]])
        disagree = search.disputed.any() and (problem.start is None or problem.start.is_thorough)
        if (relaxed := search.relaxed or (search.relax() if disagree else None)) and is_above(relaxed, QUICK_GAP):
            is_uncertain = disagree and is_above(relaxed, UNCERTAIN)
            if len(problem.binaries) <= (FEW_BINARIES if problem.ranks or is_uncertain else VERY_FEW_BINARIES):
                return problem.binaries
            if is_uncertain and not problem.ranks:
                freed.append(np.flatnonzero(search.disputed)[:FEW_BINARIES])
        return np.unique(joined(freed))

    def _offer(self, solution: Floats, objective: float) -> None:
        if self._on_incumbent and objective < self._best_offered and not both_used(self._problem, solution).any():
            self._best_offered = objective
            self._on_incumbent(Result(Status.FEASIBLE, solution, objective))

    def _solve(
        self, freed: Columns, plan: Floats | None = None, nodes: int = QUICK_NODES, *, is_start: bool = True
    ) -> Result:
        """Branch and bound on these binaries, with all others as in the plan."""
        problem, offer = self._problem, None if self._on_incumbent is None else self._offer
        kept = np.setdiff1d(problem.binaries, freed)
        fixed = None if plan is None else Candidate(kept, plan[kept].round())

        def begin(start: Floats | None) -> Session:
            if start is not None:
                self._deadline = min(self._deadline, perf_counter() + problem.proof_limit)
            return Session(problem, self._deadline, freed, fixed, start, offer, nodes)

        return solve_apart(problem, begin, plan if is_start else None)
