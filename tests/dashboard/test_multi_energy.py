"""The dashboard and the metrics of a site with a battery, PV, a peak charge, compressed air and a second hub."""

import re

import pytest
import pytest_asyncio
from playwright.async_api import expect

from tests.dashboard.browsing import button, chromium, dashboard
from tests.service.rig import WRITTEN, running

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]
SETTINGS = [
    "buses.air=air",
    "buses.annex=electricity",
    "assets.grid.export_price=0.04 EUR/kWh",
    "assets.grid.peak_charge={price: 10 EUR/kW, so_far: 250 kW}",
    "assets.pv={type: pv, bus: power, rated_power: 100 kW, availability: 0.5}",
    "assets.battery={type: battery, bus: power, capacity: 200 kWh, max_power: 80 kW, min_soc: 10 %, max_soc: 90 %}",
    "assets.cable={type: link, input: power, output: annex, max_output: 100 kW}",
    "assets.lights={type: demand, bus: annex, load: 20 kW}",
    "assets.blower={type: compressor, input: power, output: air, max_output: 600 m^3/h, rated_power: 60 kW}",
    "assets.receiver={type: air_tank, bus: air, volume: 50 m^3, min_pressure: 6 bar, max_pressure: 9 bar}",
]
READINGS = {
    "grid.power": (300, "kW"),
    "pv.output": (40, "kW"),
    "battery.soc": (50, "%"),
    "battery.charge": (-30, "kW"),
    "cable.output": (20, "kW"),
    "blower.output": (120, "m^3/h"),
    "receiver.pressure": (7.5, "bar"),
}
SETPOINTS = {"pv.setpoint": "kW", "battery.setpoint": "kW", "cable.setpoint": "kW", "blower.setpoint": "m^3/h"}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser(program):
    async with chromium(program("chromium")) as browser:
        yield browser


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def rig(browser, tmp_path_factory):
    """It has imported 300 kW for a quarter hour."""
    units = {"input": {name: unit for name, (_, unit) in READINGS.items()}, "holding": SETPOINTS}
    tags = {
        name: {table: 20 + 2 * index, "type": "float32", "unit": unit}
        for table, named in units.items()
        for index, (name, unit) in enumerate(named.items())
    }
    shown = {name: value for name, (value, _) in READINGS.items()}
    folder, settings = tmp_path_factory.mktemp("site"), [*SETTINGS, "control.llc.step=5 min"]
    async with running(folder, *settings, tags=tags, writable=(*WRITTEN, *SETPOINTS)) as rig:
        for minute in range(0, 16, 5):
            await rig.tick(minute * 60, shown | {"tank.temperature": [80, 80]})
        yield rig


def legend(page, panel):
    return page.locator(f'[data-panel="{panel}"] .legend')


async def test_the_overview_has_each_carrier_the_peak_and_the_bill(browser, rig):
    async with dashboard(browser, rig, viewport={"width": 390, "height": 800}) as page:
        titles = ["Price EUR/MWh", "Grid peak kW", "Electricity kW", "Heat kW", "Air m³/h", "PV kW", "Stores %"]
        await expect(page.locator(".panel h3")).to_have_text([*titles, "Batches"])
        await expect(legend(page, "price")).to_have_text("Grid100Grid export40")
        await expect(legend(page, "peak:grid")).to_contain_text("Import300Peak so far300Target")
        await expect(legend(page, "generation:pv")).to_contain_text("Used40Available")
        await expect(legend(page, "carrier:electricity")).to_contain_text(re.compile("Lights−20PV40.*Battery30Grid300"))
        # 75 kWh at 0.1 EUR, and 50 kW above the peak that was paid for.
        await expect(page.locator("#figures")).to_contain_text(re.compile(r"Bill507.50\sEURPeak charge500.00\sEUR"))
        await expect(page.locator("#next")).to_contain_text("The EMS aims to keep the import from grid under")
        assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth")


async def test_a_carriers_view_has_its_buses_and_each_store_within_its_band(browser, rig):
    async with dashboard(browser, rig) as page:
        await button(page, "Electricity").click()
        titles = ["Price EUR/MWh", "Power kW", "Grid peak kW", "PV kW", "Battery %", "Annex kW"]
        await expect(page.locator(".panel h3")).to_have_text([*titles, "Batches"])
        await expect(legend(page, "store:battery")).to_have_text("Charge50.0Minimum10.0Maximum90.0")
        await expect(legend(page, "bus:annex")).to_have_text("Lights−20Cable20")
        zero = (await page.locator('[data-panel="bus:annex"] .zero').bounding_box())["y"]
        use, supply = [await page.locator('[data-panel="bus:annex"] .band.plan').nth(n).bounding_box() for n in (1, 0)]
        assert (use["y"], supply["y"] + supply["height"]) == pytest.approx((zero, zero), abs=2)
        await button(page, "Air").press("Enter")
        await expect(page.locator(".panel h3")).to_have_text(["Price EUR/MWh", "Air m³/h", "Receiver bar", "Batches"])
        await expect(legend(page, "store:receiver")).to_contain_text("Pressure7.5")
        await expect(page.locator("#units li", has_text="Blower")).to_contain_text("120 m³/h, setpoint")


async def test_the_metrics_have_the_peak_its_target_and_the_running_interval(rig):
    found = dict(re.findall(r'(?m)^ems_(\w+)_kilowatts\{grid="grid"\} (\S+)', (await rig.http.get("/metrics")).text))
    assert (float(found["peak"]), float(found["interval_import"])) == pytest.approx((300, 300))
    assert float(found["peak_target"]) >= 300


async def test_a_battery_is_overridden_to_discharge(browser, rig):
    async with dashboard(browser, rig, token=rig.token) as page:
        dialog, row = page.locator("dialog[open]"), page.locator("#units li", has_text="Battery")
        await expect(row).to_contain_text("50 %, discharging 30 kW")
        await button(page, "Override Battery").click()
        await expect(dialog).to_contain_text("Setpoint in kW: from 0 to −80 for discharging, or to 80 for charging")
        await dialog.get_by_label("Setpoint").fill("-60")
        await button(dialog, "Set override").click()
        await expect(page.locator("#next-action")).to_contain_text("asks battery to discharge with 60 kW")
        await expect(row).to_contain_text("Override: discharging 60 kW")
        await rig.tick(20 * 60)
        assert await rig.held("battery.setpoint") == -60
