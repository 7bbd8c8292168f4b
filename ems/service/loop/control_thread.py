"""The controller on a thread of its own, so that computing never holds up the API or the gateway."""

import asyncio
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from ems.control.alarms import Alarm
from ems.control.controller import Controller
from ems.control.decision import Decision
from ems.control.observer import Frame
from ems.control.overrides import Override
from ems.optimize.problem import Result
from ems.prediction.batches.learning import Experience
from ems.service.inputs.edited_schedule import EditedSchedule
from ems.service.inputs.forecast_inputs import ForecastInputs
from ems.service.loop.saved_state import Snapshot, dwell_times, fitted, labelled, meters_alone, peaks
from ems.service.records.alarms import LOSS_ALARM_CYCLES, failure_alarm, lost_state_alarm
from ems.service.workers.worker import WorkerSolver
from ems.site.site import Site
from ems.store.records import BatchRecord, PlanRecord

EXPERIENCE, SNAPSHOT = "experience", "snapshot"
"""Their keys in the store's memory."""

Answer = TypeVar("Answer")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CycleResult:
    """A decision, with what is to be stored of it."""

    decision: Decision
    plans: Sequence[PlanRecord] = ()
    batches: Sequence[BatchRecord] = ()
    all_batches: bool = False
    memory: Mapping[str, Any] = field(default_factory=dict)


