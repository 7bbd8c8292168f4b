"""The sentences about batteries, PV, CHP and the peak, from plans that the real solver made."""

import pytest

from tests.building_services.sites import hall, works
from tests.dashboard.test_outlook import actions
from tests.hubs import battery, demand, grid, hub, pv, unit
from tests.sites import at

PEAK = {"price": "10 EUR/kW", "interval": "1 h", "so_far": "100 kW"}
OVEN = {"type": "flexible_load", "bus": "power", "direction": "decrease", "power": "40 kW", "holding": "1 h"}
CHP = unit("chp", "gas", "power", heat_output="heat", efficiency=0.4, heat_efficiency=0.4)
HEATING = {
    "gas": grid(0.1, "gas"),
    "boiler": unit("boiler", "gas", "heat", efficiency=1),
    "radiators": demand(100, "heat"),
}


def said(folder, assets, **given):
    return {action.asset: action.sentence for action in actions(hub(folder, assets), **given)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assets", "sentence"),
    [
        (
            {"grid": grid([0.2, 0.1, 0.4]), "it": battery(), "works": demand([0, 0, 100])},
            "It charges with up to 100 kW from 01:00 until 02:00, "
            "because electricity is cheap: 100 EUR/MWh, against 400 EUR/MWh at 02:00.",
        ),
        (
            {"grid": grid([0.4, 0.1, 0.3]), "it": battery(initial_soc=1), "works": demand(100)},
            "It discharges with up to 100 kW until 01:00, "
            "because electricity is dear: 400 EUR/MWh, against 100 EUR/MWh at 01:00.",
        ),
        (
            {"grid": grid(0.2), "it": battery(), "pv": pv([0.6, 0]), "works": demand([0, 60])},
            "It charges with up to 60 kW until 01:00, to keep the site's own surplus.",
        ),
        (
            {"grid": grid(0.2, peak_charge=PEAK), "it": battery(initial_soc=0.5), "works": demand([100, 150])},
            "It discharges with up to 50 kW from 01:00 until 02:00, to keep the import under 100 kW.",
        ),
        (
            {"grid": grid(0.2, peak_charge=PEAK), "it": battery(), "works": demand([50, 150])},
            "It charges with up to 50 kW until 01:00, to keep the import under 100 kW at 01:00.",
        ),
        ({"grid": grid(0.2), "it": battery(), "works": demand([0, 0])}, "It rests for the whole plan."),
        (
            {"grid": grid(0.2), "it": pv([0.2, 0.5]), "works": demand(100)},
            "It gives all that it can, up to 50 kW at 01:00.",
        ),
        (
            {"grid": grid([0.2, -0.5]), "it": pv(0.5), "works": demand(100)},
            "It is curtailed by up to 50 kW from 01:00 until 02:00, because the price is negative: -500 EUR/MWh.",
        ),
        (
            {"grid": grid(0.2, export_price=0.1, max_export="30 kW"), "it": pv([1, 0])},
            "It is curtailed by up to 70 kW until 01:00, as the export is at its limit of 30 kW.",
        ),
        (
            {"grid": grid([0.1, 0.4]), "it": CHP, "works": demand(100), **HEATING},
            "It starts at 01:00, because electricity is dear: 400 EUR/MWh, against 100 EUR/MWh before.",
        ),
        (
            {"grid": grid(0.1, peak_charge=PEAK), "it": CHP, "works": demand([100, 150]), **HEATING},
            "It starts at 01:00, to keep the import under 100 kW.",
        ),
        (
            {"grid": grid([0.1, 0.5, 0.1]), "it": OVEN | {"usages": (0, 1)}, "works": demand(100)},
            "It starts its decrease of up to 40 kW at 01:00, until 02:00, for a profit of 20.00 EUR.",
        ),
        (
            {"grid": grid([0.1, 0.1]), "it": CHP, "works": demand(100), **HEATING},
            "It stays off for the whole plan, as boiler supplies heat.",
        ),
    ],
)
def test_each_reason_is_given_where_it_holds(tmp_path, assets, sentence):
    assert said(tmp_path, assets)["it"] == sentence


@pytest.mark.parametrize(
    ("load", "ending"),
    [(80, "100 kW, this month's peak so far."), (130, "130 kW; this month's peak so far is 100 kW.")],
)
def test_the_peak_is_told_beside_its_target(tmp_path, load, ending):
    found = said(tmp_path, {"grid": grid(0.2, peak_charge=PEAK), "works": demand([load])}, peaks={"grid": 100})
    assert found == {"grid": f"The EMS aims to keep the import from grid under {ending}"}


@pytest.mark.parametrize(
    ("asset", "setpoint", "words"),
    [("battery", -40, "discharge with 40 kW"), ("battery", 0, "rest"), ("pv", 20, "give at most 20 kW")],
)
def test_an_override_is_told_in_the_assets_own_terms(tmp_path, asset, setpoint, words):
    assets = {"grid": grid([0.2]), "battery": battery(), "pv": pv(0.5)}
    assert said(tmp_path, assets, overrides={asset: (setpoint, at(30))})[asset].endswith(f" to {words} until 00:30.")


@pytest.mark.parametrize(("outside", "what"), [(0, "heating"), (21, "no heating or cooling")])
def test_a_building_is_heated_and_does_not_run(tmp_path, outside, what):
    assets = {"district": grid(0.1, "heat"), "hall": hall(outside)}
    found = actions(works(tmp_path, [0.1, 0.1], assets))
    assert f"Hall gets {what} for the whole plan." in [action.sentence for action in found]
