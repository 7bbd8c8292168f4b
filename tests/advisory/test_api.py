"""The tank is at 30 °C, and the pump needs 40 min to bring it to a soup's 55 °C."""

import asyncio
import json
import time
from functools import partial

import pytest

from ems.api.tokens import AccessRole
from ems.service.commands.what_if import work_out
from ems.site.loader import load
from tests.api.commands.operator import Operator
from tests.service.rig import Rig, running, until

pytestmark = pytest.mark.slow

COLD = {"tank.temperature": [30, 30]}
ASKED = {"later": "1 h", "notice": "5 min"}
HEADER = "id,consumer,recipe,start,may_move_later\n"
SCHEDULE = HEADER + "A,cooker,soup,2024-01-01T00:20Z,\nB,cooker,soup,2024-01-01T00:50Z,45 min\n"
BROTH = "{start_temperature: 10 degC, end_temperature: 50 degC, heat_capacity: 2 kWh/K, time_constant: 10 min}"


@pytest.fixture
def in_process(monkeypatch):
    """Spares a second of imports for each advice."""

    async def in_a_thread(call, *_):
        return await asyncio.to_thread(call)

    monkeypatch.setattr("ems.service.commands.advice.work_out", in_a_thread)


async def cold_start(rig):
    operator = Operator(rig)
    rig.schedule.write_text(SCHEDULE)
    await operator.cycle(COLD)
    return operator


def leeway(rig, name):
    recipe = next(batch.recipe for batch in rig.service.control.schedule.batches if batch.id == name)
    return recipe.may_move_earlier, recipe.may_move_later


async def test_an_advice_changes_nothing_until_accepted_and_then_outlasts_a_restart(tmp_path):
    async with Rig(tmp_path, f"production.recipes.broth={BROTH}") as rig:
        async with rig.running():
            operator = await cold_start(rig)
            await operator.send("PATCH", "batches/B", {"recipe": "broth"})
            assert leeway(rig, "B") == (None, 45 * 60)
            before = await operator.batches()
            asking = asyncio.create_task(operator.send("POST", "advice", ASKED))
            await until(rig.service.dry_running.locked)
            assert (await operator.send("POST", "advice", ASKED, 429))["code"] == "busy"
            await operator.cycle()
            assert not asking.done()
            advice = await asking
            assert ("A" in advice["repaired"], advice["at_risk"], await operator.batches()) == (True, [], before)
            assert [move["reason"] for move in advice["moves"]] == ["repair", "room"]
            await rig.until_alarm("batch_at_risk", "A")

            acceptance, viewer = advice["acceptance"], rig.tokens.create("viewer", AccessRole.VIEWER)
            headers = {"Authorization": f"Bearer {viewer}"}
            assert (await rig.http.post("/api/v1/advice/accept", json=acceptance, headers=headers)).status_code == 403
            assert (await operator.send("POST", "advice/accept", acceptance))["changed"] == ["A", "B"]
            entries = [each for each in await rig.get("audit") if each["path"].endswith("accept")]
            assert [json.loads(each["body"]) for each in entries if each["outcome"] == "done"] == [acceptance]
            assert (await operator.send("POST", "advice/accept", acceptance, 409))["code"] == "schedule_changed"
            await operator.cycle()
            await rig.until_alarm("batch_at_risk", "A", active=False)
            left = leeway(rig, "A"), leeway(rig, "B")
            assert [sum(each) for each in left] == [60 * 60, 45 * 60]
        rig.configuration = load(*rig.configuration.origin)
        async with rig.running():
            await operator.cycle()
            moved = await operator.batches()
            assert {name: moved[name][1] for name in "AB"} == acceptance["starts"]
            assert (leeway(rig, "A"), leeway(rig, "B")) == left
            assert (await operator.send("POST", "advice/accept", acceptance, 404))["code"] == "unknown_advice"


async def test_a_refused_advice_moves_nothing(tmp_path, in_process, monkeypatch):
    async with running(tmp_path, tags={"pump.fault": {"discrete": 1}}) as rig:
        assert (await Operator(rig).send("POST", "advice", None, 409))["code"] == "no_state"
        operator = await cold_start(rig)
        for key, text in (("later", "soon"), ("earlier", "-1 h"), ("horizon", "9 d"), ("time_limit", "2 min")):
            assert (await operator.send("POST", "advice", {key: text}, 422))["parameter"] == key
        assert (await operator.send("POST", "advice"))["acceptance"] is None
        acceptance = (await operator.send("POST", "advice", ASKED))["acceptance"]

        async def refusal(body=acceptance, status=409):
            code = (await operator.send("POST", "advice/accept", body, status))["code"]
            assert rig.service.control.schedule.edits == {}
            return code

        assert await refusal(acceptance | {"starts": {"A": acceptance["starts"]["A"]}}, 422) == "invalid_parameter"
        rig.schedule.write_text(SCHEDULE + "C,cooker,soup,2024-01-01T01:30Z,\n")
        assert await refusal() == "schedule_changed"
        rig.schedule.write_text(SCHEDULE)
        await operator.send("POST", "overrides", {"asset": "pump", "setpoint": 0, "duration": "1 h"}, 201)
        await operator.cycle()
        assert await refusal() == "plant_changed"
        await operator.send("DELETE", "overrides/pump")
        await operator.cycle({"pump.fault": 1})
        assert await refusal() == "plant_changed"
        await operator.cycle({"pump.fault": 0})
        with monkeypatch.context() as patch, operator.database_locked():
            patch.setattr("ems.service.records.recorder.COMMIT_WAIT", 0.1)
            assert await refusal(status=503) == "not_stored"
        await until(lambda: not rig.service.recorder.backlog)
        operator.minute = 15
        await operator.cycle()
        assert await refusal() == "advice_expired"
        await operator.cycle({"cooker.active": 1})
        assert await refusal() == "batch_started"
        await operator.send("POST", "config/reload")
        assert await refusal() == "reloaded"


async def test_the_worker_is_killed_when_nobody_waits_for_it(monkeypatch):
    spawn, spawned = asyncio.create_subprocess_exec, []

    async def noting(*command, **options):
        spawned.append(await spawn(*command, **options))
        return spawned[0]

    monkeypatch.setattr(asyncio, "create_subprocess_exec", noting)
    working = asyncio.create_task(work_out(partial(time.sleep, 100), "advice_failed", "The advisory"))
    await until(lambda: spawned)
    working.cancel()
    await asyncio.wait([working])
    assert spawned[0].returncode == -9
