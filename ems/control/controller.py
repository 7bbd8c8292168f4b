"""One cycle, from frozen readings to setpoints. The service, the demo and every backtest call this."""

from collections.abc import Mapping, Sequence
from typing import Any

from ems.assets.base import Outlook
from ems.control.alarms import Alarm, Severity
from ems.control.decision import Decision, FallbackLevel, Source
from ems.control.observer import Frame, Observer
from ems.control.overrides import Override, output_caps, overridden, planning_states
from ems.control.plan import Plan
from ems.control.planning.hlc import Hlc
from ems.control.planning.layer import NoPlanError, failing_safely
from ems.control.planning.llc import Llc
from ems.control.planning.solving import InlineSolver, Solver
from ems.control.rules.dispatch import setpoint_name
from ems.control.rules.hysteresis import Hysteresis
from ems.control.supervision import Supervisor
from ems.control.warnings import batch_alarms, overdue_alarms
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Status
from ems.prediction.predictor import Predictor
from ems.series.series import Series
from ems.site.sections.production import Batch
from ems.site.site import Site

BLIND_CYCLES = 3
"""In this many cycles in a row without a trustworthy state, the PLC is left to take over."""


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
        self._hysteresis = Hysteresis(site, self.predictor.forecaster)
        self._supervisor = Supervisor(site)
        self._last_sighted: tuple[Decision, Plan | None] | None = None
        self._restoring: Mapping[str, Any] | None = None
        self._time: int | None = None
        self._overrides: Sequence[Override] = ()
        self.knows_state = False
        """The last cycle had every required reading."""

    @property
    def site(self) -> Site:
        return self._site

    def reschedule(self, batches: Sequence[Batch]) -> None:
        self.predictor.tracker.reschedule(batches)

    def update_series(self, series: Mapping[str, Series]) -> None:
        """All of them, as known now. If one in use is another object than before, the next cycle plans anew."""
        if self.predictor.forecaster.update(series):
            self.hlc.replan_soon()

    def override(self, overrides: Sequence[Override]) -> None:
        """Those in force from the next cycle on. The caller ends them."""
        if tuple(overrides) != self._overrides:
            self._overrides, self.predictor.output_caps = tuple(overrides), output_caps(overrides)
            self._hysteresis.output_caps = self.predictor.output_caps
            self.hlc.replan_soon()

    def started_batches(self) -> dict[str, int]:
        """When each started, by id. Those of a snapshot count before the first cycle has restored it."""
        saved = self._restoring["predictor"]["batches"] if self._restoring else ()
        return {each["id"]: each["started"] for each in saved if each["started"]} | self.predictor.tracker.starts()

    def snapshot(self) -> dict[str, Any]:
        """What a restart cannot measure: dwell times, and the progress of batches. It is plain data."""
        if self._time is None:
            return dict(self._restoring or {})
        return {"time": self._time, "assets": self.observer.snapshot(), "predictor": self.predictor.snapshot()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Call it before the first cycle. A snapshot from a later time than that cycle's is ignored."""
        self._restoring = snapshot

    def cycle(self, frame: Frame) -> Decision:
        """A failure in planning takes it down the fallback levels. Any other is raised, and leaves no setpoints."""
        try:
            return self._cycle(frame)
        except Exception:
            # It may have been the cycle that saw a batch start.
            self.hlc.replan_soon()
            raise

    def _cycle(self, frame: Frame) -> Decision:
        if self._restoring and self._restoring["time"] <= frame.time:
            self.observer.restore(self._restoring["assets"], self._restoring["time"])
            self.predictor.restore(self._restoring["predictor"], self._restoring["time"])
        self._restoring, self._time = None, frame.time
        tracker = self.predictor.tracker
        missing = self.observer.observe(frame)
        for coupling in self._site.couplings:
            self.observer.states |= coupling.reconcile(self.observer.states, frame.time)
        self.predictor.observe(frame.time, frame.readings, frame.highest)
        missing += self.predictor.forecaster.unknown()
        self.knows_state = not missing
        decision = Decision(frame.time, batches=tracker.take_changes())
        decision.alarms += self._supervisor.review(frame, self.observer.states)
        if missing or decision.batches or self._supervisor.availability_changed:
            self.hlc.replan_soon()
        if missing:
            self._hold(decision, missing)
        else:
            self._decide(decision)
        decision.alarms += [*self.hlc.alarms, *batch_alarms(self._site, tracker)]
        decision.alarms += overdue_alarms(self._site, self.predictor.forecaster.overdue(frame.time), frame.time)
        return overridden(self._site, self._overrides, decision, frame, self.observer.states)

    def collect_hlc(self, *, wait: bool = False) -> Plan | None:
        """Puts an HLC plan in force that has been solved since it was asked for."""
        plan = self.hlc.collect(wait=wait)
        if plan is None or (situation := self.hlc.situation) is None:
            return plan
        if self._llc is not None:
            self._llc.track(plan, situation)
        states = self.observer.states
        for name, asset in self._site.assets.items():
            states[name] = asset.planned(states[name], plan.trajectory.values[name], situation.outlooks[name])
        return plan

    def _decide(self, decision: Decision) -> None:
        now, states = decision.time, self.observer.states
        late = self.collect_hlc()
        self.hlc.start_if_due(now, planning_states(self._site, self._overrides, states))
        decision.plans += [plan for plan in (late, self.collect_hlc(wait=self._hlc_waits)) if plan is not None]
        decision.computed = self.observer.derived()
        plan = None
        try:
            with failing_safely():
                plan = self._plan_in_force(decision)
        except NoPlanError as failure:
            message = f"Hysteresis is in control: {failure}."
            decision.alarms.append(Alarm("fallback", "hysteresis", Severity.WARNING, message))
            decision.source, decision.rung = Source.HYSTERESIS, FallbackLevel.HYSTERESIS
            self._command(decision, self._hysteresis.setpoints(now, states))
        else:
            decision.source, decision.rung = Source(plan.layer), self._fallback_level(plan, decision)
            self._follow(plan, decision)
        self._last_sighted = decision, plan

    def _hold(self, decision: Decision, missing: Sequence[str]) -> None:
        cause = f"there is no good reading of {', '.join(missing)}."
        last, plan = self._last_sighted or (None, None)
        if last is None or decision.time - last.time >= BLIND_CYCLES * self._site.control.cycle:
            decision.alarms.append(Alarm("no_state", "plant", Severity.CRITICAL, f"No setpoints: {cause}"))
            return
        decision.source, decision.rung = Source.HOLD, FallbackLevel.HOLDING
        decision.alarms.append(Alarm("holding", "plant", Severity.WARNING, f"The last plan goes on: {cause}"))
        if plan is not None and decision.time < plan.grid.end:
            self._follow(plan, decision)
        else:
            decision.setpoints = dict(last.setpoints)

    def _plan_in_force(self, decision: Decision) -> Plan:
        now, states, hlc_plan = decision.time, self.observer.states, self.hlc.plan
        has_plan = hlc_plan is not None and now < hlc_plan.grid.end
        if self._llc is not None:
            # While the very first plan is being solved, nothing is switched that need not be.
            instead = self._hysteresis.setpoints(now, states) if self.hlc.has_failed and not has_plan else None
            decision.plans.append(self._llc.plan(now, planning_states(self._site, self._overrides, states), instead))
            return decision.plans[-1]
        if hlc_plan is None or not has_plan:
            raise NoPlanError("there is no HLC plan")
        return hlc_plan

    def _fallback_level(self, plan: Plan, decision: Decision) -> FallbackLevel:
        hlc_plan = self.hlc.plan
        if self.hlc.has_failed:
            still_holds = hlc_plan and decision.time < hlc_plan.grid.end
            return FallbackLevel.LAST_HLC_PLAN if still_holds else FallbackLevel.HYSTERESIS
        for layer in sorted({each.layer for each in (hlc_plan, plan) if each and each.status == Status.FEASIBLE}):
            message = f"The {layer.upper()} ran out of time. Its best plan so far is in force."
            decision.alarms.append(Alarm("time_limit", layer, Severity.WARNING, message))
        ran_out_of_time = any(alarm.kind == "time_limit" for alarm in decision.alarms)
        return FallbackLevel.INCUMBENT if ran_out_of_time else FallbackLevel.NORMAL

    def _follow(self, plan: Plan, decision: Decision) -> None:
        now, values, site = decision.time, plan.trajectory.values, self._site
        k = now // plan.grid.step - plan.grid.start // plan.grid.step
        for name, key in site.recorded_from_plans:
            decision.computed[f"{name}.{key}"] = float(values[name][key][k])
        step, setpoints = plan.grid if k == 0 else TimeGrid.ahead(now, plan.grid.step, 1), {}
        for name in site.commanded:
            outlook = Outlook(step, self.observer.states[name])
            setpoints[name] = float(site.commanded[name].levels(values[name]["setpoint"][k : k + 1], outlook)[0])
        setpoints |= {f"{name}.{key}": float(values[name][key][k]) for name, key in site.side_setpoints}
        self._command(decision, self._revised(now, setpoints))

    def _revised(self, now: int, setpoints: dict[str, float]) -> dict[str, float]:
        site, outlooks = self._site, dict[str, Outlook]()
        if scheduled := [name for name in site.commanded if site.commanded[name].SCHEDULED]:
            cycle = TimeGrid.ahead(now, site.control.cycle, 1)
            states = planning_states(site, self._overrides, self.observer.states)
            outlooks |= {name: Outlook(cycle, state, others=outlooks) for name, state in states.items()}
        for name in scheduled:
            signals = {key: setpoint_name(name, key) for key in site.commanded[name].setpoints}
            wanted = {key: setpoints[each] for key, each in signals.items()}
            sent = site.commanded[name].commands(wanted, outlooks[name])
            setpoints |= {each: sent[key] for key, each in signals.items()}
        return setpoints

    def _command(self, decision: Decision, setpoints: Mapping[str, float]) -> None:
        site, states = self._site, self.observer.states
        decision.setpoints = {
            f"{name}.setpoint": site.commanded[name].clamp(setpoints[name], states[name]) for name in site.commanded
        }
        for name, key in site.side_setpoints:
            low, high = site.commanded[name].setpoint_range(key)
            decision.setpoints[f"{name}.{key}"] = min(max(setpoints[f"{name}.{key}"], low), high)
