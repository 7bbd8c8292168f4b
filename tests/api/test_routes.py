"""One service runs 30 cycles, with a gap of 15 minutes, and every test reads it."""

import pytest
import pytest_asyncio

from ems.optimize.problem import Status
from tests.service.rig import running

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]
MINUTES = [*range(15), *range(30, 45)]


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def rig(tmp_path_factory):
    async with running(tmp_path_factory.mktemp("site")) as rig:
        for minute in MINUTES:
            await rig.tick(minute * 60, {"tank.temperature": [50 + minute] * 2})
        yield rig


async def temperatures(rig, query):
    return (await rig.get(f"history?signal=tank.temperature&{query}"))["values"]["tank.temperature"]


async def test_history_has_null_where_no_cycle_ran(rig):
    assert await temperatures(rig, "") == [50 + minute if minute in MINUTES else None for minute in range(45)]


@pytest.mark.parametrize("step", ["15 min", "15min", "15+min", "0.25 h"])
async def test_history_gives_the_mean_of_each_step(rig, step):
    history = await rig.get(f"history?signal=tank.temperature&step={step}")
    assert history["time"] == [f"2024-01-01T00:{minute}:00Z" for minute in ("00", "15", "30")]
    assert history["values"] == {"tank.temperature": [57, None, 87]}
    assert (history["units"], history["step_seconds"]) == ({"tank.temperature": "degC"}, 900)


@pytest.mark.parametrize(
    "start",
    ["2024-01-01T00:02Z", "2024-01-01T01:02", "2024-01-01 01:02", "2024-01-01T02:02+02:00", "2024-01-01 02:02:00%2B02"],
)
async def test_a_range_includes_its_start_and_not_its_end(rig, start):
    assert await temperatures(rig, f"from={start}&to=2024-01-01T01:05") == [52, 53, 54]


async def test_steps_count_from_the_start_of_the_range(rig):
    assert await temperatures(rig, "from=2024-01-01T01:02&to=2024-01-01T01:09&step=5 min") == [54, 57.5]


async def test_history_covers_only_what_was_recorded(rig):
    assert await temperatures(rig, "from=2000-01-01&to=2100-01-01") == await temperatures(rig, "")
    assert await temperatures(rig, "from=2025-01-01") == []


async def test_without_from_history_reaches_back_24_hours(rig):
    assert await temperatures(rig, "to=2024-01-02T00:43Z") == [93, 94]


async def test_several_signals_by_repetition_or_comma(rig):
    values = (await rig.get("history?signal=tank.soc,pump.output&signal=pump.power"))["values"]
    assert list(values) == ["tank.soc", "pump.output", "pump.power"]
    assert (values["tank.soc"][0], values["pump.output"][0], set(values["pump.power"])) == (0.5, 0, {None})


@pytest.mark.parametrize(
    ("route", "status", "code", "words"),
    [
        ("history?signal=tank.temprature", 404, "unknown_signal", "Did you mean 'tank.temperature'?"),
        ("history?from=yesterday", 422, "invalid_parameter", "is not a time"),
        ("history?from=2024-10-27T02:30", 422, "invalid_parameter", "occurs twice"),
        ("history?from=2024-01-02&to=2024-01-01", 422, "invalid_parameter", "before"),
        ("history?step=15", 422, "invalid_parameter", "is not a duration"),
        ("history?step=0 min", 422, "invalid_parameter", "whole minutes"),
        ("alarms?limit=0", 422, "invalid_parameter", "greater than"),
        ("batches?status=done", 422, "invalid_parameter", "'finished'"),
        ("nothing", 404, "not_found", "/docs"),
    ],
)
async def test_errors_have_one_format(rig, route, status, code, words):
    reply = await rig.http.get(f"/api/v1/{route}")
    error = reply.json()["error"]
    assert (reply.status_code, error["code"], list(error)) == (status, code, ["code", "message", "parameter"])
    assert words in error["message"]


async def test_a_result_beyond_the_limit_is_refused(rig, monkeypatch):
    monkeypatch.setattr("ems.api.routes.records.history.MOST_VALUES", 89)
    reply = await rig.http.get("/api/v1/history?signal=tank.soc,pump.output")
    assert reply.status_code == 422
    assert "90 values, and the limit is 89" in reply.json()["error"]["message"]


@pytest.mark.parametrize(
    ("layer", "first", "steps", "hours"), [("hlc", "00:30", 8, 1 / 4), ("llc", "00:44", 30, 1 / 60)]
)
async def test_schedules(rig, layer, first, steps, hours):
    plan = await rig.get(f"schedules/{layer}")
    assert (plan["time"][0], len(plan["time"])) == (f"2024-01-01T{first}:00Z", steps)
    assert {len(values) for values in plan["values"].values()} == {steps}
    assert {"tank.soc_min", "tank.soc", "pump.setpoint"} <= plan["values"].keys() == plan["units"].keys()
    assert plan["cost"] == pytest.approx(0.1 * hours * sum(plan["values"]["grid.power"]), abs=0.01)
    assert plan["status"] in set(Status) - {Status.FAILED}


async def test_status_and_assets_show_the_last_cycle(rig):
    status = await rig.get("status")
    assert (status["time"], status["cycles"], status["mode"]) == ("2024-01-01T00:44:00Z", 30, "auto")
    assets = {asset["name"]: asset for asset in await rig.get("assets")}
    assert (assets["pump"]["draws"], assets["pump"]["supplies"]) == (["power"], ["heat"])
    expected = {"value": 94, "unit": "degC", "quality": "good", "role": "required", "plcs": ["main"]}
    assert assets["tank"]["signals"]["tank.temperature"] == expected


@pytest.mark.parametrize(
    ("query", "ids"),
    [("", ["S1", "S2"]), ("to=2024-01-01T02:00", ["S1"]), ("limit=1", ["S2"]), ("status=running", [])],
)
async def test_batches(rig, query, ids):
    assert [batch["id"] for batch in await rig.get(f"batches?{query}")] == ids


async def test_the_docs_type_every_reply(rig):
    paths = (await rig.http.get("/openapi.json")).json()["paths"]
    replies = [path["get"]["responses"]["200"]["content"] for path in paths.values() if "get" in path]
    assert len(replies) >= 10
    assert all("$ref" in str(reply["application/json"]) for reply in replies if "application/json" in reply)


async def test_there_is_no_schedule_or_history_before_the_first_cycle(tmp_path):
    async with running(tmp_path, "control.llc=none") as rig:
        for layer in ("hlc", "llc"):
            reply = await rig.http.get(f"/api/v1/schedules/{layer}")
            assert (reply.status_code, reply.json()["error"]["code"]) == (404, "no_plan")
        assert (await rig.get("history"))["time"] == []
        assert (await rig.get("status"))["time"] is None
        await rig.tick(420)
        assert (await rig.get("status"))["source"] == "hlc"
