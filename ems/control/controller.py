"""One cycle, from frozen readings to setpoints. The service, the demo and every backtest call this."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from ems.assets.base import Outlook
from ems.control.alarms import Alarm, Severity
from ems.control.hlc import Hlc
from ems.control.hysteresis import Hysteresis
from ems.control.layer import NoPlanError
from ems.control.llc import Llc
from ems.control.observer import Frame, Observer
from ems.control.plan import Plan
from ems.control.solving import InlineSolver, Solver
from ems.control.warnings import batch_alarms
from ems.milp.grid import TimeGrid
from ems.predictor.predictor import Predictor
from ems.predictor.tracker import Tracked
from ems.site.production import Batch
from ems.site.site import Site


class Source(StrEnum):
    """Where a cycle's setpoints came from."""

    LLC = "llc"
    HLC = "hlc"
    HYSTERESIS = "hysteresis"
    NONE = "none"
    """The state is not known, so the PLC must take over."""


@dataclass
class Decision:
    time: int
    source: Source = Source.NONE
    setpoints: dict[str, float] = field(default_factory=dict)
    """By signal."""
    computed: dict[str, float] = field(default_factory=dict)
    """Signals that follow from the readings and the plan, such as `tank.soc` and `tank.soc_min`."""
    plans: list[Plan] = field(default_factory=list)
    """Those made in this cycle."""
    batches: list[Tracked] = field(default_factory=list)
    """Those that changed in this cycle."""
    alarms: list[Alarm] = field(default_factory=list)
    """All that are active."""


class Controller:
    """With `hlc_waits` off, a cycle goes on with the last HLC plan while the next is being solved."""

    def __init__(
        self, site: Site, hlc_solver: Solver | None = None, llc_solver: Solver | None = None, *, hlc_waits: bool = True
    ) -> None:
        self._site, llc = site, site.control.llc
        self._hlc_waits = hlc_waits or llc is None
        self.observer = Observer(site)
        self.predictor = Predictor(site)
        self.hlc = Hlc(site, self.predictor, hlc_solver or InlineSolver())
        self._llc = None if llc is None else Llc(site, llc, self.predictor, llc_solver or InlineSolver())
        self._hysteresis = Hysteresis(site)

    def reschedule(self, batches: Sequence[Batch]) -> None:
        self.predictor.tracker.reschedule(batches)

    def cycle(self, frame: Frame) -> Decision:
        tracker = self.predictor.tracker
        missing = self.observer.observe(frame)
        tracker.observe(frame.time, frame.readings)
        decision = Decision(frame.time, batches=tracker.take_changes())
        if decision.batches:
            self.hlc.replan_soon()
        if missing:
            self.hlc.replan_soon()
            message = f"No setpoints: there is no good reading of {', '.join(missing)}."
            decision.alarms.append(Alarm("no_state", "plant", Severity.CRITICAL, message))
        else:
            self._decide(decision)
        decision.alarms += [*self.hlc.alarms, *batch_alarms(self._site, tracker)]
        return decision

    def collect_hlc(self, *, wait: bool = False) -> Plan | None:
        """Puts an HLC plan in force that has been solved since it was asked for."""
        plan = self.hlc.collect(wait=wait)
        if plan is not None and self._llc is not None and self.hlc.situation is not None:
            self._llc.track(plan, self.hlc.situation)
        return plan

    def _decide(self, decision: Decision) -> None:
        now, states = decision.time, self.observer.states
        late = self.collect_hlc()
        self.hlc.start_if_due(now, states)
        decision.plans += [plan for plan in (late, self.collect_hlc(wait=self._hlc_waits)) if plan is not None]
        decision.computed = self.observer.derived()
        try:
            plan = self._plan_in_force(decision)
        except NoPlanError as failure:
            message = f"Hysteresis is in control: {failure}."
            decision.alarms.append(Alarm("fallback", "hysteresis", Severity.WARNING, message))
            decision.source, setpoints = Source.HYSTERESIS, self._hysteresis.setpoints(now, states)
        else:
            decision.source, setpoints = Source(plan.layer), self._take_step(plan, decision)
        decision.setpoints = {f"{name}.setpoint": value for name, value in setpoints.items()}

    def _plan_in_force(self, decision: Decision) -> Plan:
        if self._llc is not None:
            decision.plans.append(self._llc.plan(decision.time, self.observer.states))
            return decision.plans[-1]
        if self.hlc.plan is None or decision.time >= self.hlc.plan.grid.end:
            raise NoPlanError("there is no HLC plan")
        return self.hlc.plan

    def _take_step(self, plan: Plan, decision: Decision) -> dict[str, float]:
        now, values = decision.time, plan.course.values
        k = now // plan.grid.step - plan.grid.start // plan.grid.step
        for name, key in self._site.recorded_from_plans:
            decision.computed[f"{name}.{key}"] = float(values[name][key][k])
        step = plan.grid if k == 0 else TimeGrid.ahead(now, plan.grid.step, 1)
        return {
            name: float(
                self._site.assets[name].levels(
                    values[name]["setpoint"][k : k + 1], Outlook(step, self.observer.states[name])
                )[0]
            )
            for name in self._site.commanded
        }
