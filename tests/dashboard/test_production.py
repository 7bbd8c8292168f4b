"""The routes and the page of a site with tasks, materials, orders and a flexible load, beside its simulated PLC."""

import asyncio
import re
from pathlib import Path

import httpx
import pytest
import pytest_asyncio
from playwright.async_api import expect

from ems.service.commands import flexibility
from ems.service.refusals import UnavailableError
from ems.simulation.plc.serving import ServedPlant
from tests.dashboard.browsing import button, chromium, dashboard
from tests.ports import unused_port
from tests.production.shops import line, order
from tests.service.rig import PATIENCE, Rig, running
from tests.sites import START

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]
TAGS = {
    "clock.time": {"input": 0, "type": "uint32"},
    "clock.done": {"holding": 0, "type": "uint32"},
    "heartbeat": {"holding": 2, "type": "uint16"},
    "make.running": {"discrete": 0},
    "bake.running": {"discrete": 1},
    "make.setpoint": {"coil": 0},
    "bake.setpoint": {"coil": 1},
    "fan.setpoint": {"holding": 3, "type": "float32", "unit": "kW"},
    "fan.measure": {"holding": 5, "type": "int16"},
    "fan.measure_power": {"holding": 6, "type": "uint16", "unit": "kW"},
    "fan.measure_holding": {"holding": 7, "type": "uint16", "unit": "min"},
}
FAN = {"type": "flexible_load", "bus": "power", "direction": "decrease", "power": "4 kW", "holding": "1 h"}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser(program):
    async with chromium(program("chromium")) as browser:
        yield browser


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def rig(tmp_path_factory):
    """It is 02:00. Both tasks made 10 t in the cheap first hour, and need one more. Nothing makes the bran."""
    plc = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": unused_port(), "tags": TAGS}
    control = {"mode": "auto", "clock": "plc", "llc": {"step": "30 min", "horizon": "1 h"}}
    assets = {"order": order(20, 6), "works": {"type": "demand", "bus": "power", "load": "5 kW"}}
    assets |= {"bran": {"type": "material", "initial_stock": "1 t"}, "feed": order(3, 5, "bran", catch_up=False)}
    assets["fan"] = FAN | {"usages": [0, 1], "activation_cost": "2 EUR"}
    sections = {"control": control, "plcs": {"main": plc}}
    case = line(tmp_path_factory.mktemp("site"), [1, 6, 5, 9, 2, 4], sections=sections, **assets)
    rig = Rig(tmp_path_factory.mktemp("rig"))
    rig.configuration = case.configuration
    async with ServedPlant(case.configuration, START, duration=150 * 60) as served, rig.running():
        await asyncio.wait_for(served.run(), PATIENCE)
        yield rig


@pytest.fixture
def workers(rig, monkeypatch):
    """Counts the calls of the worker, from an empty cache. It computes in a thread, once `go` is set."""

    class Workers(list):
        go = asyncio.Event()
        failure = None

    async def work_out(call, *rest):
        calls.append(call)
        await calls.go.wait()
        if calls.failure:
            raise calls.failure
        return await asyncio.to_thread(call)

    calls = Workers()
    monkeypatch.setattr(flexibility, "work_out", work_out)
    rig.app.state.flexibility = flexibility.FlexibilityDesk(rig.service)
    return calls


async def test_every_route_that_reads_answers(rig):
    paths = (await rig.http.get("/openapi.json")).json()["paths"]
    plain = [path for path, methods in paths.items() if "get" in methods and "{" not in path and "events" not in path]
    answers = {path: (await rig.http.get(path)).status_code for path in plain}
    assert "/api/v1/flexibility" in answers
    assert answers == dict.fromkeys(plain, 200)
    # No meter tells the grid's power.
    assert (await rig.get("kpis"))["cost"] == pytest.approx(25 * 1 + 5 * 6)


