"""Chooses among equally good plans, so that two plans differ only where that pays."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from ems.optimize.problem import USED, Candidate, Columns, Problem
from ems.optimize.solve.exclusion import solve_apart
from ems.optimize.solve.session import Session
from ems.series.series import Floats

MOST_BINARIES = 300
"""With more, the on/off decisions stay as they are: to search them again would take as long as the plan."""
ROUNDING = 1e-9


@dataclass(frozen=True)
class Preference:
    """Minimise Σ weight · |x[column] − target| + costs · x."""

    columns: Columns
    targets: Floats
    weights: Floats
    costs: Floats


def running_cost(problem: Problem, solution: Floats) -> float:
    """The objective without the price of missed limits."""
    return float(problem.costs @ solution + problem.offset) - problem.violation_cost(solution)


def is_feasible(problem: Problem, solution: Floats) -> bool:
    rows = np.bincount(problem.entry_rows(), problem.coefficients * solution[problem.columns], len(problem.row_low))
    beyond = problem.row_low - rows, rows - problem.row_high, problem.low - solution, solution - problem.high
    return all(each.max(initial=0.0) <= USED for each in beyond)


def preferred(problem: Problem, solution: Floats, preference: Preference) -> Floats:
    """Among the plans that cost no more than this one and miss no limit by more. This one if the search fails."""
    size, count = len(problem.costs), len(preference.columns)
    tied = replace(
        problem,
        costs=np.append(preference.costs, preference.weights),
        offset=0.0,
        low=np.append(problem.low, np.zeros(count)),
        high=np.append(problem.high, np.full(count, np.inf)),
        steps=np.append(problem.steps, problem.steps[preference.columns]),
        exact=False,
        ranks=(),
        proposers=(),
    )
    tied.high[problem.slacks] = np.maximum(solution[problem.slacks], 0.0)
    priced = np.setdiff1d(np.flatnonzero(problem.costs), problem.slacks)
    paid = problem.costs[priced] * solution[priced]
    tied.add_rows([(priced, problem.costs[priced])], -np.inf, paid.sum() + ROUNDING * np.abs(paid).sum())
    pairs = np.column_stack([preference.columns, size + np.arange(count)])
    for sign in (1.0, -1.0) if count else ():
        tied.add_rows([(pair, [sign, -1.0]) for pair in pairs], -np.inf, sign * preference.targets)
    start = np.append(solution, np.abs(solution[preference.columns] - preference.targets))
    binaries, kept = problem.binaries, None
    if len(binaries) > MOST_BINARIES:
        binaries, kept = binaries[:0], Candidate(binaries, solution[binaries].round())
    deadline = perf_counter() + problem.time_limit / 4
    found = solve_apart(tied, lambda plan: Session(tied, deadline, binaries, kept, plan), start).solution
    return solution if found is None else found[:size]
