"""The live loop: freeze the inputs, compute, write, store."""

import asyncio
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import dataclass, replace

from ems.assets.base import Role
from ems.control.alarms import Alarm, Severity
from ems.control.controller import Decision, Source
from ems.control.observer import Frame
from ems.service.alarms import AlarmBoard, failure_alarm, link_alarms, sensor_alarms
from ems.service.clocks import Clock, PlcClock, WallClock
from ems.service.control_thread import EXPERIENCE, ControlThread, Outcome
from ems.service.link import Measurement, PlantLink, good_values
from ems.service.outputs import Delivery, Outputs
from ems.service.recorder import Recorder, samples_of
from ems.site.site import Site
from ems.site.wiring import Wiring
from ems.store.database import open_database, refusing
from ems.store.records import CycleRecord, Entry, Sample
from ems.store.store import Store
from ems.units import shown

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
    def __init__(self, site: Site, link: PlantLink, store: Store, control: ControlThread) -> None:
        self.site, self.link, self.store, self.control = site, link, store, control
        self.mode = site.control.mode
        self.board = AlarmBoard()
        self.recorder = Recorder(store, self.board)
        self.last: LastCycle | None = None
        self.cycles = 0
        self.plcs_tried = False
        self._outputs = Outputs(link)
        mapped = link.wiring.to_inside
        self._measured = [name for name, signal in site.signals.items() if signal.measured and name in mapped]
        self._required = [name for name, signal in site.signals.items() if signal.role == Role.REQUIRED]
        self._cycling, self._writing = asyncio.Lock(), asyncio.Lock()
        self._cycle_ended = asyncio.Event()

    @property
    def now(self) -> int:
        """The plant's time: that of the last cycle, or the wall clock's until a PLC has told it."""
        if self.site.control.clock == "wall":
            return int(time.time())
        return self.last.record.time if self.last else self.store.last_cycle or int(time.time())

    async def run(self, stop: asyncio.Event) -> None:
        control = self.site.control
        clock: Clock = PlcClock(self.link) if control.clock == "plc" else WallClock(control.cycle)
        with closing(clock):
            async with asyncio.TaskGroup() as group:
                jobs = self._run_cycles(clock), self._publish_hlc_plans(), self._watch_links(clock)
                tasks = [group.create_task(job) for job in jobs]
                await stop.wait()
                # A cycle that has begun to write is seen through; one that is still computing is dropped.
                async with self._writing:
                    for task in tasks:
                        task.cancel()

    async def _run_cycles(self, clock: Clock) -> None:
        failure: Alarm | None = None
        while True:
            now = None
            try:
                now = await clock.tick()
                async with self._cycling:
                    await self._cycle(now, clock)
                failure = None
            except Exception as error:
                failure = failure_alarm("service", error, failure)
                self.board.report("cycle", [failure])
                if self.last is not None:
                    self.last = replace(self.last, record=replace(self.last.record, in_control=False), confirmed={})
                await self.recorder.save(Entry(self.now))
                await (asyncio.sleep(WATCH_INTERVAL) if now is None else clock.acknowledge(now))
            self._cycle_ended.set()

    async def _cycle(self, now: float, clock: Clock) -> None:
        began, step, last = time.monotonic(), self.site.control.cycle, self.last
        start = int(now) - int(now) % step
        measurements = await self.link.read(self._measured)
        readings, faults = good_values(measurements), list(sensor_alarms(self.link, measurements))
        # A time that comes again, or a further one within the same step, holds that step's decision.
        held = last if last is not None and last.record.time == start else None
        if held is not None:
            outcome = Outcome(held.decision)
        else:
            applied = last.confirmed if last is not None and last.record.time == start - step else {}
            outcome = await self.control.cycle(Frame(start, readings, applied))
            self.cycles += 1
        decision, missing = outcome.decision, [name for name in self._required if name not in readings]
        if missing and decision.source != Source.NONE:
            message = f"No setpoints: there is no good reading of {', '.join(missing)}."
            faults.append(Alarm("no_state", "plant", Severity.CRITICAL, message))
        async with self._writing:
            delivery = Delivery()
            if self.mode == "auto" and decision.source != Source.NONE and not missing:
                delivery = await self._outputs.deliver(decision.setpoints, now)
            self._report_links(clock)
            self.board.report("cycle", [*decision.alarms, *faults, *delivery.alarms])
            record = CycleRecord(start, self.mode, decision.source, delivery.in_control, time.monotonic() - began)
            await self._record(record, measurements, outcome, delivery, held)
            await clock.acknowledge(now)

    async def _record(
        self,
        record: CycleRecord,
        measurements: Mapping[str, Measurement],
        outcome: Outcome,
        delivery: Delivery,
        held: LastCycle | None,
    ) -> None:
        samples = samples_of(measurements, outcome.decision, delivery.confirmed)
        if held is not None:
            # The history keeps the readings that the decision was made from.
            samples = {**held.samples, **{name: samples[name] for name in delivery.confirmed}}
        self.last = LastCycle(record, outcome.decision, delivery.confirmed, samples, time.monotonic())
        details = outcome.plans, outcome.batches, outcome.all_batches, outcome.memory
        await self.recorder.save(Entry(record.time, (), record, samples, *details))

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
                await self.recorder.save(Entry(self.now, plans=[plan] if plan else []))

    async def _watch_links(self, clock: Clock) -> None:
        """A PLC that is away is an alarm, and is tried again, also while it makes no cycle due."""
        while True:
            if not self.plcs_tried or any(link.error for link in self.link.links().values()):
                await self.link.reconnect()
            if self._report_links(clock):
                await self.recorder.save(Entry(self.now))
            self.plcs_tried = True
            await asyncio.sleep(WATCH_INTERVAL)

    def _report_links(self, clock: Clock) -> bool:
        return self.board.report("links", [*link_alarms(self.link), *clock.alarms])


@asynccontextmanager
async def open_service(site: Site, wiring: Wiring, database: str) -> AsyncIterator[Service]:
    """Raises InputError if the database cannot be used."""
    units = {name: shown(signal.unit, site.currency) for name, signal in site.signals.items()}
    async with AsyncExitStack() as stack:
        engine = await asyncio.to_thread(stack.enter_context, open_database(database))
        with refusing(engine.url):
            store = await asyncio.to_thread(Store, engine, units)
        link = PlantLink(wiring)
        stack.push_async_callback(link.close)
        control = ControlThread(site, await asyncio.to_thread(store.recall, EXPERIENCE))
        stack.push_async_callback(asyncio.to_thread, control.close)
        await control.prepare()
        service = Service(site, link, store, control)
        stack.push_async_callback(asyncio.to_thread, service.recorder.close)
        yield service
