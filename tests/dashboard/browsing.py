"""Chromium, and pages that report whatever goes wrong in them."""

import re
from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

from tests.service.rig import PATIENCE

_FLAGS = ["--disable-gpu", "--disable-quic"]
_FAILED_REQUEST = re.compile(r"Failed to load resource: (?:.*status of )?(\S+)")


@asynccontextmanager
async def chromium(executable):
    expect.set_options(timeout=PATIENCE * 1000 / 3)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=executable, args=_FLAGS)
        yield browser
        await browser.close()


@asynccontextmanager
async def dashboard(browser, rig, *, token=None, refusals=(), routes=None, **device):
    """Fails on a request beyond the service, and on any console error but failed requests named in `refusals`."""
    origin, errors = str(rig.http.base_url).rstrip("/"), []

    def note(message):
        failed = _FAILED_REQUEST.match(message.text)
        if message.type == "error" and not (failed and failed[1] in refusals):
            errors.append(f"{message.text} {message.location['url']}")

    # Far from the site's zone, so that a time shown in the browser's would be noticed.
    settings = {"timezone_id": "America/Los_Angeles", "viewport": {"width": 1280, "height": 1000}} | device
    page = await browser.new_page(**settings)
    page.requested = []
    page.on("console", note)
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: page.requested.append(request.url))
    for pattern, answer in (routes or {}).items():
        await page.route(pattern, answer)
    if token:
        await page.add_init_script(f"sessionStorage.setItem('tandem-ems-token', '{token}')")
    try:
        await page.goto(origin)
        yield page
    finally:
        await page.close()
    assert errors == []
    assert [url for url in page.requested if not url.startswith((f"{origin}/", "data:"))] == []


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)
