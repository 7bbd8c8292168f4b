import asyncio
import os
import signal
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

from ems.service.clocks import WallClock
from tests.service.rig import Rig, until


async def test_cycles_run_on_utc_minutes_while_the_hlc_is_slow_and_its_plan_appears_at_once(tmp_path, monkeypatch):
    # Leaves the scheduler as the only trigger.
    monkeypatch.setattr("ems.service.clocks._OVERDUE", 3600)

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


async def test_ticks_go_on_when_the_system_clock_is_set_back(monkeypatch):
    monkeypatch.setattr("ems.service.clocks._OVERDUE", 0.1)
    with closing(WallClock(1)) as clock:
        await clock.tick()
        clock._job.modify(next_run_time=datetime.now(UTC) + timedelta(hours=1))
        await asyncio.wait_for(clock.tick(), 30)
        assert clock._job.next_run_time < datetime.now(UTC) + timedelta(minutes=1)
