"""Whatever fails around the controller is an alarm, and shows in the fallback level or the readiness probe."""

import threading
from contextlib import closing

import pytest

from ems.control.controller import Controller
from ems.optimize.problem import Status
from ems.service.commands.reloading import reload
from ems.service.refusals import RefusedError
from ems.service.workers.worker import WorkerSolver
from ems.store.records import Entry
from tests.service.rig import PATIENCE, SCHEDULE, START, Rig, running, until
from tests.service.test_worker import easy

pytestmark = pytest.mark.slow


def crash(*_, **__):
    raise ZeroDivisionError


async def state_of(rig):
    return (await rig.get("status"))["rung"], (await rig.http.get("/readyz")).status_code


@pytest.mark.parametrize("mode", ["auto", "shadow"])
async def test_a_cycle_that_fails_or_hangs_is_not_reported_as_normal(tmp_path, monkeypatch, mode):
    async with running(tmp_path, f"control.mode={mode}") as rig:
        await rig.tick(0)
        with monkeypatch.context() as broken:
            broken.setattr("ems.service.loop.service.good_sensors", crash)
            await rig.tick(60)
        assert await state_of(rig) == ("plc", 503)
        await rig.tick(120)
        assert await state_of(rig) == ("normal", 200)

        released, cycle = threading.Event(), Controller.cycle
        with monkeypatch.context() as broken:
            broken.setattr("ems.service.loop.service.OVERRUN", 0)
            broken.setattr(Controller, "cycle", lambda *given: released.wait(PATIENCE) and cycle(*given))
            await rig.show({"clock.time": START + 180})
            await rig.until_alarm("stalled", "service")
            assert await state_of(rig) == ("plc", 503)
        released.set()
        await rig.until_alarm("stalled", "service", active=False)
        assert await state_of(rig) == ("normal", 200)


async def test_a_task_that_fails_is_started_again_while_control_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr("ems.service.loop.supervision.RESTART_AFTER", 0.05)
    monkeypatch.setattr("ems.service.records.housekeeping.IDLE", 0.05)
    async with running(tmp_path) as rig:
        await rig.tick(0)
        with monkeypatch.context() as broken:
            broken.setattr(rig.service.books, "close_a_day", crash)
            await rig.until_alarm("task_failed", "housekeeping")
            assert await state_of(rig) == ("normal", 200)
            broken.setattr("ems.service.inputs.series_hub.wait_at_most", crash)
            await rig.until_alarm("cycle_failed", "update of the series")
            await rig.tick(60)
            assert (await rig.held("heartbeat"), await state_of(rig)) == (2, ("normal", 503))
            monkeypatch.setattr("ems.service.loop.supervision.HEALTHY_AFTER", 0.2)
            tries = []
            broken.setattr(rig.service.books, "close_a_day", lambda _: tries.append(1) or crash())
            await until(lambda: len(tries) > 2)
        await until(lambda: not rig.kinds)


async def test_a_changed_schedule_is_never_lost_in_silence(tmp_path, monkeypatch):
    monkeypatch.setattr("ems.service.inputs.schedule_file.SETTLE", 0)
    async with running(tmp_path) as rig:
        await rig.tick(0)
        rig.schedule.write_text(f"{SCHEDULE}S3,cooker,soup,2024-01-01T07:00Z\n")
        with monkeypatch.context() as broken:
            broken.setattr("ems.service.inputs.schedule_file.read_schedule", crash)
            await rig.tick(60)
        await rig.tick(120)
        assert (rig.kinds, rig.service.in_control) == ({"schedule_file"}, True)

        rig.schedule.write_text(f"{SCHEDULE}S4,cooker,soup,2024-01-01T08:00Z\n")
        with monkeypatch.context() as broken:
            broken.setattr(Controller, "reschedule", crash)
            await rig.tick(180)
        assert rig.kinds == {"cycle_failed"}
        await rig.tick(240)
        assert [batch["id"] for batch in await rig.get("batches")] == ["S1", "S2", "S4"]


async def test_a_state_that_cannot_be_restored_or_copied_is_an_alarm(tmp_path, monkeypatch):
    monkeypatch.setattr("ems.service.loop.control_thread.LOSS_ALARM_CYCLES", 1)
    async with Rig(tmp_path) as rig:
        async with rig.running():
            await rig.tick(0)
            snapshot = rig.service.control._latest | {"assets": {"pump": {"no_such_field": 1}}}
            rig.service.recorder.record(Entry(START, memory={"snapshot": snapshot}))
        async with rig.running():
            await rig.tick(60)
            assert await rig.alarms() == {("state_lost", "pump")}
            (obstacle := tmp_path / "ems.sqlite.state.new").mkdir()
            await rig.tick(120)
            await until(lambda: rig.kinds == {"state_file"})
            obstacle.rmdir()
            await rig.tick(180)
            await until(lambda: not rig.kinds)


@pytest.mark.parametrize(
    ("target", "kind"),
    [
        ("ems.service.loop.control_thread.ControlThread.take_over", "config"),
        ("ems.service.inputs.series_hub.SeriesHub.follow", "cycle_failed"),
    ],
)
async def test_a_reload_that_breaks_off_is_an_alarm_and_can_be_repeated(tmp_path, monkeypatch, target, kind):
    async with running(tmp_path) as rig:
        with monkeypatch.context() as broken:
            broken.setattr(target, crash)
            with pytest.raises(RefusedError):
                await reload(rig.service)
        await rig.tick(0)
        assert (rig.kinds, rig.service.in_control) == ({kind}, True)
        await reload(rig.service)
        assert rig.kinds == set()


def test_no_answer_to_a_broken_exchange_reaches_the_next_problem(monkeypatch):
    with closing(WorkerSolver("hlc")) as solver:
        before = solver.pid
        with monkeypatch.context() as broken:
            broken.setattr("ems.service.workers.worker.pickle.load", crash)
            result = solver.submit(easy()).result(PATIENCE)
        assert (result.status, "ZeroDivisionError" in result.message) == (Status.FAILED, True)
        assert solver.pid != before
        assert solver.submit(easy()).result(PATIENCE).objective == 7
