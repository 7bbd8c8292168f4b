"""Chooses among equally good plans, so that two plans differ only where that pays."""

from dataclasses import dataclass, fields, replace
from time import perf_counter

import numpy as np

from ems.optimize.heuristics.guess import Guess
from ems.optimize.problem import USED, Columns, Problem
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
    return float(problem.costs @ solution + problem.offset) - violation_cost(problem, solution)


def violation_cost(problem: Problem, solution: Floats) -> float:
    slacks = solution[problem.slacks]
    return float(problem.costs[problem.slacks] @ np.where(slacks > USED, slacks, 0.0))


def is_feasible(problem: Problem, solution: Floats) -> bool:
    rows = np.bincount(row_of_entries(problem), problem.coefficients * solution[problem.columns], len(problem.row_low))
    beyond = problem.row_low - rows, rows - problem.row_high, problem.low - solution, solution - problem.high
    return all(each.max(initial=0.0) <= USED for each in beyond)


def row_of_entries(problem: Problem) -> Columns:
    return np.repeat(np.arange(len(problem.row_low)), np.diff(problem.row_starts))


def add_rows(problem: Problem, columns: Columns, coefficients: Floats, most: Floats) -> None:
    """Σ coefficient · x[column] ≤ most, for each line of the arrays."""
    ends = problem.row_starts[-1] + columns.shape[1] * np.arange(1, len(most) + 1)
    problem.row_low = np.append(problem.row_low, np.full(len(most), -np.inf))
    problem.row_high = np.append(problem.row_high, most)
    problem.row_starts = np.append(problem.row_starts, ends).astype(np.int32)
    problem.columns = np.append(problem.columns, columns).astype(np.int32)
    problem.coefficients = np.append(problem.coefficients, np.broadcast_to(coefficients, columns.shape))


def preferred(problem: Problem, solution: Floats, preference: Preference) -> Floats:
    """Among the plans that cost no more than this one and miss no limit by more. This one if the search fails."""
    size, count = len(problem.costs), len(preference.columns)
    tied = replace(
        Problem(**{each.name: getattr(problem, each.name) for each in fields(Problem)}),
        costs=np.append(preference.costs, preference.weights),
        offset=0.0,
        low=np.append(problem.low, np.zeros(count)),
        high=np.append(problem.high, np.full(count, np.inf)),
        steps=np.append(problem.steps, problem.steps[preference.columns]),
        exact=False,
        structure=None,
    )
    tied.high[problem.slacks] = np.maximum(solution[problem.slacks], 0.0)
    priced = np.setdiff1d(np.flatnonzero(problem.costs), problem.slacks)
    paid = problem.costs[priced] * solution[priced]
    add_rows(tied, priced[None], problem.costs[priced], np.array([paid.sum() + ROUNDING * np.abs(paid).sum()]))
    pairs = np.column_stack([preference.columns, size + np.arange(count)])
    for sign in (1.0, -1.0):
        add_rows(tied, pairs, np.array([sign, -1.0]), sign * preference.targets)
    start = np.append(solution, np.abs(solution[preference.columns] - preference.targets))
    binaries, kept = problem.binaries, None
    if len(binaries) > MOST_BINARIES:
        binaries, kept = binaries[:0], Guess(binaries, solution[binaries].round(), 0.0)
    deadline = perf_counter() + problem.time_limit / 4
    found = solve_apart(tied, lambda plan: Session(tied, deadline, binaries, kept, plan), start).solution
    return solution if found is None else found[:size]