class ControlThread:
    def __init__(self, site: Site, memory: Mapping[str, Any]) -> None:
        self._site = site
        self._losses: list[Alarm] = []
        self._loss_alarm_cycles = 0
        self.experience = _restored(site, memory.get(EXPERIENCE))
        """A copy of what the predictor has learnt, which any thread may read."""
        self._snapshot: Snapshot = fitted(site, memory.get(SNAPSHOT, {}), self._lose)
        """Until the first cycle has restored it."""
        self._latest = self._snapshot
        self.resumed_from: int | None = self._snapshot.get("time")
        """The time of the last cycle before this process."""
        self.schedule = EditedSchedule(site, memory)
        self.overrides: Sequence[Override] = ()
        """Those that the next cycle obeys."""
        self.inputs = ForecastInputs(site.series)
        self._thread = ThreadPoolExecutor(1, "controller")
        self.workers = [WorkerSolver("hlc"), *([WorkerSolver("llc")] if site.control.llc else [])]
        self._controller: Controller | None = None
        self._revision = 0
        self._time: int | None = None
        self._failure: Alarm | None = None

    @property
    def hlc_solving(self) -> Future[Result] | None:
        controller = self._controller
        return None if controller is None else controller.hlc.solving

    @property
    def peaks(self) -> dict[str, float]:
        return peaks(self._site, self._latest)

    async def prepare(self) -> None:
        """Builds the models ahead of the first cycle."""
        (await self._call(self._start_afresh)).restore(self._snapshot)

    async def take_over(self, memory: Mapping[str, Any]) -> None:
        """After `prepare`: goes on from the last cycle of another, as after a restart."""
        self.experience = _restored(self._site, memory.get(EXPERIENCE))
        self._snapshot = self._latest = fitted(self._site, memory.get(SNAPSHOT, {}), self._lose)
        self.resumed_from = self._snapshot.get("time")

        def resume(controller: Controller, schedule: EditedSchedule) -> None:
            schedule.recall(memory)
            schedule.hand_to(controller)
            controller.predictor.experience.restore(self.experience.dump())
            controller.restore(self._snapshot)

        await self.between_cycles(resume)

    async def between_cycles(self, function: Callable[[Controller, EditedSchedule], Answer]) -> Answer:
        """Calls it on the controller's thread, where it must be quick."""
        return await self._call(lambda: function(self._controller or self._start_afresh(), self.schedule))

    async def cycle(self, frame: Frame, solved_by: float) -> CycleResult:
        """An exception becomes an alarm in a decision without setpoints. `solved_by` is by `time.monotonic`."""
        # The LLC, or else an HLC that the cycle waits for. A plant that keeps the time may wait for a long plan.
        if self._site.control.llc or self._site.control.clock == "wall":
            self.workers[-1].finish_by = solved_by
        try:
            result = await self._call(lambda: self._cycle(frame))
        except Exception as error:
            self._failure = failure_alarm("controller", error, self._failure)
            if self._snapshot:
                # It may be the snapshot that does not fit, and it would fail every further cycle too.
                self._controller, self._snapshot = None, {}
            return CycleResult(Decision(frame.time, alarms=[self._failure]))
        self._failure, self._snapshot = None, {}
        return result

    async def collect_hlc(self) -> PlanRecord | None:
        """Puts an HLC plan in force that was solved between two cycles."""
        return await self._call(self._collect_hlc)

    def close(self) -> None:
        # The workers go first, as the thread may be waiting for one.
        for worker in self.workers:
            worker.close()
        self._thread.shutdown(cancel_futures=True)

    async def _call(self, function: Callable[[], Answer]) -> Answer:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function)

    def _start_afresh(self) -> Controller:
        self.schedule.refresh()
        site = self.inputs.with_series(replace(self._site, batches=self.schedule.batches))
        # A plant that keeps the time waits for the service, so its runs can be repeated exactly.
        controller = Controller(site, *self.workers, hlc_waits=site.control.clock == "plc")
        controller.predictor.experience.restore(self.experience.dump())
        self._controller, self._revision, self._time = controller, controller.predictor.experience.revision, None
        return controller

    def _cycle(self, frame: Frame) -> CycleResult:
        controller = self._controller
        if controller is None or (self._time is not None and frame.time < self._time):
            log.warning("The controller starts afresh.")
            controller, self._snapshot = self._start_afresh(), {}
        elif self.inputs.outdate_weights():
            self._snapshot, controller = controller.snapshot(), self._start_afresh()
            controller.restore(self._snapshot)
        if self._time is None and self._snapshot.get("time", math.inf) > frame.time:
            # No snapshot is restored, but a peak is paid for whatever has become of the controller or the clock.
            controller.observer.restore(meters_alone(self._site, self._latest, frame.time), 0)
            controller.observer.restore(dwell_times(self._site, self._latest, frame.time, self._lose), frame.time)
        self.inputs.hand_to(controller)
        is_first, self._time = self._time is None, frame.time
        self.schedule.hand_to(controller)
        controller.override(self.overrides)
        decision = controller.cycle(frame)
        self._loss_alarm_cycles -= 1
        self._losses = self._losses if self._loss_alarm_cycles >= 0 else []
        decision.alarms += [*self.schedule.alarms(frame.time), *self._losses]
        plans = [PlanRecord.of(plan, self._site) for plan in decision.plans]
        batches = [BatchRecord.of(tracked) for tracked in decision.batches]
        self._latest = labelled(self._site, controller.snapshot())
        memory = {SNAPSHOT: self._latest, **self._newly_learnt(controller.predictor.experience)}
        memory |= self.inputs.grown_histories(controller)
        return CycleResult(decision, plans, batches, is_first, memory | self.schedule.take_memory())

    def _lose(self, asset: str, error: Exception) -> None:
        self._losses.append(lost_state_alarm(asset, error))
        self._loss_alarm_cycles = LOSS_ALARM_CYCLES

    def _newly_learnt(self, experience: Experience) -> dict[str, Any]:
        if experience.revision == self._revision:
            return {}
        self._revision, learnt = experience.revision, experience.dump()
        self.experience = _restored(self._site, learnt)
        return {EXPERIENCE: learnt}

    def _collect_hlc(self) -> PlanRecord | None:
        plan = None if self._controller is None else self._controller.collect_hlc()
        return None if plan is None else PlanRecord.of(plan, self._site)


def _restored(site: Site, learnt: dict[str, Any] | None) -> Experience:
    experience = Experience(site.production)
    if learnt is not None:
        experience.restore(learnt)
    return experience
