"""Judges a schedule by the plan that the HLC would make for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, log2

import numpy as np

from ems.analysis.advisory.reserves import tight_batches
from ems.control.overrides import planning_states
from ems.control.plan import Plan
from ems.control.planning.comparison import Question
from ems.control.planning.layer import NoPlanError, Situation
from ems.control.planning.single_plan import SinglePlanner, forecast_prices
from ems.control.warnings import plan_alarms
from ems.core.times import DAY
from ems.optimize.problem import Status
from ems.optimize.solve.planner import solve
from ems.prediction.batches.feasibility import NEGLIGIBLE, Shortfall
from ems.prediction.predictor import REACH
from ems.site.sections.production import Batch
from ems.site.site import Site

NOISE = 0.01
"""Of what the present plan pays and earns. The quick solver's error stays well below that."""
LEAST_NOISE = 0.01
END_BAND = 0.005
"""Of a store's size. No plan can end exactly at the ceiling."""
NEGLIGIBLE_ENERGY = 1.0
"""kWh."""

Danger = tuple[int, int, int, int, int]
"""Batches at risk, buses out of balance, newly tight batches, the kelvin that those lack, and broken soft limits."""


@dataclass(frozen=True)
class Verdict:
    plan: Plan
    cost: float
    """The bill, plus the wear of starts, stops and a battery's cycles."""
    at_risk: Mapping[str, Shortfall]
    tight: Mapping[str, float]
    violation: float
    """What the plan's soft limits cost, in kWh under a floor for one step."""
    heat: float
    """The kWh that batches draw within the horizon."""
    warnings: Sequence[str]


class Judge:
    """Each schedule is planned from the same state, and must leave as much in each store as the present one does."""

    def __init__(self, question: Question, *, exact: bool = False) -> None:
        """Raises NoPlanError."""
        self._site = site = question.site
        self._states, self._exact = planning_states(site, question.overrides, question.states), exact
        self.predictor = predictor = question.predictor()
        # A year of further batches would only slow each candidate down.
        near = question.end + REACH + predictor.experience.deviations[0] + DAY
        predictor.tracker.reschedule([each.batch for each in predictor.tracker.pending if each.batch.start <= near])
        self._planner = SinglePlanner(_with_end_floors(site), predictor, question.start, question.end)
        self._grid = self._planner.span
        self._left: dict[str, float] = {}
        situation = self._survey()
        free = self._plan(situation, tight_batches(site, predictor, situation), inf)
        values = free.plan.trajectory.values
        self._left = {name: float(values[name]["soc"][-1]) * store.size for name, store in site.stores.items()}
        # The quick solver may do better with the end fixed. That luck must not be credited to a move.
        fixed = self._plan(self._survey(), free.tight, inf)
        self.present = replace(free, cost=min(free.cost, fixed.cost), violation=max(free.violation, fixed.violation))
        self.noise = max(NOISE * self._turnover(free), LEAST_NOISE)

    def judge(self, waiting: Sequence[Batch], seconds: float = inf, *, may_be_tight: bool = True) -> Verdict | None:
        """None if it has no plan in that time, sheds load beyond the horizon, or is tight though it may not be."""
        self.predictor.tracker.reschedule(waiting)
        situation, present = self._survey(), self.present
        tight = tight_batches(self._site, self.predictor, situation)
        if not may_be_tight and self._newly_tight(tight):
            return None
        try:
            verdict = self._plan(situation, tight, seconds)
        except NoPlanError:
            return None
        # What a solver has when its time is up depends on the machine.
        is_cut_short = verdict.plan.status == Status.FEASIBLE
        return None if is_cut_short or verdict.heat < present.heat - NEGLIGIBLE_ENERGY else verdict

    def does_harm(self, verdict: Verdict) -> bool:
        """No batch or bus may be given up for the sake of others."""
        before = self.present.at_risk
        if not verdict.plan.trajectory.imbalances.keys() <= self.present.plan.trajectory.imbalances.keys():
            return True
        lacks = verdict.at_risk.items()
        return any(name not in before or lack.reached < before[name].reached - NEGLIGIBLE for name, lack in lacks)

    def danger(self, verdict: Verdict) -> Danger:
        """Less is better. What the present schedule already dares counts for nothing, unless it fails."""
        tight = [spare for name, spare in self._newly_tight(verdict.tight).items() if name not in verdict.at_risk]
        if len(verdict.at_risk) < len(self.present.at_risk):
            # Only by doublings, so that the cost still decides between repairs that are about as safe.
            broken = int(log2(1 + max(verdict.violation, 0.0) / NEGLIGIBLE_ENERGY))
        else:
            broken = int(verdict.violation > self.present.violation + NEGLIGIBLE_ENERGY)
        return (
            len(verdict.at_risk),
            len(verdict.plan.trajectory.imbalances),
            len(tight),
            round(sum(max(-spare, 0.0) for spare in tight)),
            broken,
        )

    def _newly_tight(self, tight: Mapping[str, float]) -> dict[str, float]:
        present = self.present
        return {
            name: spare
            for name, spare in tight.items()
            if name in present.at_risk or spare < present.tight.get(name, inf) - NEGLIGIBLE
        }

    def _survey(self) -> Situation:
        return self._planner.survey(self._grid, self._states)

    def _plan(self, situation: Situation, tight: Mapping[str, float], seconds: float) -> Verdict:
        site, planner, grid, outlooks = self._site, self._planner, self._grid, situation.outlooks
        for name, store in site.stores.items():
            if name in self._left:
                forecast = outlooks[name].forecast
                left = min(self._left[name], forecast["ceiling"][-1] - END_BAND * store.size)
                for key in ("floor", "stop_floor"):
                    forecast[key] = np.append(forecast[key][:-1], max(forecast[key][-1], left))
        problem = planner.pose(situation, exact=self._exact, most_seconds=seconds)
        result = solve(problem)
        plan = planner.plan(situation, result)
        assert result.solution is not None
        lacks = self.predictor.find_shortfalls(grid, outlooks, situation.batches, plan.trajectory.values)
        violation = problem.violation_cost(result.solution)
        forecasts = (f"{text}." for text in forecast_prices(site, plan, site.grids))
        return Verdict(
            plan=plan,
            cost=float(plan.bill(site)) + plan.wear(site),
            at_risk={lack.batch_id: lack for lack in lacks},
            tight=tight,
            violation=violation / (planner.weights.soc_violation or 1.0),
            heat=sum(float(outlooks[name].forecast["heat_flow"] @ grid.hours) for name in site.consumers),
            warnings=[*(each.message for each in plan_alarms(site, plan, (), situation.filled)), *forecasts],
        )

    def _turnover(self, verdict: Verdict) -> float:
        """Unlike the cost, it does not vanish where negative prices cancel positive ones."""
        plan = verdict.plan
        flows = (plan.trajectory.values[name] for name in self._site.grids)
        paid = sum(float(np.abs(each["price"] * each["power"]) @ self._grid.hours) for each in flows)
        return max(paid + plan.wear(self._site), abs(verdict.cost))


def _with_end_floors(site: Site) -> Site:
    """A store that may run empty has no floor in the model, unless it has a `final_soc`."""
    stores = site.stores.items()
    floored = {name: store.model_copy(update={"final_soc": store.final_soc or 1e-9}) for name, store in stores}
    return replace(site, assets={**site.assets, **floored})
