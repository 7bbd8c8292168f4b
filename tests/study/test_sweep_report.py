"""The report in Chromium, on made-up figures."""

from random import Random

import pytest
import pytest_asyncio

from ems.analysis.studies.jobs import Answer
from ems.analysis.studies.report.page import render
from ems.analysis.studies.results import collect
from tests.dashboard.browsing import chromium
from tests.study.sweeps import study, swept

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>&amp;"
LONG = "Spot market with a monthly peak charge and a very long surcharge"
AXES = {
    "design": f"""
      design:
        "{MARKUP}": {{investment: 90000000 EUR/year}}
        {LONG}: {{set: {{assets.pump.cop: 2}}, investment: 20000000 EUR/year}}
        small: {{set: {{assets.pump.cop: 3}}}}
    """,
    "horizon": "\n      control.hlc.horizon: [24 h, 12 h, 4 h, 2 h, 1 h]",
    "forecasts": "\n      forecasts: [perfect, real]",
}
_CLIPPED = """() => [...document.querySelectorAll('svg[role=img] :is(text, rect, path)')].filter(part => {
    const own = part.getBoundingClientRect(), frame = part.closest('svg').getBoundingClientRect();
    return own.left < frame.left - 1 || own.right > frame.right + 1;
}).map(part => part.outerHTML)"""


def made_up(folder, axes, costs=(-90_000, 250_000), **fixed):
    """The second case fails, and the third leaves demand unserved."""
    sweep, random = swept(study(folder, "axes:" + "".join(AXES[axis] for axis in axes) if axes else "")), Random(1)
    answers = {}
    for key in sweep.jobs:
        figures = dict.fromkeys(("curtailed_kwh", "unserved_kwh", "batches_affected"), 0)
        figures |= {name: random.uniform(1e3, 9e3) for name in ("peak_charge", "import_kwh", "gas_kwh", "emissions_kg")}
        figures |= {"total_cost": random.uniform(*costs), "storage_cycles": {"store": random.uniform(0, 9), "idle": 0}}
        figures |= dict.fromkeys(("cost", "power_cost"), figures["total_cost"])
        answers[key] = Answer("optimal", figures | fixed)
    for case in sweep.cases[1:2]:
        answers[case.key] = Answer.failure(MARKUP)
    for case in sweep.cases[2:3]:
        answers[case.key] = Answer("done", answers[case.key].figures | {"unserved_kwh": 500}, [MARKUP])
    return render(sweep, collect(sweep, answers))


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser(program):
    async with chromium(program("chromium")) as browser:
        yield browser


@pytest.mark.asyncio(loop_scope="module")
@pytest.mark.parametrize(("axes", "width"), [(["horizon", "design"], 1280), (["design", "forecasts", "horizon"], 390)])
async def test_it_stands_alone_fits_its_page_and_keeps_text_as_text(browser, tmp_path, axes, width):
    (path := tmp_path / "report.html").write_text(made_up(tmp_path, axes), encoding="utf-8")
    page, requests, complaints = await browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", complaints.append)
    await page.goto(path.as_uri())
    assert (requests, complaints) == ([path.as_uri()], [])
    assert await page.locator("img, script").count() == 0
    assert MARKUP in await page.locator("tbody td").all_text_contents()
    assert await page.locator("h3").all_text_contents() == [
        "Total cost EUR",
        "With investment EUR",
        "Gap to foresight %",
        "Peak charge EUR",
        "Gas kWh",
        "CO₂ kg",
        "Cycles of store ",
        "Cost against CO₂",
    ]
    assert await page.evaluate(_CLIPPED) == []
    assert await page.evaluate("document.documentElement.scrollWidth") <= width
    filled = await page.locator(".front svg[role=img] path[fill]:not([fill='#ffffff'])").count()
    assert filled == await page.locator("td", has_text="on the front").count() > 0


@pytest.mark.asyncio(loop_scope="module")
async def test_a_profit_is_a_bar_to_the_left_of_zero(browser, tmp_path):
    page = await browser.new_page()
    await page.set_content(made_up(tmp_path, [], total_cost=-1234.5))
    chart = page.locator("figure").first
    bar, zero = await chart.locator(".bar").bounding_box(), await chart.locator(".zero").bounding_box()
    assert bar["width"] > 100
    assert bar["x"] + bar["width"] == pytest.approx(zero["x"], abs=2)
    assert "−1,234" in await chart.text_content()


def test_without_emissions_there_is_no_front(tmp_path):
    html = made_up(tmp_path, ["horizon"], emissions_kg=0)
    assert "CO₂" not in html
    assert "on the front" not in html


def test_a_study_in_which_all_failed_still_gets_its_report(tmp_path):
    sweep = swept(study(tmp_path))
    html = render(sweep, collect(sweep, dict.fromkeys(sweep.jobs, Answer.failure("no memory"))))
    assert "no memory" in html
    assert "<svg" not in html
