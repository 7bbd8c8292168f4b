"""The dashboard in Chromium. The tests share one browser, and one service whose clock moves only when they move it."""

import re
import time
from dataclasses import replace

import pytest
import pytest_asyncio
from playwright.async_api import expect

from ems.api.tokens import AccessRole
from ems.examples import write_example
from ems.simulation.plc.serving import ServedPlant
from ems.site.loader import load
from tests.dashboard.browsing import button, chromium, dashboard
from tests.ports import unused_port
from tests.service.rig import START, Rig, running, until

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]
MARKUP = "<img src=x onerror=alert(1)><b>#1/2"
HEADER = "id,consumer,recipe,start\n"


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser(program):
    async with chromium(program("chromium")) as browser:
        yield browser


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def kitchen(browser, tmp_path_factory):
    async with running(tmp_path_factory.mktemp("site"), f"site.name={MARKUP}") as rig:
        for minute in range(3):
            await rig.tick(minute * 60, {"tank.temperature": [80, 80]})
        yield rig


@pytest_asyncio.fixture(loop_scope="module")
async def rig(kitchen):
    """Its last cycle is fresh."""
    await next_cycle(kitchen)
    return kitchen


async def next_cycle(rig, values=None):
    await rig.tick(rig.service.now - START + 60, values)


async def batch(rig, name):
    return next((each for each in await rig.get("batches") if each["id"] == name), None)


async def test_the_first_screen_shows_state_next_action_and_plan_in_the_sites_time(browser, rig):
    outlook = await rig.get("outlook")
    async with dashboard(browser, rig) as page:
        await expect(page.locator("#safety-headline")).to_have_text("Plant is safe")
        await expect(page.locator("#next-action")).to_have_text(outlook["sentence"])
        await expect(page.locator("#savings h2")).to_have_text("Saved estimate")
        await expect(page.locator("#site")).to_have_text(MARKUP)
        await expect(page.locator("#links .up")).to_have_text("Main")
        await expect(page.locator(".now-text")).to_have_text(f"Now 01:{outlook['time'][14:16]}")
        titles = ["Price EUR/MWh", "Output kW", "Tank °C", "Load kW", "Batches"]
        await expect(page.locator(".panel h3")).to_have_text(titles)
        await expect(page.locator('[data-panel="store:tank"] .legend')).to_contain_text("Temperature80.0")
        await expect(page.locator('[data-panel="price"] .legend')).to_have_text("Grid100")
        await expect(page.locator("#stale")).to_be_hidden()


async def test_steps_with_a_forecast_price_are_drawn_apart(browser, rig):
    async def with_forecast(route):
        plan = await (await route.fetch()).json()
        plan["values"]["grid.price_is_forecast"][-2:] = [1, 1]
        await route.fulfill(json=plan)

    async with dashboard(browser, rig, routes={"**/schedules/hlc": with_forecast}) as page:
        await expect(page.locator('[data-panel="price"] .legend')).to_contain_text("Forecast")
        await expect(page.locator('[data-panel="price"] .line.guess')).to_have_attribute("d", re.compile("^M"))
        await page.unroute_all(behavior="ignoreErrors")


async def test_a_batch_with_markup_in_its_id_is_added_moved_and_cancelled(browser, rig):
    async with dashboard(browser, rig) as page:
        dialog = page.locator("dialog[open]")
        await button(page, "Add").press("Enter")
        await page.keyboard.type("wrong")
        await page.keyboard.press("Enter")
        await expect(dialog).to_contain_text("does not know this token")
        await dialog.get_by_label("Token").fill(rig.token)
        await page.keyboard.press("Enter")
        await dialog.get_by_label("Batch id").fill(MARKUP)
        await dialog.get_by_label("Start").fill("2024-01-01T09:00")
        await button(dialog, "Save").click()
        await expect(page.locator("#batches")).to_contain_text(MARKUP)
        await expect(page.locator(".batch", has_text=MARKUP)).to_have_count(1)
        assert (await batch(rig, MARKUP))["start"] == "2024-01-01T08:00:00Z"

        await button(page, f"Edit {MARKUP}").click()
        await dialog.get_by_label("Start").fill("2024-01-01T10:30")
        await button(dialog, "Save").click()
        await expect(page.locator("#batches li", has_text=MARKUP)).to_contain_text("10:30")

        await button(page, f"Edit {MARKUP}").click()
        await button(dialog, "Cancel batch").click()
        await expect(dialog).to_contain_text(f"Cancel batch {MARKUP}?")
        await button(dialog, "Cancel batch").click()
        await expect(page.locator("#batches li", has_text=MARKUP)).to_contain_text("cancelled")
        await expect(page.locator("img")).to_have_count(0)


