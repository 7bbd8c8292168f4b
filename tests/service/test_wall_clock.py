import asyncio
import os
import signal
import time
from contextlib import closing
from datetime import datetime

import pytest

from ems.core.times import DAY
from ems.service.loop.clocks import WallClock
from tests.service.rig import PATIENCE, Rig, until

pytestmark = pytest.mark.slow


async def test_cycles_run_on_utc_minutes_while_the_hlc_is_slow_and_its_plan_appears_at_once(tmp_path, monkeypatch):
    # Leaves the scheduler as the only trigger.
    monkeypatch.setattr("ems.service.loop.clocks._OVERDUE", 3600)

    def stall_hlc(service):
        os.kill(service.control.workers[0].pid, signal.SIGSTOP)

    async def plan_is_there():
        return (await rig.http.get("/api/v1/schedules/hlc")).status_code == 200

    settings = "control.clock=wall", "control.hlc.time_limit=10 min"
    async with Rig(tmp_path, *settings) as rig, rig.running(stall_hlc):
        await until(lambda: rig.frames)
        first = rig.frames[0].time
        assert first % 60 == 0
        assert first <= time.time()

        await until(lambda: len(rig.frames) == 2)
        assert rig.frames[1].time == first + 60 <= time.time()
        await rig.until_held("heartbeat", 2)
        await until(lambda: rig.service.store.last_cycle == first + 60)
        status = await rig.get("status")
        assert (status["source"], status["in_control"]) == ("llc", True)
        assert datetime.fromisoformat((await rig.get("schedules/llc"))["time"][0]).timestamp() == first + 60
        assert not await plan_is_there()
        assert await rig.held("clock.done") == 0

        os.kill(rig.service.control.workers[0].pid, signal.SIGCONT)
        await until(plan_is_there)
        assert len(rig.frames) == 2


@pytest.mark.parametrize(("jump", "words"), [(-3600, "back by 3600 s"), (50 * 365 * DAY, "ahead by")])
async def test_ticks_go_on_when_the_system_clock_is_set(monkeypatch, jump, words):
    class Set(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.fromtimestamp(time.time(), zone)

    monkeypatch.setattr("apscheduler.schedulers.base.datetime", Set)
    with closing(WallClock(1)) as clock:
        before, true_time = await clock.tick(), time.time
        # Time stands still until the clock waits, or the next tick could come before the jump.
        monkeypatch.setattr("time.time", lambda: before)
        ticking = asyncio.create_task(clock.tick())
        await asyncio.sleep(0)
        monkeypatch.setattr("time.time", lambda: true_time() + jump)
        assert await clock.deadline(before) is None
        await asyncio.wait_for(ticking, PATIENCE)
        assert words in clock.alarms[0].message
        await asyncio.wait_for(clock.tick(), PATIENCE)
        assert clock.alarms == []


async def test_no_cycle_begins_in_the_last_moments_of_a_step(monkeypatch):
    true_time = time.time
    step, second = divmod(true_time(), 60)
    shift = 59.5 - second
    monkeypatch.setattr("time.time", lambda: true_time() + shift)
    with closing(WallClock(60)) as clock:
        assert await clock.tick() // 60 > step
