"""The live loop: freeze the inputs, compute, write, store."""

import asyncio
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial

from ems.analysis.kpi.books import Books
from ems.assets.base import Role
from ems.control.alarms import Alarm, Severity
from ems.control.decision import Decision, FallbackLevel, Source
from ems.control.observer import Frame
from ems.core.units import shown
from ems.service.inputs.series_hub import SeriesHub
from ems.service.loop.clocks import Clock, PlcClock, WallClock
from ems.service.loop.control_thread import ControlThread, CycleResult
from ems.service.loop.mode import Mode, ModeState, check_mode
from ems.service.loop.outputs import Delivery, Outputs
from ems.service.loop.overrides import OverrideBook
from ems.service.loop.supervision import keep_running
from ems.service.plant.import_meters import ImportMeters
from ems.service.plant.link import Measurement, PlantLink, good_sensors
from ems.service.records.alarms import AlarmBoard, failure_alarm, link_alarms, sensor_alarms
from ems.service.records.housekeeping import keep_house
from ems.service.records.recorder import Recorder
from ems.service.records.webhook import AlarmPoster
from ems.site.loader import Origin
from ems.site.site import Site
from ems.store.records import CycleRecord, Entry, Sample, SampleQuality
from ems.store.state_file import StateFile
from ems.store.store import Store

OVERRUN = 1.5
"""Of the time that a cycle has: it then counts as stalled."""
WATCH_INTERVAL = 0.5
"""Seconds between looks at the links while no cycle runs."""


@dataclass(frozen=True)
class LastCycle:
    record: CycleRecord
    decision: Decision
    confirmed: Mapping[str, float]
    samples: Mapping[str, Sample]
    ended: float
    """By `time.monotonic`."""