async def test_the_gantt_route_has_the_plan_in_force_or_an_earlier_one(rig):
    gantt, earlier = await rig.get("schedules/gantt"), await rig.get("schedules/gantt", at="2024-01-01T00:10")
    run = {"task": "make", "start": "2024-01-01T04:00:00Z", "end": "2024-01-01T05:00:00Z", "quantity": 10, "unit": "t"}
    assert (gantt["machines"]["mill"], len(earlier["machines"]["mill"])) == ([run], 2)
    assert [(each["start"][11:16], each["profit"]) for each in gantt["loads"]["fan"]] == [("03:00", 34)]
    assert [(each["order"], each["shortfall"]) for each in gantt["deadlines"]] == [("feed", 2), ("order", 0)]


async def test_the_report_starts_from_what_the_plant_has_made(rig):
    report = await rig.get("flexibility")
    # The baseline makes the other 10 t at once for 5 EUR/kWh, and the plan for 2.
    assert (report["start"], report["saving"]) == ("2024-01-01T02:00:00Z", 20 * (5 - 2) + 34)
    assert report["systems"]["production"]["flexibility_kw"] == [20, 0, -20, 0, 0, 0]
    refusal = await rig.http.get("/api/v1/flexibility", params={"fixed_price": "cheap"})
    assert (refusal.status_code, refusal.json()["error"]["parameter"]) == (422, "fixed_price")


async def test_many_readers_share_one_worker_and_those_beyond_the_limit_are_refused(rig, workers, monkeypatch):
    monkeypatch.setattr(flexibility, "MOST_WAITING", 5)
    readers = [asyncio.create_task(rig.http.get("/api/v1/flexibility")) for _ in range(6)]
    await asyncio.wait(readers, return_when=asyncio.FIRST_COMPLETED)
    other = await rig.http.get("/api/v1/flexibility", params={"fixed_price": "1 EUR/kWh"})
    assert (other.status_code, rig.service.dry_running.locked()) == (429, False)
    workers.go.set()
    assert sorted(reply.status_code for reply in await asyncio.gather(*readers)) == [200] * 5 + [429]
    page = await rig.http.get("/api/v1/flexibility", params={"format": "html"})
    assert (page.text[:15], len(workers)) == ("<!DOCTYPE html>", 1)
    assert (await rig.get("flexibility", fixed_price="1 EUR/kWh"))["fixed_price_cost"] == 6 * 5 + 20


async def test_the_page_has_the_gantt_chart_the_stocks_and_on_request_the_report(browser, rig):
    async with dashboard(browser, rig, viewport={"width": 390, "height": 800}) as page:
        gantt = page.locator('[data-panel="gantt"]')
        await expect(gantt.locator("h3")).to_have_text("Tasks and measures")
        await expect(gantt.locator(".run.ran title").first).to_contain_text(re.compile("Make, Mon 1 Jan 00:"))
        await expect(gantt.locator(".run.task title").first).to_have_text("Make, 10 t, Mon 1 Jan 04:00 – 05:00")
        await expect(gantt.locator(".run.decrease title")).to_contain_text("Decrease of 4 kW, profit 34.00 EUR")
        await expect(gantt.locator(".run.short text")).to_have_text("3 t, 2 t short")
        await expect(page.locator("#next-action")).to_contain_text("Fan starts its decrease of up to 4 kW at 03:00")
        await button(page, "Stocks").click()
        await expect(page.locator('[data-panel="store:goods"] .legend')).to_contain_text("Stock10.0")
        assert not [url for url in page.requested if "/api/v1/flexibility" in url]
        await button(page, "Flexibility").click()
        await expect(page.locator("#flexibility-summary")).to_contain_text("Flexibility saves 94.00 EUR")
        await expect(page.locator("#flexibility-systems")).to_have_text("Production2020Flexible loads40At the grid2420")
        await expect(page.locator("#flexibility-chart path.band")).to_have_count(2)
        async with page.expect_download() as saved:
            await button(page, "Save the full report").click()
        assert "Gantt chart" in Path(await (await saved.value).path()).read_text("utf-8")  # noqa: ASYNC240
        assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth")


async def test_a_failure_is_shown_and_not_tried_again_for_the_same_plan(browser, rig, workers):
    workers.failure = UnavailableError("flexibility_failed", "The flexibility report has no answer.")
    workers.go.set()
    async with dashboard(browser, rig, refusals=["503"]) as page:
        await button(page, "Flexibility").click()
        await expect(page.locator("#flexibility-problem")).to_have_text("The flexibility report has no answer.")
    assert ((await rig.http.get("/api/v1/flexibility")).status_code, len(workers)) == (503, 1)


