"""Keeps pairs of flows apart, such as charge and discharge. Most plans do that by themselves, and need no binary."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ems.milp.problem import USED, Columns, Problem, Result, Status
from ems.milp.session import QUICK_GAP, Session
from ems.series.series import Floats

FEW_PAIRS = 600
NEIGHBOURS = 4


def both_used(problem: Problem, solution: Floats) -> NDArray[np.bool_]:
    return solution[problem.exclusive].min(axis=1) > USED


def solve_apart(problem: Problem, begin: Callable[[Floats | None], Session], start: Floats | None) -> Result:
    """`begin` opens a session from a plan, or from none."""
    session = begin(start)
    free = session.run()
    if free.solution is None or not (chosen := both_used(problem, free.solution)).any():
        return free
    mended = replace(_without_lesser_flows(problem, session, free), bound=free.bound)
    if mended.solution is not None:
        if (gap := mended.gap) is not None and gap <= problem.gap:
            return replace(mended, status=free.status)
        if gap is not None and gap <= QUICK_GAP and not problem.exact and free.status != Status.FEASIBLE:
            return replace(mended, status=Status.SEARCHED)
        mended, start = replace(mended, status=Status.FEASIBLE), mended.solution
    while True:
        session, pairs = begin(start), problem.exclusive[chosen]
        session.choose_between(pairs, _limits(problem, pairs, session.low, session.high))
        result = session.run()
        if result.solution is None:
            return result if mended.solution is None else mended
        if not (both := both_used(problem, result.solution)).any():
            return result
        if not (both & ~chosen).any():
            # A binary that is whole only within the solver's tolerance lets a little through.
            return replace(_without_lesser_flows(problem, session, result), status=result.status, bound=result.bound)
        # A second offence would only move on to the neighbouring steps again.
        near = np.convolve(both | chosen, np.ones(2 * NEIGHBOURS + 1))[NEIGHBOURS:-NEIGHBOURS] > 0
        chosen = near | (len(both) <= FEW_PAIRS)


def _without_lesser_flows(problem: Problem, session: Session, result: Result) -> Result:
    if result.solution is not None:
        session.settle(result.solution)
    while result.solution is not None and len(pairs := problem.exclusive[both_used(problem, result.solution)]):
        lesser = pairs[np.arange(len(pairs)), result.solution[pairs].argmin(axis=1)]
        session.fix(np.unique(lesser), np.zeros(len(np.unique(lesser))))
        result = session.run()
    return result


def _limits(problem: Problem, pairs: Columns, low: Floats, high: Floats) -> Floats:
    """The most of each flow while the other is zero. For a grid, that is what the rest of its bus can take or give."""
    limits, high = high[pairs], high.copy()
    high[problem.imbalances] = 0.0
    row_of = np.repeat(np.arange(len(problem.row_low)), np.diff(problem.row_starts))
    is_balance = np.zeros(len(problem.row_low), dtype=bool)
    is_balance[row_of[np.isin(problem.columns, problem.imbalances)]] = True
    balance_of = np.full(len(high), -1)
    balance_of[problem.columns[is_balance[row_of]]] = row_of[is_balance[row_of]]
    for index, pair in enumerate(pairs.tolist()):
        if (row := balance_of[pair[0]]) < 0 or row != balance_of[pair[1]]:
            continue
        span = slice(problem.row_starts[row], problem.row_starts[row + 1])
        columns, coefficients = problem.columns[span], problem.coefficients[span]
        others = (columns != pair[0]) & (columns != pair[1]) & (coefficients != 0)
        ends = coefficients[others] * np.array([low[columns[others]], high[columns[others]]])
        left = problem.row_low[row] - np.array([ends.min(axis=0).sum(), ends.max(axis=0).sum()])
        for side, column in enumerate(pair):
            if own := coefficients[columns == column][0]:
                limits[index, side] = min(limits[index, side], max((left / own).max(), 0.0))
    return limits
