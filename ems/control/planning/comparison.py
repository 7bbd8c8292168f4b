"""Plans a proposed schedule and the present one from the same state of the plant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ems.control.alarms import Alarm
from ems.control.overrides import Override, output_caps, planning_states
from ems.control.planning.single_plan import SinglePlanner, initial_situation
from ems.control.warnings import plan_alarms
from ems.optimize.solve.planner import solve
from ems.prediction.batches.feasibility import Shortfall
from ems.prediction.forecasts.forecaster import Forecaster
from ems.prediction.predictor import Predictor
from ems.site.sections.production import Batch
from ems.site.site import Site


@dataclass(frozen=True)
class Question:
    site: Site
    """With the present schedule."""
    proposed: Sequence[Batch]
    start: int
    end: int
    states: Mapping[str, Any]
    progress: Mapping[str, Any]
    """The predictor's snapshot."""
    experience: dict[str, Any]
    overrides: Sequence[Override]
    forecaster: Forecaster

    @classmethod
    def from_files(cls, site: Site, start: int, end: int) -> "Question":
        """From the state in the site file, as for `ems plan`."""
        states, predictor = initial_situation(site, start)
        known = predictor.snapshot(), predictor.experience.dump(), (), predictor.forecaster
        return cls(site, site.batches, start, end, states, *known)

    def predictor(self) -> Predictor:
        """A new one, which knows what the asker's did."""
        predictor = Predictor(self.site)
        predictor.forecaster, predictor.output_caps = self.forecaster, output_caps(self.overrides)
        predictor.experience.restore(self.experience)
        predictor.restore(self.progress, self.start)
        return predictor


@dataclass(frozen=True)
class Verdict:
    cost: float
    shortfalls: Sequence[Shortfall]
    warnings: Sequence[Alarm]
    """What the plan reveals besides its shortfalls."""

    @property
    def is_feasible(self) -> bool:
        return not self.shortfalls and all(alarm.kind != "imbalance" for alarm in self.warnings)


def compare(question: Question) -> tuple[Verdict, Verdict]:
    """The verdicts on the present and on the proposed schedule. Raises NoPlanError."""
    site, predictor = question.site, question.predictor()
    planner = SinglePlanner(site, predictor, question.start, question.end)

    def judge() -> Verdict:
        situation = planner.survey(planner.span, planning_states(site, question.overrides, question.states))
        problem = planner.pose(situation, exact=False, most_seconds=planner.settings.time_limit)
        plan = planner.plan(situation, solve(problem))
        shortfalls = predictor.find_shortfalls(plan.grid, situation.outlooks, situation.batches, plan.trajectory.values)
        return Verdict(float(plan.bill(site)), shortfalls, list(plan_alarms(site, plan, (), situation.filled)))

    present = judge()
    if list(question.proposed) == list(site.batches):
        return present, present
    predictor.tracker.reschedule(question.proposed)
    return present, judge()