async def test_an_upload_shows_its_mistakes_and_a_dry_run_changes_nothing(browser, rig):
    async def choose(rows):
        file = {"name": "week.csv", "mimeType": "text/csv", "buffer": (HEADER + rows).encode()}
        await dialog.locator("[type=file]").set_input_files(file)

    async with dashboard(browser, rig, token=rig.token, refusals=["422"]) as page:
        dialog = page.locator("dialog[open]")
        await button(page, "Upload").click()
        await choose("U1,cooker,stew,2024-01-01 04:00\nU2,oven,soup,2024-01-01 05:00\n")
        await button(dialog, "Upload").click()
        await expect(dialog.locator(".problem")).to_contain_text(re.compile("stew.*Line 3.*oven", re.DOTALL))
        await choose("U1,cooker,soup,2024-01-01 04:00\n")
        await button(dialog, "Dry run").click()
        await expect(dialog.locator(".verdict")).to_contain_text(re.compile("can be met.*1 added"))
        assert await batch(rig, "U1") is None
        await button(dialog, "Upload").click()
        await expect(page.locator("#batches")).to_contain_text("U1")


async def test_an_override_is_set_acknowledged_and_released(browser, rig):
    async with dashboard(browser, rig, token=rig.token, refusals=["422"]) as page:
        dialog = page.locator("dialog[open]")
        await button(page, "Override Pump").click()
        await dialog.get_by_label("Setpoint").fill("9000")
        await button(dialog, "Set override").click()
        await expect(dialog.locator(".problem")).to_contain_text("400")
        await dialog.get_by_label("Setpoint").fill("150")
        await button(dialog, "Set override").click()
        await expect(page.locator("#next-action")).to_contain_text("override asks pump to give 150 kW until 01:")
        await expect(page.locator("#safety")).to_have_attribute("data-level", "warning")
        await next_cycle(rig)
        assert await rig.held("pump.setpoint") == 150
        await button(page, "Acknowledge").click()
        await expect(page.locator("#alarms")).to_contain_text("Acknowledged")
        await button(page, "Release Pump").click()
        await expect(button(page, "Override Pump")).to_be_visible()
        assert await rig.get("overrides") == []


async def test_the_mode_changes_only_when_confirmed(browser, rig):
    async with dashboard(browser, rig, token=rig.token) as page:
        await page.locator("#mode").press("Enter")
        await page.keyboard.press("Escape")
        assert rig.service.mode == "auto"
        await page.locator("#mode").click()
        await button(page, "Switch to shadow").click()
        await expect(page.locator("#mode")).to_have_text("Shadow: watching only")
        await expect(page.locator("#savings h2")).to_have_text("Would have saved estimate")
        await page.locator("#mode").click()
        await button(page, "Switch to auto").click()
        await expect(page.locator("#mode")).to_contain_text("Auto")
        assert rig.service.mode == "auto"


