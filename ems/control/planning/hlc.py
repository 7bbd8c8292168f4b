"""The higher-level controller: plans the whole horizon at least cost."""

from collections.abc import Mapping
from concurrent.futures import Future

from ems.control.alarms import Alarm, Severity
from ems.control.plan import Plan
from ems.control.planning.layer import Layer, NoPlanError, Situation
from ems.control.planning.solving import Solver
from ems.control.warnings import plan_alarms
from ems.core.times import HOUR
from ems.optimize.solve.solver import Problem, Result
from ems.prediction.predictor import Predictor
from ems.site.site import Site

SEARCH_INTERVAL = HOUR
"""On/off decisions are searched anew at least this often. In between, quiet cycles only adjust the outputs."""


class Hlc:
    def __init__(self, site: Site, predictor: Predictor, solver: Solver) -> None:
        self._site, self._predictor, self._solver = site, predictor, solver
        self._layer = Layer("hlc", site, site.control.hlc, predictor)
        self._next_due: int | None = None
        self._searched = 0
        self._search_interval = min(SEARCH_INTERVAL, self._layer.settings.horizon // 16)
        self._disturbed = True
        self._problem: Problem | None = None
        self._violation_cost = 0.0
        """Of the plan in force."""
        self._asked: Situation | None = None
        self._warnings: list[Alarm] = []
        self._failure: list[Alarm] = []
        self.solving: Future[Result] | None = None
        self.plan: Plan | None = None
        self.situation: Situation | None = None
        """What `plan` was made from."""

    @property
    def alarms(self) -> list[Alarm]:
        return self._warnings + self._failure

    @property
    def has_failed(self) -> bool:
        """Whether the last attempt gave no plan."""
        return bool(self._failure)

    def replan_soon(self) -> None:
        self._next_due, self._disturbed = None, True

    def start_if_due(self, now: int, states: Mapping[str, object]) -> None:
        """A plan that is due while the last is still being solved starts in the first cycle after that."""
        if self.solving is not None or (self._next_due is not None and now < self._next_due):
            return
        self._asked = self._layer.survey(self._layer.grid(now), states)
        self._next_due = int(self._asked.grid.edges[1])
        problem = self._layer.problem(self._asked, self.plan)
        last, scheduler = None if self._disturbed else self.plan, self._layer.scheduler
        if last is not None and scheduler is not None and now < self._searched + self._search_interval:
            problem.guesses = scheduler.carried_on(last, self._asked.grid, self._violation_cost)
        elif last is not None and self._nothing_new(last, self._asked):
            steps = last.grid.index_of(self._asked.grid.starts)
            problem.guesses = self._layer.same_runs(last.trajectory, steps, len(steps))
        else:
            self._searched = now
        self._problem = problem
        self._disturbed, self.solving = False, self._solver.submit(problem)

    def _nothing_new(self, plan: Plan, situation: Situation) -> bool:
        """While all is off and no batch is near, only the far end of the horizon changes."""
        now = situation.grid.start
        if now >= min(self._searched + self._search_interval, plan.grid.end):
            return False
        soon = int(plan.grid.index_of(situation.grid.edges[:2])[1]) + 1
        idle = not any(plan.trajectory.values[name]["setpoint"][:soon].any() for name in self._site.commanded)
        return idle and all(batch.earliest > now + SEARCH_INTERVAL for batch in situation.batches)

    def collect(self, *, wait: bool = False) -> Plan | None:
        """Puts a newly solved plan in force and returns it. After a failure, the old one stays in force."""
        if self.solving is None or self._asked is None or not (wait or self.solving.done()):
            return None
        result, situation = self.solving.result(), self._asked
        self.solving = None
        try:
            plan = self._layer.plan(situation, result)
        except NoPlanError as failure:
            self._failure = [Alarm("no_plan", "hlc", Severity.WARNING, f"HLC: {failure}.")]
            return None
        self.plan, self.situation, self._failure = plan, situation, []
        if (problem := self._problem) is not None and result.solution is not None:
            self._violation_cost = problem.violation_cost(result.solution)
        self._warnings = review(self._site, self._predictor, plan, situation)
        return plan


def review(site: Site, predictor: Predictor, plan: Plan, situation: Situation) -> list[Alarm]:
    shortfalls = predictor.find_shortfalls(plan.grid, situation.outlooks, situation.batches, plan.trajectory.values)
    alarms = list(plan_alarms(site, plan, shortfalls, situation.filled))
    for name, asset in site.soft_limited.items():
        unmet = asset.warnings(plan.trajectory.values[name], situation.outlooks[name])
        alarms += [Alarm(kind, name, Severity.WARNING, message) for kind, message in unmet]
    return alarms