async def test_cycles_go_on_beside_a_report_and_a_new_plan_or_a_stop_ends_it(tmp_path, monkeypatch):
    asked, go = asyncio.Queue(), asyncio.Event()

    async def work_out(call, *rest):
        asked.put_nowait(call)
        await go.wait()
        return await asyncio.to_thread(call)

    monkeypatch.setattr(flexibility, "work_out", work_out)
    async with running(tmp_path, "control.llc=none") as rig:
        assert (await rig.http.get("/api/v1/flexibility")).json()["error"]["code"] == "no_state"
        await rig.tick(0)
        reader = asyncio.create_task(rig.get("flexibility"))
        await asked.get()
        await rig.tick(900)
        go.set()
        assert [(await reader)["start"][11:16], (await rig.get("flexibility"))["start"][11:16]] == ["00:00", "00:15"]
        assert (await rig.get("schedules/gantt"))["machines"] == {}
        go.clear()
        asked.get_nowait()
        client = httpx.AsyncClient(base_url=rig.http.base_url, trust_env=False, timeout=PATIENCE)
        reader = asyncio.create_task(client.get("/api/v1/flexibility", params={"fixed_price": "1 EUR/kWh"}))
        await asked.get()
    assert "the service is stopping" in (await reader).json()["error"]["message"]
    await client.aclose()


async def test_names_are_whole_axes_have_a_scale_and_a_task_is_kept_off_without_a_number(browser, rig):
    sent = []

    async def take(route):
        if route.request.method != "POST":
            return await route.continue_()
        sent.append(route.request.post_data_json)
        return await route.fulfill(status=201, json={})

    async with dashboard(browser, rig, token=rig.token, routes={"**/api/v1/overrides": take}) as page:
        await button(page, "Override Make").click()
        await expect(page.locator("#override-range")).to_have_text("The override keeps it off.")
        await button(page, "Set override").click()
        await expect(page.locator("#notice")).to_contain_text("The override of Make holds")
        assert [each["setpoint"] for each in sent] == [0]
        await expect(page.locator("#units")).to_have_css("max-height", "none")
        drawn = await page.evaluate(_DRAWN, await page.locator("script[type=module]").evaluate("each => each.src"))
    assert drawn["names"] == ["Classifier 2", "Classif… 2"]
    assert drawn["marks"] >= 2
    assert len(set(drawn["colours"])) == len(drawn["colours"]) == 4


_DRAWN = """async (main) => {
  const load = (name) => import(new URL(`chart/${name}.js`, main));
  const modules = ["axis", "draw-batches", "draw-panel", "views"].map(load);
  const [axis, lanes, { drawPanel }, { viewsOf }] = await Promise.all(modules);
  const names = [1000, 250].map((width) => {
    axis.fitGutter(lanes.gutterFor([{ name: "task", machines: ["classifier_2"] }]), width);
    return lanes.laneName("classifier_2", 0).firstChild.textContent;
  });
  const prices = { traces: [{ colour: "price", lines: { plan: [[0, 210], [600, 390]] } }] };
  const marks = drawPanel(prices, axis.makeAxis({ from: 0, to: 600, now: 0 }, 800)).querySelectorAll(".mark").length;
  // The units take every colour on the power bus, where the tasks are summed. Two of each are named on the air bus.
  const flow = (bus) => ({ bus, carrier: bus, unit: "kW", factors: {} });
  const flowsOf = (k) => (k < 2 ? ["power", "air"] : ["power"]).map(flow);
  const asset = (kind, type) => (_, k) =>
    ({ name: `${kind}_${k}`, kind, type, signals: {}, levels: [], flows: flowsOf(k) });
  const assets = [...Array.from({ length: 12 }, asset("converter")), ...Array.from({ length: 3 }, asset(null, "task"))];
  const air = viewsOf(assets, "EUR")[0].panels.find(({ key }) => key === "carrier:air");
  return { names, marks, colours: air.build({ history: null, plans: [], now: 0 }).map(({ colour }) => colour) };
}"""