async def test_the_history_pans_and_zooms_by_keyboard_mouse_and_touch(browser, rig):
    async def touch(kind, *positions):
        points = [{"x": x, "y": y, "id": finger} for finger, x in enumerate(positions)]
        await device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    async with dashboard(browser, rig, has_touch=True, viewport={"width": 820, "height": 1180}) as page:
        shown, chart = page.locator("#chart-range"), page.locator("#chart")
        await expect(shown).to_have_text(re.compile("Sun 31 Dec 17:.. – Mon 1 Jan 17:"))
        assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        await chart.press("+")
        await expect(shown).to_have_text(re.compile("Sun 31 Dec 21:.. – Mon 1 Jan 09:"))

        box = await page.locator(".future").first.bounding_box()
        x, y, hour = box["x"], box["y"] + 20, box["width"] / 8
        await page.mouse.move(x, y)
        await page.mouse.down()
        await page.mouse.move(x + 2 * hour, y, steps=2)
        await page.mouse.up()
        await expect(shown).to_have_text(re.compile("Sun 31 Dec 19:.. – Mon 1 Jan 07:"))
        await button(page, "Now").click()

        device = await page.context.new_cdp_session(page)
        await touch("touchStart", x, x + 100)
        await touch("touchMove", x, x + 400)
        await touch("touchEnd")
        await expect(shown).to_have_text(re.compile("Mon 1 Jan 00:.. – Mon 1 Jan 03:"))

        await page.get_by_label("Show a day").fill("2023-10-29")
        await expect(shown).to_have_text("Sun 29 Oct 00:00 – Sun 29 Oct 23:00")


async def test_old_data_and_a_lost_service_are_never_shown_as_safe(browser, rig):
    async with dashboard(browser, rig, refusals=["net::ERR_FAILED"]) as page:
        await expect(page.locator("#safety-headline")).to_have_text("Plant is safe")
        await page.route("**/api/v1/status", lambda route: route.abort())
        await next_cycle(rig)
        await expect(page.locator("#stale")).to_contain_text("No connection to the EMS")
        await expect(page.locator("#safety-headline")).to_have_text("State not known")
        rig.service.last = replace(rig.service.last, ended=rig.service.last.ended - 600)
        await page.unroute_all()
        await page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        await expect(page.locator("#stale")).to_contain_text("has run no cycle for 10 min")
        await next_cycle(rig)
        await expect(page.locator("#stale")).to_be_hidden()


async def test_a_burst_of_events_becomes_one_more_reading(browser, rig):
    script = """async () => {
        const { PacedJob } = await import("./dashboard/js/pacing.js");
        const settled = () => new Promise((resolve) => setTimeout(resolve));
        let runs = 0;
        const job = new PacedJob(async () => runs++, 3600);
        for (let event = 0; event < 20; event++) { job.soon(); await settled(); }
        const resting = runs;
        job.now();
        await settled();
        return [resting, runs];
    }"""
    async with dashboard(browser, rig) as page:
        assert await page.evaluate(script) == [1, 2]


async def test_another_site_is_drawn_from_its_own_assets_once_a_token_is_given(browser, tmp_path, monkeypatch):
    folder, rig = tmp_path / "dairy", Rig(tmp_path)
    monkeypatch.setenv("MODBUS_PORT", str(unused_port()))
    write_example("dairy", folder)
    clock = "{clock.time: {input: 20, type: uint32}, clock.done: {holding: 20, type: uint32}}"
    (folder / "clock.yaml").write_text(f"control: {{clock: plc}}\nplcs: {{main: {{tags: {clock}}}}}")
    rig.configuration = load([folder / name for name in ("plant.yaml", "modbus.yaml", "clock.yaml")])
    rig.access = replace(rig.access, open_reading=False)
    async with ServedPlant(rig.configuration, time.time() // 300 * 300), rig.running():
        await until(lambda: rig.service.last and not rig.service.recorder.backlog)
        async with dashboard(browser, rig) as page:
            await expect(page.locator("#stale")).to_have_text("Sign in to see the plant.")
            await page.get_by_label("Token").fill(rig.tokens.create("guest", AccessRole.VIEWER))
            await page.keyboard.press("Enter")
            titles = ["Price EUR/MWh", "Output kW", "Hot tank °C", "Warm store %", "Load kW"]
            await expect(page.locator(".panel h3")).to_have_text(titles)
            await expect(page.locator("#next")).to_contain_text(re.compile("Hot pump would"))
            await expect(page.locator("#batches-card")).to_be_hidden()
            await button(page, "Override Warm pump").click()
            await expect(page.locator("dialog[open]")).to_contain_text("needs an operator's token")


@pytest.mark.parametrize(("name", "status"), [("js/main.js", 200), ("js", 404), ("nothing.js", 404)])
async def test_only_the_dashboards_own_files_are_served(kitchen, name, status):
    assert (await kitchen.http.get(f"/dashboard/{name}")).status_code == status
