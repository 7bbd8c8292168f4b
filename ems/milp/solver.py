"""Solves a problem with HiGHS. A worker process needs only this module."""

from dataclasses import dataclass
from enum import StrEnum
from time import perf_counter

import highspy
import numpy as np
from numpy.typing import NDArray

from ems.series.series import Floats

Columns = NDArray[np.intp]
USED = 1e-4
"""A slack or flow above this counts as used."""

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


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    """The best plan found within the time limit."""
    UPDATED = "updated"
    """The best plan among those that keep a part of the previous on/off decisions."""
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
    exclusive: Columns
    """Rows of two flows that must not both be used, and the choice between them."""
    time_limit: float = np.inf
    gap: float = 1e-4


@dataclass(frozen=True)
class Result:
    status: Status
    solution: Floats | None = None
    objective: float | None = None
    seconds: float = 0.0
    message: str = ""


def solve(problem: Problem) -> Result:
    began = perf_counter()
    deadline = began + problem.time_limit
    integers = problem.binaries
    while True:
        result = _run(problem, integers, deadline)
        if result.solution is None:
            break
        first, second, choice = problem.exclusive.T
        both = np.minimum(result.solution[first], result.solution[second]) > USED
        missing = np.setdiff1d(choice[both], integers)
        if not len(missing):
            break
        # A second offence would only move to the neighbouring steps again.
        integers = np.union1d(integers, missing if integers is problem.binaries else choice)
    return Result(result.status, result.solution, result.objective, perf_counter() - began, result.message)


def _run(problem: Problem, integers: Columns, deadline: float) -> Result:
    highs = highspy.Highs()
    for name, setting in _OPTIONS.items():
        highs.setOptionValue(name, setting)
    highs.setOptionValue("mip_rel_gap", problem.gap)
    highs.setOptionValue("time_limit", max(deadline - perf_counter(), 1e-3))
    integrality = np.zeros(len(problem.costs), dtype=np.int32)
    integrality[integers] = 1
    sizes = len(problem.costs), len(problem.row_low), len(problem.columns)
    form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), problem.offset
    bounds = problem.low, problem.high, problem.row_low, problem.row_high
    matrix = problem.row_starts, problem.columns, problem.coefficients
    highs.passModel(*sizes, *form, problem.costs, *bounds, *matrix, integrality)
    highs.run()

    outcome, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Result(Status.FAILED, message=highs.modelStatusToString(outcome).lower())
    status = Status.OPTIMAL if outcome == highspy.HighsModelStatus.kOptimal else Status.FEASIBLE
    return Result(status, np.array(highs.getSolution().col_value), info.objective_function_value)
