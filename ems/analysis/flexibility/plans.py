"""The two plans, from the same state of the plant."""

from dataclasses import dataclass, replace

import numpy as np

from ems.analysis.flexibility import ties
from ems.analysis.flexibility.baseline import at_fixed_prices, at_rest, bar_measures
from ems.control.alarms import Alarm
from ems.control.overrides import planning_states
from ems.control.plan import Plan
from ems.control.planning.comparison import Question
from ems.control.planning.hlc import review
from ems.control.planning.layer import Layer, NoPlanError, Situation
from ems.control.planning.single_plan import SinglePlanner
from ems.optimize.model.program import Program
from ems.optimize.problem import Problem, Result
from ems.optimize.solve.planner import solve
from ems.series.series import Floats
from ems.site.site import Site


@dataclass(frozen=True)
class Solved:
    plan: Plan
    """With the real prices, whichever it was made for."""
    margin: float | None
    """The money by which another plan could at most be better, if that is proven."""
    violation_cost: float
    """The price that the solver puts on the limits and orders that it misses."""
    alarms: list[Alarm]


@dataclass(frozen=True)
class Pair:
    flexible: Solved
    baseline: Solved
    at_fixed_price: Plan
    """The baseline, with the prices that it was made for."""


def plan_both(question: Question, fixed_price: float | None = None, most_seconds: float = np.inf) -> Pair:
    """`most_seconds` caps the time limit of each plan. Raises NoPlanError."""
    site, predictor = question.site, question.predictor()
    layer = SinglePlanner(site, predictor, question.start, question.end)
    real = layer.survey(layer.span, planning_states(site, question.overrides, question.states))
    fixed = at_fixed_prices(site, real, fixed_price)
    at_real, at_fixed = (layer.pose(each, exact=True, most_seconds=most_seconds) for each in (real, fixed))
    bar_measures(site, layer.program, at_fixed, fixed)

    def solved(problem: Problem, result: Result, solution: Floats) -> Solved:
        plan = layer.plan(real, replace(result, solution=solution))
        alarms = review(site, predictor, plan, real)
        return Solved(plan, _margin(problem, result), at_real.violation_cost(solution), alarms)

    first, found = _solve(at_fixed)
    usual = _checked(layer, fixed, first, ties.preferred(at_fixed, found, at_rest(site, layer.program, fixed)))
    second, found = (first, usual) if _are_alike(at_real, at_fixed) else _solve(at_real)
    if ties.is_feasible(at_real, usual) and _is_no_worse(at_real, usual, found):
        best = usual
    else:
        best = _checked(layer, real, second, ties.preferred(at_real, found, _near(site, layer.program, at_real, usual)))
    as_made = layer.plan(fixed, replace(first, solution=usual))
    return Pair(solved(at_real, second, best), solved(at_fixed, first, usual), as_made)


def _solve(problem: Problem) -> tuple[Result, Floats]:
    result = solve(problem)
    if result.solution is None:
        raise NoPlanError(f"the solver found no plan: {result.message}")
    return result, result.solution


def _checked(layer: Layer, situation: Situation, result: Result, tied: Floats) -> Floats:
    """A tie lies on the edge of the solver's tolerance. If it fails the plan check, the solver's first plan stands."""
    try:
        layer.plan(situation, replace(result, solution=tied))
    except NoPlanError:
        return np.asarray(result.solution)
    return tied


def _are_alike(one: Problem, other: Problem) -> bool:
    arrays = "costs", "low", "high", "row_low", "row_high", "coefficients"
    return all(np.array_equal(getattr(one, key), getattr(other, key)) for key in arrays)


def _is_no_worse(problem: Problem, one: Floats, other: Floats) -> bool:
    costs = [ties.running_cost(problem, each) + problem.violation_cost(each) for each in (one, other)]
    return costs[0] <= costs[1] + 1e-7 * abs(ties.running_cost(problem, other))


def _near(site: Site, program: Program, problem: Problem, baseline: Floats) -> ties.Preference:
    """The least difference from the baseline, in all flows into and out of buses."""
    buses = {bus for asset in site.assets.values() for bus in asset.buses()}
    rows = np.concatenate([program.rows(f"bus:{bus}", "balance") for bus in buses])
    entries = np.isin(problem.entry_rows(), rows)
    sizes = np.bincount(problem.columns[entries], np.abs(problem.coefficients[entries]), program.size)
    columns = np.setdiff1d(np.flatnonzero(sizes), problem.slacks)
    return ties.Preference(columns, baseline[columns], sizes[columns].astype(float), np.zeros(program.size))


def _margin(problem: Problem, result: Result) -> float | None:
    if result.gap is None or result.objective is None or result.solution is None:
        return None
    # With ranked goals, the gap is a share of the cost alone.
    whole = ties.running_cost(problem, result.solution) if problem.ranks else result.objective
    return result.gap * abs(whole)
