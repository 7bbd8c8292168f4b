"""Keeps pairs of flows apart, such as charge and discharge. Most plans do that by themselves, and need no binary."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ems.optimize.problem import USED, Columns, Mask, Problem, Result, Status
from ems.optimize.solve.session import QUICK_GAP, Session
from ems.series.series import Floats

FEW_PAIRS = 600
NEIGHBOURS = 4
FOR_MENDING = 0.1
"""Of the time: the best plan of a search that runs out of it may still use both flows."""
WINDOW = 48
"""Choices this many steps apart hardly affect each other, so that one solve can try one in each window."""


def both_used(problem: Problem, solution: Floats) -> Mask:
    return solution[problem.exclusive].min(axis=1) > USED


def solve_apart(problem: Problem, begin: Callable[[Floats | None], Session], start: Floats | None) -> Result:
    """`begin` opens a session from a plan, or from none."""
    session = begin(start)
    is_linear = session.is_linear
    free = session.run(kept_back=0.0 if is_linear or not len(problem.exclusive) else FOR_MENDING)
    if free.solution is None or not (chosen := both_used(problem, free.solution)).any():
        return free
    best = replace(_without_lesser_flows(problem, session, free), bound=free.bound)
    if not _is_good_enough(problem, best):
        session.free(np.unique(problem.exclusive))
        session.choose_between(problem.exclusive[_with_neighbours(chosen)], relaxed=True)
        shared = session.run()
        best = _better(best, _dive(problem, session, shared, chosen))
        best = replace(best, bound=shared.bound if is_linear and shared.bound is not None else free.bound)
    if best.solution is None:
        return _branch(problem, begin, start, chosen, best)
    if best.gap is not None and best.gap <= problem.gap:
        return replace(best, status=free.status)
    if not problem.exact and free.status != Status.FEASIBLE and (is_linear or _is_good_enough(problem, best)):
        return replace(best, status=Status.SEARCHED)
    return _branch(problem, begin, best.solution, chosen, replace(best, status=Status.FEASIBLE))


def _is_good_enough(problem: Problem, result: Result) -> bool:
    return result.gap is not None and result.gap <= max(problem.gap, QUICK_GAP * (not problem.exact))


def _better(first: Result, second: Result) -> Result:
    return min(first, second, key=lambda result: np.inf if result.objective is None else result.objective)


def _with_neighbours(pairs: Mask) -> Mask:
    """A second offence would only move on to the neighbouring steps."""
    near = np.convolve(pairs, np.ones(2 * NEIGHBOURS + 1))[NEIGHBOURS:-NEIGHBOURS] > 0
    return near | (len(pairs) <= FEW_PAIRS)


def _without_lesser_flows(problem: Problem, session: Session, result: Result) -> Result:
    if result.solution is not None:
        session.settle(result.solution)
    while result.solution is not None and len(pairs := problem.exclusive[both_used(problem, result.solution)]):
        lesser = pairs[np.arange(len(pairs)), result.solution[pairs].argmin(axis=1)]
        session.fix(np.unique(lesser), np.zeros(len(np.unique(lesser))))
        result = session.run()
    return result


def _dive(problem: Problem, session: Session, result: Result, offenders: Mask) -> Result:
    """Settles the pairs in the order of time, so that later steps make up for each rounding. Marks the `offenders`."""
    while (plan := result.solution) is not None and len(both := np.flatnonzero(both_used(problem, plan))):
        offenders[both] = True
        pairs = problem.exclusive[both[np.argsort(problem.steps[problem.exclusive[both, 0]], kind="stable")]]
        windows = problem.steps[pairs[:, 0]] // WINDOW * (problem.steps.max() >= 4 * WINDOW)
        pairs = pairs[np.unique(windows, return_index=True)[1]]
        without = [_costs_without(problem, session, pairs[:, side]) for side in (0, 1)]
        session.fix(np.sort(pairs[np.arange(len(pairs)), np.argmin(without, axis=0)]), np.zeros(len(pairs)))
        result = session.run()
    return result


def _costs_without(problem: Problem, session: Session, flows: Columns) -> Floats:
    """For each of these flows, which are in the order of time: what the steps nearest to it cost if all are zero."""
    session.fix(np.sort(flows), np.zeros(len(flows)))
    plan, steps = session.run().solution, problem.steps[flows]
    session.free(np.sort(flows))
    if plan is None:
        return np.full(len(flows), np.inf)
    nearest = np.searchsorted((steps[1:] + steps[:-1]) / 2, problem.steps)
    return np.bincount(nearest, problem.costs * plan, len(flows)).astype(float)


def _branch(
    problem: Problem, begin: Callable[[Floats | None], Session], start: Floats | None, chosen: Mask, best: Result
) -> Result:
    """`best` is what stands if the time runs out."""
    while True:
        session = begin(start)
        session.choose_between(problem.exclusive[chosen])
        result = session.run()
        if (plan := result.solution) is None:
            return result if best.solution is None else best
        bounds = [bound for bound in (best.bound, result.bound) if bound is not None]
        best, result = (replace(each, bound=max(bounds, default=None)) for each in (best, result))
        if not (both := both_used(problem, plan)).any():
            return result
        if not (both & ~chosen).any():
            # A binary that is whole only within the solver's tolerance lets a little through.
            mended = _without_lesser_flows(problem, session, result)
            return best if mended.solution is None else replace(mended, status=result.status, bound=result.bound)
        chosen = _with_neighbours(both | chosen)
