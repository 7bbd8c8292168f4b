"""A clock that is set back neither shortens nor lengthens a dwell time."""

import pytest

from ems.assets import ASSET_TYPES
from ems.assets.capabilities.switching_storage import Charge
from ems.assets.production.types.progress import Progress
from ems.control.observer import Frame
from ems.core.times import DAY, HOUR, MINUTE
from ems.optimize.model.operating import RunState
from ems.service.loop.control_thread import ControlThread
from ems.service.loop.saved_state import dwell_times
from tests.flexible.rig import Loop, offering
from tests.service.rig import Rig
from tests.sites import START, at, tiny

pytestmark = pytest.mark.slow

COLD = {"tank.temperature": [40, 40]}


@pytest.mark.parametrize("restarts", [False, True])
async def test_a_pump_that_has_just_stopped_rests_for_its_minimum_downtime(tmp_path, restarts):
    async def stop_the_pump():
        await rig.tick(3600, {"tank.temperature": [90, 90], "pump.output": 400})
        await rig.tick(3660, {"pump.output": 0})

    async with Rig(tmp_path, "assets.pump.min_output=100 kW", "assets.pump.min_downtime=4 min") as rig:
        if restarts:
            async with rig.running():
                await stop_the_pump()
        async with rig.running():
            if not restarts:
                await stop_the_pump()
            # It stopped a minute ago. The tank is too cold for the batch at 600 s, so it starts as soon as it may.
            runs = []
            for seconds in (300, 360, 420, 480):
                await rig.tick(seconds, COLD)
                runs.append(await rig.held("pump.setpoint") > 0)
    assert runs == [False, False, False, True]


async def test_a_pump_that_has_just_started_runs_on(tmp_path):
    site = tiny(tmp_path, 0.1, steps=2, pump={"min_output": "50 kW", "min_uptime": "3 h"}, store={}).site
    control = ControlThread(site, {})
    try:
        for minute, output in ((600, 0), (660, 50), (60, 50)):
            frame = Frame(at(minute), {"pump.output": output, "store.soc": 0.1})
            outcome = await control.cycle(frame, float("inf"))
    finally:
        control.close()
    assert outcome.decision.setpoints == {"pump.setpoint": pytest.approx(50)}


def test_batteries_and_tasks_keep_their_runs_and_the_days_starts():
    before, after = RunState(1.0, 2 * DAY + 900, 3, 3 * DAY), RunState(1.0, 100, 3, DAY)
    then, (battery, task, pump) = (
        2 * DAY + 1000,
        (ASSET_TYPES[kind].model_construct() for kind in ("battery", "task", "heat_pump")),
    )
    assert battery.set_back(Charge(5.0, 1.0, before, ()), then, 200) == Charge(5.0, 1.0, after, ())
    assert task.set_back(Progress(before, then, then + HOUR, 7.0, 9.0), then, 200) == Progress(after, 200, 3800, 7.0)
    assert pump.set_back(before, 3 * DAY, 200).starts == 0


def test_a_flexible_load_regenerates_for_as_long_as_it_had_left(tmp_path):
    case = offering(tmp_path, [500] * 8, step=5, a={"holding": "5 min", "regeneration": "20 min"})
    snapshot = Loop(case).until(10).controller.snapshot()
    assert [each[0] for each in snapshot["assets"]["a"]["begun"]] == [START]
    now = snapshot["time"] - 7 * MINUTE
    load = case.site.assets["a"]
    (measure,) = load.recall(dwell_times(case.site, snapshot, now, pytest.fail)["a"]).begun
    assert load.offer.rested(measure) - now == START + 25 * MINUTE - snapshot["time"]
    assert dwell_times(case.site, snapshot, snapshot["time"], pytest.fail) == {}
