"""The advice dialog in Chromium, on a cold tank that cannot serve its first batch in time."""

import re

import pytest
from playwright.async_api import expect

from tests.dashboard.browsing import button, chromium, dashboard
from tests.service.rig import running

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>"
SCHEDULE = f"id,consumer,recipe,start\n{MARKUP},cooker,soup,2024-01-01T00:20Z\n"


async def test_an_advice_is_asked_for_refused_when_stale_and_accepted(tmp_path, program):
    async def start():
        return next(each["start"] for each in await rig.get("batches") if each["id"] == MARKUP)

    async with chromium(program("chromium")) as browser, running(tmp_path, "production.move_notice=5 min") as rig:
        rig.schedule.write_text(SCHEDULE)
        await rig.tick(0, {"tank.temperature": [30, 30]})
        async with dashboard(browser, rig, token=rig.token, refusals=["409"]) as page:
            dialog = page.locator("dialog[open]")
            accept = button(dialog, "Accept all moves")
            await button(page, "Advice").click()
            await expect(accept).to_be_hidden()
            await dialog.get_by_label("later").select_option("1 h")
            await button(dialog, "Suggest").click()
            await expect(dialog.locator(".verdict")).to_contain_text(f"Moving 1 batch repairs {MARKUP}")
            await expect(dialog.locator("li")).to_contain_text(re.compile("Cooker: 01:20 → 02:05.*would be too cold"))
            await expect(page.locator("img")).to_have_count(0)

            rig.schedule.write_text(SCHEDULE + "N,cooker,soup,2024-01-01T09:00Z\n")
            await accept.click()
            await expect(dialog.locator(".problem")).to_contain_text("The schedule has changed")
            await expect(accept).to_be_hidden()
            assert await start() == "2024-01-01T00:20:00Z"

            await button(dialog, "Suggest").click()
            await accept.click()
            await expect(page.locator("#notice")).to_have_text("Moved 1 batch.")
            await expect(page.locator("#batches li", has_text=MARKUP)).to_contain_text("02:05")
            assert await start() == "2024-01-01T01:05:00Z"
