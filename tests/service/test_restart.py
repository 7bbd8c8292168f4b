import asyncio
import signal
import subprocess
import sys

import pytest

from ems.core.errors import InputError
from ems.site.loader import load
from ems.store.records import Entry
from tests.service.rig import PATIENCE, START, TAGS, Rig, running, until
from tests.service.test_run_command import ems_run

pytestmark = pytest.mark.slow


async def test_after_kill_9_a_restart_resumes_the_batch_and_the_dwell_time(tmp_path):
    async def tick(seconds, values):
        await rig.show(values | {"clock.time": START + seconds})
        await rig.until_held("clock.done", START + seconds)

        async def is_stored():
            return (await api.get("status")).json()["records"]["buffered"] == 0

        await until(is_stored)

    settings = ["assets.pump.min_output=100 kW", "assets.pump.min_downtime=30 min"]
    async with Rig(tmp_path, *settings) as rig:
        async with ems_run(tmp_path, [rig.file], settings, ending=signal.SIGKILL) as api:
            await tick(540, {"tank.temperature": [90, 90], "pump.output": 400})
            await tick(600, {"cooker.active": 1, "pump.output": 0})
            await tick(660, {"cooker.heat_flow": 500})
            batches = (await api.get("batches")).json()
            assert batches[0]["status"] == "running"
            assert await asyncio.to_thread(second_instance, rig) == 2
        async with ems_run(tmp_path, [rig.file], settings) as api:
            # A tank this cold would start the pump at once, had it not stopped two minutes ago.
            await tick(720, {"tank.temperature": [40, 40]})
            assert (await rig.held("pump.setpoint"), await rig.held("heartbeat")) == (0, 4)
            resumed = (await api.get("batches")).json()[0]
            assert (resumed["status"], resumed["started"]) == ("running", batches[0]["started"])
            history = (await api.get("history")).json()
            assert history["values"]["tank.temperature"] == [90, 90, 90, 40]


def second_instance(rig):
    ended = subprocess.run(
        [sys.executable, "-m", "ems", "run", rig.file, "--port", "0"],
        cwd=rig.file.parent,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert "another instance of the service is running" in ended.stderr
    assert "Traceback" not in ended.stderr
    return ended.returncode


async def test_a_restart_logs_the_mode_in_force_and_takes_no_control_that_was_given_up(tmp_path, caplog):
    async def mode_after_a_start(configured):
        rig.configuration = load([rig.file], [f"control.mode={configured}"])
        async with rig.running():
            return (await rig.get("status"))["mode"]

    async with Rig(tmp_path) as rig:
        async with rig.running():
            await rig.tick(0)
            await rig.service.set_mode("shadow")
            await rig.tick(60)
            assert await rig.held("heartbeat") == 1
        caplog.clear()
        with caplog.at_level("INFO", "ems.api.server"):
            assert [await mode_after_a_start(configured) for configured in ("shadow", "auto")] == ["shadow"] * 2
        assert caplog.text.count("runs in shadow mode") == 2
        assert caplog.text.count("control.mode is auto, but an operator has set shadow mode") == 1


async def test_a_restart_with_shadow_on_the_command_line_ends_an_operators_auto(tmp_path):
    async with Rig(tmp_path, "control.mode=shadow") as rig:
        async with rig.running():
            await rig.service.set_mode("auto")
        async with rig.running():
            await rig.tick(0)
            assert (rig.service.mode, await rig.held("heartbeat")) == ("shadow", 0)


async def test_auto_mode_is_refused_without_a_tag_for_each_setpoint(tmp_path, monkeypatch):
    monkeypatch.delitem(TAGS, "pump.setpoint")
    async with running(tmp_path, "control.mode=shadow") as rig:
        with pytest.raises(InputError, match=r"pump\.setpoint"):
            await rig.service.set_mode("auto")
        assert rig.service.mode == "shadow"


async def test_a_shutdown_stops_the_heartbeat_and_is_recorded(tmp_path):
    async with Rig(tmp_path) as rig:
        async with rig.running():
            await rig.tick(0)
        assert await rig.held("heartbeat") == 1
        async with rig.running():
            assert ("stopped", False) in [(alarm["kind"], alarm["active"]) for alarm in await rig.get("alarms")]
            assert (await rig.get("status"))["rung"] == "plc"


async def test_a_snapshot_that_does_not_fit_costs_one_cycle(tmp_path):
    async with Rig(tmp_path) as rig:
        async with rig.running():
            rig.service.recorder.record(Entry(START, memory={"snapshot": {"time": START}}))
        async with rig.running():
            await rig.tick(0)
            await rig.tick(60)
            assert (await rig.get("history"))["rung"] == ["plc", "normal"]
