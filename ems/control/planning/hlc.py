"""The higher-level controller: plans the whole horizon at least cost."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager

import numpy as np

from ems.control.alarms import Alarm, Severity
from ems.control.plan import Plan
from ems.control.planning.layer import Layer, NoPlanError, Situation, failing_safely
from ems.control.planning.solving import Solver
from ems.control.warnings import plan_alarms
from ems.core.times import HOUR
from ems.optimize.problem import MipStart, Problem, Result
from ems.prediction.predictor import Predictor
from ems.site.site import Site

SEARCH_INTERVAL = HOUR
"""The stores' proposers search at least this often. In between, they do only where something has changed."""
RELAXING_INTERVAL = 4 * HOUR
"""The same for decisions that must be made anew from the relaxation, which takes many times as long."""


class Hlc:
    def __init__(self, site: Site, predictor: Predictor, solver: Solver) -> None:
        self._site, self._predictor, self._solver = site, predictor, solver
        self._layer = Layer("hlc", site, site.control.hlc, predictor)
        self._next_due: int | None = None
        self._searched = self._relaxed = 0
        self._disturbed = True
        self._result: Result | None = None
        """What `plan` was made of."""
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
        grid = self._layer.grid(now)
        self._next_due = int(grid.edges[1])
        with self._reporting_failure():
            self._asked = self._layer.survey(grid, states)
            problem = self._layer.problem(self._asked)
            self._start_from_the_last_plan(problem, self._asked)
            self._disturbed, self.solving = False, self._solver.submit(problem)

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            with failing_safely():
                yield
        except NoPlanError as failure:
            self._failure, self._disturbed = [Alarm("no_plan", "hlc", Severity.WARNING, f"HLC: {failure}.")], True

    def _start_from_the_last_plan(self, problem: Problem, situation: Situation) -> None:
        plan, result, layer, now = self.plan, self._result, self._layer, situation.grid.start
        if plan is None or result is None or result.solution is None or not plan.grid.start <= now < plan.grid.end:
            self._searched = self._relaxed = now
            return
        passed, horizon = now // plan.grid.step - plan.grid.start // plan.grid.step, layer.settings.horizon
        solution = layer.program.shifted(result.solution, passed)
        is_new = problem.steps[problem.binaries] >= layer.steps - passed
        solution[problem.binaries[is_new]] = np.nan
        searched: list[str] = []
        if self._disturbed or now >= self._relaxed + min(RELAXING_INTERVAL, horizon // 6):
            searched, self._searched, self._relaxed = [each.name for each in problem.proposers], now, now
        elif now >= self._searched + min(SEARCH_INTERVAL, horizon // 16) or self._has_strayed(plan, situation):
            searched, self._searched = layer.proposers.of_stores, now
        problem.start = MipStart(solution, searched, is_thorough=now == self._searched)
        problem.basis = result.basis and layer.program.shifted_basis(result.basis, passed)

    def _has_strayed(self, plan: Plan, situation: Situation) -> bool:
        """Whether a unit is on that the plan had off, or the other way round."""
        last, values = int(plan.grid.index_of(situation.grid.starts[:1] - 1)[0]), plan.trajectory.values
        return any(situation.outlooks[name].state.on != values[name]["on"][last] for name in self._layer.switching)

    def collect(self, *, wait: bool = False) -> Plan | None:
        """Puts a newly solved plan in force and returns it. After a failure, the old one stays in force."""
        if self.solving is None or self._asked is None or not (wait or self.solving.done()):
            return None
        solving, situation, self.solving = self.solving, self._asked, None
        with self._reporting_failure():
            plan = self._layer.plan(situation, result := solving.result())
            self._warnings = review(self._site, self._predictor, plan, situation)
            self.plan, self.situation, self._result, self._failure = plan, situation, result, []
        return None if self.has_failed else self.plan


def review(site: Site, predictor: Predictor, plan: Plan, situation: Situation) -> list[Alarm]:
    shortfalls = predictor.find_shortfalls(plan.grid, situation.outlooks, situation.batches, plan.trajectory.values)
    alarms = list(plan_alarms(site, plan, shortfalls, situation.filled))
    for name, asset in site.soft_limited.items():
        unmet = asset.warnings(plan.trajectory.values[name], situation.outlooks[name])
        alarms += [Alarm(kind, name, Severity.WARNING, message) for kind, message in unmet]
    return alarms