class Service:
    def __init__(
        self, site: Site, link: PlantLink, store: Store, state: StateFile, control: ControlThread, mode: ModeState
    ) -> None:
        self.site, self.link, self.store, self.control = site, link, store, control
        self.mode_state = mode
        self.board = AlarmBoard()
        self.recorder = Recorder(store, state, self.board)
        self.books = Books(store)
        self._keep_house = partial(keep_house, store, self.books, self.recorder, lambda: self.site_with_series)
        self._poster = AlarmPoster(self.board, lambda: self.site, lambda: self.now)
        self.last: LastCycle | None = None
        self.cycles = 0
        self.plcs_tried = False
        self.origin: Origin = ((), ())
        self.overrides = OverrideBook(state.memory, self.recorder, self.board)
        self.series = SeriesHub(site, state, self.recorder, self.board)
        self.commanding, self.dry_running = asyncio.Lock(), asyncio.Lock()
        """An operator's changes take turns, and so do dry runs."""
        self._state = state
        self._cycling, self._writing, self._operating = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()
        self._cycle_ended, self._pause_wanted = asyncio.Event(), asyncio.Event()
        self._wire()

    def _wire(self) -> None:
        site, link = self.site, self.link
        self._has_decided = False
        self._outputs = Outputs(link, site.control.cycle, site.setpoints)
        self.import_meters = ImportMeters(site, link)
        mapped = link.wiring.to_inside
        self._measured = [name for name, signal in site.signals.items() if signal.measured and name in mapped]
        self._required = [name for name, signal in site.signals.items() if signal.role == Role.REQUIRED]

    @property
    def mode(self) -> Mode:
        return self.mode_state.mode

    @property
    def now(self) -> int:
        """The plant's time: that of the last cycle, or the wall clock's until a PLC has told it."""
        return self.known_time or int(time.time())

    @property
    def known_time(self) -> int | None:
        if self.site.control.clock == "wall":
            return int(time.time())
        if self.last is not None:
            return self.last.record.time
        return self.control.resumed_from or self.store.last_cycle

    @property
    def site_with_series(self) -> Site:
        """With what feeds and pushes have given so far."""
        return replace(self.site, series=self.series.current)

    @property
    def _is_halted(self) -> bool:
        """No cycle runs."""
        return self.recorder.is_displaced or any(alarm.kind in ("clock", "stalled") for alarm in self.board.active)

    @property
    def in_control(self) -> bool:
        """The last cycle's setpoints and heartbeat were confirmed, and nothing stands in the way of the next."""
        is_confirmed = self.last is not None and self.last.record.in_control
        return self.mode == "auto" and is_confirmed and self._outputs.are_reachable and not self._is_halted

    @property
    def fallback_level(self) -> FallbackLevel:
        """In shadow mode, the one that the controller would be on."""
        if self.last is None or self._is_halted or (self.mode == "auto" and not self.in_control):
            return FallbackLevel.PLC
        return FallbackLevel(self.last.record.rung)

    def report(self, origin: str, alarms: list[Alarm]) -> None:
        """Raises, clears and records the alarms of something that happens between the cycles."""
        if self.board.report(origin, alarms):
            self.recorder.record(Entry(self.now))

    async def set_mode(self, mode: Mode) -> None:
        """Holds from the next write on, and across restarts. Raises InputError if a setpoint has no tag."""
        check_mode(self.site, self.link.wiring, mode)
        async with self._writing:
            self.mode_state = self.mode_state.choosing(mode)
            self.recorder.record(Entry(self.now, memory=self.mode_state.memory))
        await self.recorder.settle()

    async def choose_mode(self, mode: Mode) -> bool:
        """Whether it was stored. If it cannot be, auto raises RefusedError, but shadow always holds."""
        if mode == "shadow":
            await self.set_mode(mode)
            return not await self.recorder.why_not_stored()
        async with self.commanding:
            check_mode(self.site, self.link.wiring, mode)
            await self.recorder.commit(self.now, self.mode_state.choosing(mode).memory, lambda: self.mode_state.memory)
            await self.set_mode(mode)
        return True

    async def replace_site(self, site: Site, link: PlantLink, control: ControlThread) -> None:
        """Between two cycles. The caller has prepared the new controller, and closes the old one."""
        self._pause_wanted.set()
        async with self._operating:
            self._pause_wanted.clear()
            await control.take_over(self._state.memory)
            self.store.add_signals({name: shown(signal.unit, site.currency) for name, signal in site.signals.items()})
            old_link, self.site, self.link, self.control = self.link, site, link, control
            self.mode_state = self.mode_state.under(site, link.wiring)
            self._wire()
            if link is not old_link:
                await old_link.close()
            self.series.follow(site)
            self.overrides.review(site, None)
            self.recorder.record(Entry(self.now, memory=self.mode_state.memory))

    async def run(self, stop: asyncio.Event) -> None:
        """Raises InputError if another instance has taken the database over."""
        recorder = self.recorder
        self.overrides.review(self.site, None)
        recorder.record(Entry(self.now, memory=self.mode_state.memory))
        async with asyncio.TaskGroup() as group:
            storing, copying = map(group.create_task, (recorder.keep_database(), recorder.keep_state_file()))
            jobs = (
                stop.wait(),
                self._operate(),
                keep_running("update of the series", lambda: self.series.run(lambda: self.known_time), self.report),
                keep_running("housekeeping", self._keep_house, self.report, is_vital=False),
                keep_running("posting of alarms", self._poster.run, self.report, is_vital=False),
            )
            tasks = [group.create_task(job) for job in jobs]
            await asyncio.wait([tasks[0], storing], return_when=asyncio.FIRST_COMPLETED)
            # A cycle that has begun to write is seen through; one that is still computing is dropped.
            async with self._writing:
                for task in tasks:
                    task.cancel()
            refusal = storing.result() if storing.done() else None
            if refusal is None:
                await self._take_leave()
            storing.cancel()
            copying.cancel()
        if refusal is not None:
            raise refusal

    async def _operate(self) -> None:
        """Runs all that depends on the site, and begins anew when that has been replaced."""
        while True:
            async with self._operating:
                control = self.site.control
                clock = PlcClock(self.link, control.cycle) if control.clock == "plc" else WallClock(control.cycle)
                with closing(clock):
                    async with asyncio.TaskGroup() as group:
                        jobs = (
                            self._run_cycles(clock),
                            self._publish_hlc_plans(),
                            keep_running("watch on the PLCs", partial(self._watch_links, clock), self.report),
                            keep_running("sampling of the meters", self.import_meters.keep_sampling, self.report),
                        )
                        tasks = [group.create_task(job) for job in jobs]
                        await self._pause_wanted.wait()
                        async with self._cycling:
                            for task in tasks:
                                task.cancel()

    async def _take_leave(self) -> None:
        if self.mode == "auto":
            message = "The service was stopped. The heartbeat stands still, and the PLC takes over."
            self.report("stop", [Alarm("stopped", "service", Severity.WARNING, message)])
        await self.recorder.finish()

    async def _run_cycles(self, clock: Clock) -> None:
        failure: Alarm | None = None
        while True:
            now = None
            try:
                now = await clock.tick()
                if not self.recorder.is_displaced:
                    async with self._cycling:
                        with self._overrun_watched():
                            await self._cycle(now, clock)
                failure = None
            except Exception as error:
                failure = failure_alarm("service", error, failure)
                self.board.report("cycle", [failure])
                if self.last is not None:
                    record = replace(self.last.record, rung=FallbackLevel.PLC, in_control=False)
                    self.last = replace(self.last, record=record, confirmed={})
                self.recorder.record(Entry(self.now))
                await self.recorder.settle()
                await (asyncio.sleep(WATCH_INTERVAL) if now is None else clock.acknowledge(now))
            self._cycle_ended.set()
            self.series.wake()

    @contextmanager
    def _overrun_watched(self) -> Iterator[None]:
        """A cycle that hangs raises nothing, and the last one's figures would stand for ever."""
        control = self.site.control
        # A plant that keeps the time may wait for a long plan.
        allowed = OVERRUN * (control.cycle + (control.hlc.time_limit if control.clock == "plc" else 0))
        alarm = Alarm("stalled", "service", Severity.CRITICAL, f"A cycle has not ended within {allowed:.0f} s.")
        timer = asyncio.get_running_loop().call_later(allowed, self.report, "overrun", [alarm])
        try:
            yield
        finally:
            timer.cancel()
            self.report("overrun", [])

    async def _cycle(self, now: float, clock: Clock) -> None:
        began, step, last = time.monotonic(), self.site.control.cycle, self.last
        start = int(now) - int(now) % step
        measurements = await self.link.read(self._measured, now)
        measurements = self.import_meters.of_cycle(measurements, now, start, self.control.peaks)
        sensors, faults = good_sensors(measurements), list(sensor_alarms(self.link, measurements))
        # A time that comes again, or a further one within the same step, holds that step's decision.
        held = last if self._has_decided and last is not None and last.record.time == start else None
        missing = [name for name in self._required if not sensors.get(name)]
        if held is None:
            applied = last.confirmed if last is not None and last.record.time == start - step else {}
            solved_by = began + start + step - now - self._outputs.time_needed
            self.overrides.review(self.site, start)
            self.control.overrides = self.overrides.in_force
            self.control.inputs.series, self.control.inputs.memory = self.series.current, self._state.memory
            result = await self.control.cycle(Frame.of_sensors(start, sensors, applied), solved_by)
            self.cycles, self._has_decided = self.cycles + 1, True
        else:
            result = CycleResult(held.decision)
        decision = result.decision
        # The controller has not seen what has gone missing within the step.
        if is_blind := bool(missing) and decision.source not in (Source.NONE, Source.HOLD):
            message = f"No setpoints: there is no good reading of {', '.join(missing)}."
            faults.append(Alarm("no_state", "plant", Severity.CRITICAL, message))
        async with self._writing:
            delivery, is_auto = Delivery(), self.mode == "auto"
            if is_auto and decision.source != Source.NONE and not is_blind and not self.recorder.is_displaced:
                delivery = await self._outputs.deliver(decision.setpoints, now, await clock.deadline(now))
            self._report_links(clock)
            self.board.report("cycle", [*decision.alarms, *faults, *delivery.alarms])
            level = FallbackLevel.PLC if is_auto and not delivery.in_control else decision.rung
            seconds = time.monotonic() - began
            record = CycleRecord(start, self.mode, decision.source, level, delivery.in_control, seconds)
            self._record(record, measurements, result, delivery, held)
            await self.recorder.settle()
            if not self.recorder.is_displaced:
                await clock.acknowledge(now)

    def _record(
        self,
        record: CycleRecord,
        measurements: Mapping[str, Measurement],
        result: CycleResult,
        delivery: Delivery,
        held: LastCycle | None,
    ) -> None:
        samples = samples_of(measurements, result.decision, delivery.confirmed)
        if held is not None:
            # The history keeps the readings that the decision was made from.
            samples = {**held.samples, **{name: samples[name] for name in delivery.confirmed}}
        self.last = LastCycle(record, result.decision, delivery.confirmed, samples, time.monotonic())
        details = result.plans, result.batches, result.all_batches, result.memory
        self.recorder.record(Entry(record.time, (), record, samples, *details))

    async def _publish_hlc_plans(self) -> None:
        """A plan that is solved between two cycles is in force, and in the API, without waiting for the next."""
        failure: Alarm | None = None
        while True:
            await self._cycle_ended.wait()
            self._cycle_ended.clear()
            if (solving := self.control.hlc_solving) is None:
                continue
            try:
                await asyncio.shield(asyncio.wrap_future(solving))
                # Never within a cycle, so that plans are stored in the order in which they came into force.
                async with self._cycling:
                    plan, failure = await self.control.collect_hlc(), None
            except Exception as error:
                plan, failure = None, failure_alarm("HLC", error, failure)
            if self.board.report("hlc", [failure] if failure else []) or plan:
                self.recorder.record(Entry(self.now, plans=[plan] if plan else []))

    async def _watch_links(self, clock: Clock) -> None:
        """A PLC that is away is an alarm, and is tried again, also while it makes no cycle due."""
        while True:
            if not self.plcs_tried or any(link.error for link in self.link.links().values()):
                await self.link.gateway.reconnect()
            if self._report_links(clock):
                self.recorder.record(Entry(self.now))
            self.plcs_tried = True
            await asyncio.sleep(WATCH_INTERVAL)

    def _report_links(self, clock: Clock) -> bool:
        return self.board.report("links", [*link_alarms(self.link), *clock.alarms])


def samples_of(
    measurements: Mapping[str, Measurement], decision: Decision, confirmed: Mapping[str, float]
) -> dict[str, Sample]:
    """What the history keeps of a cycle."""
    samples = {name: Sample(float(value)) for name, value in decision.computed.items()}
    for name, measurement in measurements.items():
        samples[name] = Sample(measurement.value, SampleQuality[measurement.quality.name])
    for name, value in decision.setpoints.items():
        samples[name] = Sample(float(value), SampleQuality.GOOD if name in confirmed else SampleQuality.UNWRITTEN)
    return samples
