import asyncio
import math

import pytest

from ems.service.inputs.schedule_file import ScheduleFile
from tests.service.rig import SCHEDULE, START, Rig, running

pytestmark = pytest.mark.slow


async def statuses(rig):
    return {batch["id"]: batch["status"] for batch in await rig.get("batches")}


async def test_a_changed_schedule_is_picked_up_and_a_bad_one_is_not(tmp_path):
    async with running(tmp_path) as rig:
        await rig.tick(0)
        rig.schedule.write_text(SCHEDULE.replace("S2", "S3"))
        await rig.tick(60)
        changed = {"S1": "planned", "S2": "cancelled", "S3": "planned"}
        assert await statuses(rig) == changed
        assert (await rig.get("schedules/hlc"))["time"][0] == "2024-01-01T00:01:00Z"

        for minute, spoil in enumerate([lambda: rig.schedule.write_text(SCHEDULE[:-25]), rig.schedule.unlink], 2):
            spoil()
            await rig.tick(minute * 60)
            assert await statuses(rig) == changed
            assert ("schedule_file", "production") in await rig.alarms()

        rig.schedule.write_text(SCHEDULE)
        await rig.tick(240)
        assert await statuses(rig) == {"S1": "planned", "S2": "planned", "S3": "cancelled"}
        assert ("schedule_file", "production") not in await rig.alarms()


def test_a_schedule_that_is_still_being_written_is_not_read(tmp_path, monkeypatch):
    rig = Rig(tmp_path)
    schedule = ScheduleFile(rig.configuration.site)
    rig.schedule.write_text(SCHEDULE.partition("S2")[0])
    with monkeypatch.context() as meanwhile:
        meanwhile.setattr("time.sleep", lambda _: rig.schedule.write_text(SCHEDULE.replace("S2", "S3")))
        assert not schedule.refresh()
    assert [batch.id for batch in schedule.batches] == ["S1", "S2"]
    assert "still being written" in schedule.alarms[0].message
    assert schedule.refresh()
    assert ([batch.id for batch in schedule.batches], schedule.alarms) == (["S1", "S3"], [])


async def test_a_restart_keeps_what_was_learnt_and_recorded(tmp_path):
    async with Rig(tmp_path) as rig:
        async with rig.running():
            await rig.tick(540, {"tank.temperature": [90, 90]})
            await rig.tick(600, {"cooker.active": 1})
            for minute in range(22):
                # A batch of 2.4 kWh/K, where the recipe says 2.
                flow = 2.4 * 45 * 60 * (math.exp(-minute / 10) - math.exp(-(minute + 1) / 10))
                await rig.tick(660 + minute * 60, {"cooker.heat_flow": flow, "cooker.active": float(minute < 21)})
            await rig.tick(1980, {"cooker.heat_flow": math.nan})
            recipes, batches, beat = await rig.get("recipes"), await rig.get("batches"), await rig.held("heartbeat")
            assert await rig.alarms() == {("bad_sensor", "cooker.heat_flow")}
        fitted = recipes["recipes"]["soup"]["heat_capacity"]
        assert (fitted["configured"], fitted["learnt"], fitted["runs"]) == (2, pytest.approx(2.2, abs=0.02), 1)
        assert batches[0]["heat_kwh"] == pytest.approx(96, abs=1)

        rig.frames.clear()
        async with rig.running():
            await asyncio.sleep(0.1)
            assert not rig.frames
            assert await rig.get("recipes") == recipes
            assert await rig.alarms() == set()
            await rig.show({"cooker.heat_flow": 0, "clock.done": 0})
            await rig.until_held("clock.done", START + 1980)
            assert await rig.held("heartbeat") == beat + 1
            assert await rig.get("batches") == batches
            assert (await rig.get("history", signal="cooker.active"))["values"]["cooker.active"] == [0, *[1] * 22, 0, 0]
