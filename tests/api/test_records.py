"""Past schedules, pages, CSV, alarms and KPIs, from one service that has run for 20 minutes across an hour's end."""

import csv
import io

import numpy as np
import pytest
import pytest_asyncio

from ems.api.routes.records.history import History
from ems.api.routes.records.history_formats import Page, as_csv
from ems.control.alarms import Alarm, Severity
from ems.store.history.reader import Trend
from tests.service.rig import running, until

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def rig(tmp_path_factory):
    async with running(tmp_path_factory.mktemp("site")) as rig:
        for minute in range(50, 71):
            alarms = [Alarm("test", "early", Severity.WARNING, "Early.")] * (52 <= minute < 55)
            rig.service.board.report("test", alarms)
            await rig.tick(minute * 60, {"tank.temperature": [minute] * 2, "pump.output": 240})
        yield rig


@pytest.mark.parametrize(
    ("layer", "at", "first"),
    [("hlc", "00:59:59", "00:50"), ("hlc", "01:00:00", "01:00"), ("llc", "00:55:30", "00:55")],
)
async def test_the_schedule_in_force_at_a_time(rig, layer, at, first):
    plan = await rig.get(f"schedules/{layer}", at=f"2024-01-01T{at}Z")
    assert plan["time"][0] == f"2024-01-01T{first}:00Z"
    assert len(plan["values"]["tank.soc_min"]) == len(plan["time"])


@pytest.mark.parametrize(
    ("route", "status"),
    [
        ("schedules/hlc?at=2024-01-01T00:49Z", 404),
        ("schedules/llc?at=2024-01-01T01:40Z", 404),
        ("schedules/hlc?at=noon", 422),
        ("history?format=xml", 422),
        ("history?limit=0", 422),
        ("kpis?from=1990-01-01", 422),
    ],
)
async def test_refusals_name_the_parameter(rig, route, status):
    reply = await rig.http.get(f"/api/v1/{route}")
    assert (reply.status_code, reply.json()["error"]["parameter"]) == (status, route.split("?")[1].split("=")[0])


async def test_pages_add_up_to_the_whole(rig):
    whole = await rig.get("history?signal=tank.temperature&step=2min")
    assert list(whole) == list(History.model_fields)
    path, pages = "/api/v1/history?signal=tank.temperature&step=2min&limit=4", []
    while path:
        reply = await rig.http.get(path)
        pages.append(reply.json()["values"]["tank.temperature"])
        path = reply.json()["next"]
        assert path == reply.links.get("next", {}).get("url")
    assert [len(page) for page in pages] == [4, 4, 3]
    assert [value for page in pages for value in page] == whole["values"]["tank.temperature"]


async def test_history_as_csv(rig):
    route = "/api/v1/history?signal=tank.temperature,pump.power&step=1h"
    reply = await rig.http.get(f"{route}&format=csv")
    assert reply.headers["content-type"].startswith("text/csv")
    assert [row[:5] for row in csv.reader(io.StringIO(reply.text))] == [
        ["time", "tank.temperature [degC]", "tank.temperature quality", "pump.power [kW]", "pump.power quality"],
        ["2024-01-01T00:00:00Z", "54.5", "good", "", ""],
        ["2024-01-01T01:00:00Z", "65.0", "good", "", ""],
    ]
    assert (await rig.http.get(route, headers={"Accept": "text/csv"})).text == reply.text


async def test_a_name_is_never_a_formula_in_csv():
    page = Page(range(0, 60, 60), {"=1+1": Trend(np.array([-2.0]), np.array([0]))}, {"=1+1": ""}, [None], None)
    assert as_csv(page) == b"time,'=1+1,'=1+1 quality,rung\r\n1970-01-01T00:00:00Z,-2.0,good,\r\n"


@pytest.mark.parametrize(
    ("start", "end", "is_listed"), [("00:53", "00:54", True), ("00:00", "00:52", False), ("00:55", "02:00", False)]
)
async def test_alarms_by_range(rig, start, end, is_listed):
    found = await rig.get(f"alarms?from=2024-01-01T{start}Z&to=2024-01-01T{end}Z")
    assert any(alarm["kind"] == "test" for alarm in found) == is_listed


async def test_acknowledging_an_alarm(rig):
    [alarm] = [each for each in await rig.get("alarms?acknowledged=false") if each["kind"] == "test"]
    for _ in range(2):
        reply = await rig.http.post(f"/api/v1/alarms/{alarm['id']}/acknowledge")
        assert reply.json() == alarm | {"acknowledged": "2024-01-01T01:10:00Z"}
    assert await rig.get("alarms?acknowledged=true") == [reply.json()]
    assert (await rig.http.post("/api/v1/alarms/999/acknowledge")).json()["error"]["code"] == "unknown_alarm"


async def test_kpis(rig):
    kpis = await rig.get("kpis?from=2024-01-01T00:50Z&to=2024-01-02")
    assert (kpis["from"], kpis["to"], kpis["currency"]) == ("2024-01-01T00:45:00Z", "2024-01-01T01:10:00Z", "EUR")
    # 240 kW of heat for 20 min, at a COP of 4 and 0.1 EUR/kWh.
    assert (kpis["energy_kwh"], kpis["cost"], kpis["coverage"]["share"]) == pytest.approx((20, 2, 0.8))
    assert (kpis["saving"]["estimate"], kpis["shadow_saving"]) == (True, None)


async def test_the_service_closes_finished_days_by_itself(tmp_path, monkeypatch):
    monkeypatch.setattr("ems.service.records.housekeeping.IDLE", 0.05)
    async with running(tmp_path) as rig:
        for seconds in (0, 60, 26 * 3600):
            await rig.tick(seconds, {"pump.output": 240})
        monkeypatch.setattr("ems.analysis.kpi.books.PATIENCE", -1)

        async def cost():
            return (await rig.get("kpis?from=2024-01-01&to=2024-01-02"))["cost"]

        assert await until(cost) == pytest.approx(0.1)


async def test_too_many_samples_are_refused_or_read_in_pages(rig, monkeypatch):
    route = "/api/v1/history?signal=tank.temperature&step=2min"
    whole = (await rig.http.get(route)).json()
    monkeypatch.setattr("ems.api.routes.records.history.MOST_SAMPLES", 4)
    refusal = (await rig.http.get(route)).json()["error"]
    assert (refusal["code"], refusal["message"][-8:]) == ("too_many_values", "limit=2.")
    path, pages = f"{route}&limit=100", []
    while path:
        page = (await rig.http.get(path)).json()
        path = page["next"]
        pages.append(page["values"]["tank.temperature"])
    assert [len(page) for page in pages[:2]] == [2, 2]
    assert [value for page in pages for value in page] == whole["values"]["tank.temperature"]
