import asyncio
import math

import pytest

from ems.core.times import DAY
from tests.service.rig import START, UNTOUCHED, WRITTEN, running

pytestmark = pytest.mark.slow


def times(rig):
    return [frame.time - START for frame in rig.frames]


async def test_no_cycle_runs_while_the_time_is_not_set_and_polling_backs_off(tmp_path):
    async with running(tmp_path) as rig:
        gateway, reads = rig.service.link.gateway, []
        read = gateway.read
        gateway.read = lambda names, *rest: reads.append(names) or read(names, *rest)
        await rig.show({"clock.done": 7})
        await asyncio.sleep(1.5)
        assert not rig.frames
        assert await rig.held("clock.done") == 7
        assert len(reads) < 50
        assert (await rig.http.get("/readyz")).status_code == 200


async def test_a_lost_clock_done_is_written_again_without_a_second_cycle(tmp_path):
    async with running(tmp_path) as rig:
        await rig.tick(0)
        setpoint = await rig.held("pump.setpoint")
        await rig.show({"pump.setpoint": UNTOUCHED, "heartbeat": 0, "clock.done": 0})
        await rig.until_held("clock.done", START)
        assert (await rig.held("pump.setpoint"), await rig.held("heartbeat")) == (setpoint, 1)
        await rig.tick(60)
        assert times(rig) == [0, 60]
        assert list(rig.frames[1].applied) == ["pump.setpoint"]


async def test_a_refused_clock_done_is_an_alarm_and_does_not_keep_the_heartbeat_alive(tmp_path):
    async with running(tmp_path, writable=WRITTEN[:2]) as rig:
        await rig.show({"clock.time": START})
        await rig.until_alarm("clock", "clock.done")
        await asyncio.sleep(0.2)
        assert await rig.held("heartbeat") == 1
        assert times(rig) == [0]


async def test_fast_ticks_hold_the_decision_and_slow_ones_forget_what_was_applied(tmp_path):
    async with running(tmp_path) as rig:
        for beat, seconds in enumerate([7, 27, 47, 67, 367], 1):
            await rig.tick(seconds)
            assert await rig.held("heartbeat") == beat
        assert times(rig) == [0, 60, 360]
        assert [bool(frame.applied) for frame in rig.frames] == [False, True, False]

        await rig.tick(387, {"tank.temperature": [math.nan, math.nan]})
        assert await rig.held("heartbeat") == 5
        assert ("no_state", "plant") in await rig.alarms()
        history = await rig.get("history", signal="tank.temperature")
        assert history["values"]["tank.temperature"] == [50, 50, None, None, None, None, 50]


async def test_a_time_that_jumps_back_starts_a_fresh_controller(tmp_path):
    async with running(tmp_path) as rig:
        await rig.tick(0)
        await rig.tick(600, {"cooker.active": 1})
        await rig.tick(3600, {"cooker.active": 0})
        assert (await rig.get("batches"))[0]["status"] == "finished"
        await rig.tick(0, {"tank.temperature": [70, 70]})
        assert await rig.held("heartbeat") == 4
        assert ("clock_jump", "clock") in await rig.alarms()
        assert (await rig.get("schedules/hlc"))["time"][0] == "2024-01-01T00:00:00Z"
        assert [batch["status"] for batch in await rig.get("batches")] == ["planned", "planned"]
        assert (await rig.get("history", signal="tank.temperature"))["values"] == {"tank.temperature": [70]}


async def test_a_time_that_jumps_years_ahead_is_an_alarm_for_one_cycle(tmp_path):
    async with running(tmp_path) as rig:
        await rig.tick(0)
        await rig.tick(3650 * DAY)
        assert "clock_jump" in rig.kinds
        await rig.tick(3650 * DAY + 60)
        assert "clock_jump" not in rig.kinds
        assert await rig.held("heartbeat") == 3


async def test_setpoints_are_withheld_once_the_plant_has_moved_on(tmp_path):
    async with running(tmp_path) as rig:
        cycle = rig.service.control.cycle

        async def slow_cycle(frame, solved_by):
            if frame.time == START:
                await rig.show({"clock.time": START + 60})
            else:
                seen.extend([await rig.held(name) for name in WRITTEN])
            return await cycle(frame, solved_by)

        rig.service.control.cycle, seen = slow_cycle, []
        await rig.show({"clock.time": START})
        await rig.until_held("clock.done", START + 60)
        await rig.tick(120)
        assert seen[:3] == [UNTOUCHED, 0, START]
        assert (await rig.get("history"))["rung"] == ["plc", "normal", "normal"]
        assert ("late", False) in [(alarm["kind"], alarm["active"]) for alarm in await rig.get("alarms")]


async def test_a_time_in_milliseconds_is_an_alarm(tmp_path):
    tags = {"clock.time": {"input": 8, "type": "uint64"}, "clock.done": {"holding": 3, "type": "uint64"}}
    async with running(tmp_path, tags=tags) as rig:
        await rig.show({"clock.time": START * 1000})
        await rig.until_alarm("clock", "clock.time")
        await rig.tick(0)
        assert times(rig) == [0]
