"""Overrides, the mode and dry runs."""

import asyncio
import math

import pytest

from tests.api.commands.operator import HEADER
from tests.service.rig import UNTOUCHED, until

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]


def tank_at(temperature):
    return {"tank.temperature": [temperature] * 2}


async def force(operator, setpoint, duration="30 min"):
    return await operator.send("POST", "overrides", {"asset": "pump", "setpoint": setpoint, "duration": duration}, 201)


async def test_a_forced_off_pump_is_planned_around_and_puts_its_batch_at_risk(operator):
    rig = operator.rig
    assert await operator.cycle(tank_at(57)) >= 0
    assert "batch_at_risk" not in rig.kinds
    await force(operator, 0, "44 min")
    assert await operator.cycle() == 0
    assert {("override", "pump"), ("batch_at_risk", "S1")} <= await rig.alarms()
    assert (await rig.get("schedules/hlc"))["values"]["pump.setpoint"][:3] == [0, 0, 0]

    assert (await operator.send("DELETE", "overrides/pump"))["ending"] == "removed"
    await operator.cycle()
    assert not {"override", "batch_at_risk"} & rig.kinds
    await operator.send("DELETE", "overrides/pump", expect=404)

    await force(operator, 5)
    await operator.cycle()
    assert ("batch_at_risk", "S1") in await rig.alarms()
    await operator.send("DELETE", "overrides/pump")


async def test_an_override_is_written_until_it_expires(operator):
    await operator.send("DELETE", "batches/S1")
    added = await force(operator, 123, "2 min")
    assert (added["until"], added["applied"]) == (operator.ahead(2), False)
    assert await operator.cycle(tank_at(70)) == 123
    assert (await operator.rig.get("status"))["overrides"] == [added | {"applied": True}]
    assert await operator.cycle() == 0
    assert await operator.rig.get("overrides") == []
    assert (await operator.rig.get("overrides", ended=True))[0]["ending"] == "expired"
    assert "override" in {alarm["kind"] for alarm in await operator.rig.get("alarms", active=False)}


async def test_an_override_yields_to_a_full_tank_a_missing_reading_and_shadow_mode(operator):
    rig = operator.rig
    await force(operator, 400)
    assert await operator.cycle({"tank.temperature": [80, 99.5]}) == 0
    assert "override_limited" in rig.kinds
    assert await operator.cycle(tank_at(70)) == 400

    assert (await operator.send("PUT", "mode", {"mode": "shadow"}))["stored"]
    assert await operator.cycle({"pump.setpoint": UNTOUCHED}) == UNTOUCHED
    await operator.send("PUT", "mode", {"mode": "auto"})

    assert [await operator.cycle(tank_at(math.nan)) for _ in range(2)] == [0, 0]
    beat = await rig.held("heartbeat")
    assert (await operator.cycle({"pump.setpoint": UNTOUCHED}), await rig.held("heartbeat")) == (UNTOUCHED, beat)
    assert (await operator.send("POST", "batches/dry-run", expect=409))["code"] == "no_state"
    await operator.send("DELETE", "overrides/pump")


@pytest.mark.parametrize(
    ("change", "parameter"),
    [
        ({"asset": "tank"}, "asset"),
        ({"setpoint": 401}, "setpoint"),
        ({"setpoint": -1}, "setpoint"),
        ({"duration": None}, "duration"),
        ({"duration": "25 h"}, "duration"),
        ({"duration": "5"}, "duration"),
        ({"duration": None, "until": "2023-12-31T10:00"}, "until"),
        ({"duration": None, "until": "2024-01-03"}, "until"),
    ],
)
async def test_a_wrong_override_is_refused(operator, change, parameter):
    override = {"asset": "pump", "setpoint": 0, "duration": "1 h"} | change
    assert (await operator.send("POST", "overrides", override, 422))["parameter"] == parameter
    assert await operator.rig.get("overrides") == []


async def test_a_dry_run_prices_a_batch_beyond_the_horizon_while_cycles_go_on(operator):
    await operator.cycle(tank_at(57))
    before = await operator.batches()
    changes = {"add": [operator.batch("far", 26 * 60), operator.batch("next month", 30 * 24 * 60)]}
    asking = asyncio.create_task(operator.send("POST", "batches/dry-run", changes))
    await until(operator.rig.service.dry_running.locked)
    assert (await operator.send("POST", "batches/dry-run", changes, 429))["code"] == "busy"
    await operator.cycle()
    run = await asking
    assert (run["feasible"], run["unchecked"], run["changes"]["added"]) == (True, ["next month"], ["far", "next month"])
    assert run["end"] > operator.ahead(26 * 60 + 20)
    # 80 kWh of heat at a COP of 4 and 0.1 EUR/kWh.
    assert run["extra_cost"] == pytest.approx(2, abs=0.3)
    assert await operator.batches() == before


async def test_a_dry_run_of_a_file_names_the_batch_that_cannot_be_met(operator):
    await operator.cycle(tank_at(30))
    run = await operator.send("POST", "batches/dry-run", HEADER + operator.row("soon", 5) + operator.row("later", 120))
    assert (run["feasible"], [batch["id"] for batch in run["at_risk"]], run["at_risk_now"]) == (False, ["soon"], [])
    assert run["at_risk"][0]["reached_temperature"] < run["at_risk"][0]["required_temperature"] == 55
