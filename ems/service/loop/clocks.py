"""What makes a cycle due: the wall clock, or the time that a PLC keeps."""

import asyncio
import time
from datetime import UTC, datetime
from typing import Protocol

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from ems.control.alarms import Alarm, Severity
from ems.core.times import HOUR
from ems.service.background import wait_at_most
from ems.service.plant.link import Measurement, PlantLink
from ems.site.sections.wiring import CLOCK_DONE, CLOCK_TIME
from gateway import Quality

SHORTEST_POLL = 0.001
LONGEST_POLL = 0.25
FIRST_REPEAT = 0.02
LONGEST_REPEAT = 1.0
_LATEST_TIME = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
_OVERDUE = 1.0
_SHORTEST_SHARE = 0.2
"""Of a step, that must be left for a cycle to begin in it."""
_WALL_JUMP = 5.0


class Clock(Protocol):
    @property
    def alarms(self) -> list[Alarm]: ...

    async def tick(self) -> float:
        """Waits until a cycle is due, and gives the time in Unix seconds."""
        ...

    async def deadline(self, now: float) -> float | None:
        """When the step of this time ends, by `time.monotonic`. None unless the clock still shows that step."""
        ...

    async def acknowledge(self, now: float) -> None:
        """The last act of the cycle for this time."""
        ...

    def close(self) -> None: ...


class WallClock:
    """Ticks at once, then on every UTC multiple of the cycle. Ticks that a long cycle has missed count as one."""

    def __init__(self, cycle: int) -> None:
        self.alarms: list[Alarm] = []
        self._cycle = cycle
        self._due = asyncio.Event()
        self._last_step: float | None = None
        self._offset = time.time() - time.monotonic()
        self._scheduler = AsyncIOScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})
        self._scheduler.start()

    async def tick(self) -> float:
        while True:
            now = time.time()
            step, left = now // self._cycle, self._cycle - now % self._cycle
            if step != self._last_step and left >= _SHORTEST_SHARE * self._cycle:
                break
            await self._wait(now, left)
        offset = now - time.monotonic()
        self.alarms = [_jump_alarm("The system's", offset - self._offset)] * (abs(offset - self._offset) > _WALL_JUMP)
        self._last_step, self._offset = step, offset
        return now

    async def deadline(self, now: float) -> float | None:
        return _end_of_step(now, time.time(), self._cycle)

    async def acknowledge(self, now: float) -> None:
        """Nobody waits for the service."""

    def close(self) -> None:
        self._scheduler.shutdown(wait=False)

    async def _wait(self, now: float, seconds: float) -> None:
        # One job a tick: after a jump of years, a repeating job would block the loop to list every time it missed.
        self._due.clear()
        due = datetime.fromtimestamp(now + seconds, UTC)
        self._scheduler.add_job(self._ring, "date", run_date=due, id="tick", replace_existing=True)
        # If the system's clock is set back, the scheduler waits until it has caught up.
        await wait_at_most(seconds + _OVERDUE, self._due)

    async def _ring(self) -> None:
        self._due.set()


class PlcClock:
    """Ticks whenever `clock.time` differs from `clock.done`, so a time comes again if its `clock.done` was lost."""

    def __init__(self, link: PlantLink, cycle: int) -> None:
        self._link, self._cycle = link, cycle
        self._jumps: list[Alarm] = []
        self._last: float | None = None
        self._last_wait = 0.0
        self._repeat_after = FIRST_REPEAT
        self._faults: dict[str, str] = {}

    @property
    def alarms(self) -> list[Alarm]:
        faults = [Alarm("clock", name, Severity.CRITICAL, text) for name, text in self._faults.items() if text]
        return faults + self._jumps

    async def tick(self) -> float:
        began = time.monotonic()
        while True:
            now, waited = await self._due(), time.monotonic() - began
            if now is not None and now != self._last:
                advance = 0.0 if self._last is None else now - self._last
                has_jumped = not 0 <= advance <= waited + max(HOUR, 2 * self._cycle)
                self._jumps = [_jump_alarm("The PLC's", advance)] * has_jumped
                self._last, self._last_wait, self._repeat_after = now, waited, FIRST_REPEAT
                return now
            if now is not None and waited >= self._repeat_after:
                self._repeat_after = min(2 * self._repeat_after, LONGEST_REPEAT)
                return now
            # In proportion to the plant's own pace: a simulator is not kept waiting, and a real PLC is not hammered.
            await asyncio.sleep(min(max(waited / 4, self._last_wait / 8, SHORTEST_POLL), LONGEST_POLL))

    async def deadline(self, now: float) -> float | None:
        """Not every plant waits for `clock.done`, so this asks for the time again."""
        shown = min(_good((await self._link.read([CLOCK_TIME]))[CLOCK_TIME]), default=None)
        return None if shown is None else _end_of_step(now, shown, self._cycle)

    async def acknowledge(self, now: float) -> None:
        reason = (await self._link.write({CLOCK_DONE: now})).get(CLOCK_DONE)
        is_refused = reason and self._link.answers(CLOCK_DONE)
        self._faults[CLOCK_DONE] = f"{CLOCK_DONE} cannot be written: {reason}." if is_refused else ""

    def close(self) -> None:
        """It holds nothing but the link, which is not its own."""

    async def _due(self) -> float | None:
        seen = await self._link.read((CLOCK_TIME, CLOCK_DONE))
        # Where several PLCs show the time, it has come once all have updated their signals.
        now = min(_good(seen[CLOCK_TIME]), default=None)
        if now is None:
            fault = f"No cycle runs: {CLOCK_TIME} cannot be read: {seen[CLOCK_TIME].reason}."
            self._faults[CLOCK_TIME] = fault if self._link.answers(CLOCK_TIME) else ""
            return None
        if not 0 <= now < _LATEST_TIME:
            self._faults[CLOCK_TIME] = f"No cycle runs: {CLOCK_TIME} is {now:.0f}, which is not in Unix seconds."
            return None
        self._faults[CLOCK_TIME] = ""
        # An integer tag has rounded what it was given.
        same, done = (now, round(now)) if now == self._last else (now,), _good(seen[CLOCK_DONE])
        if done and all(value in same for value in done):
            if len(done) == len(seen[CLOCK_DONE].sensors):
                self._faults[CLOCK_DONE] = ""
            return None
        return now or None


def _end_of_step(tick: float, shown: float, cycle: int) -> float | None:
    return time.monotonic() + cycle - shown % cycle if shown // cycle == tick // cycle else None


def _jump_alarm(whose: str, seconds: float) -> Alarm:
    message = f"{whose} clock has jumped {'ahead' if seconds > 0 else 'back'} by {abs(seconds):.0f} s."
    return Alarm("clock_jump", "clock", Severity.WARNING, message)


def _good(measurement: Measurement) -> list[float]:
    return [each.value for each in measurement.sensors if each.quality == Quality.GOOD and each.value is not None]
