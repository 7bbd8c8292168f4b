import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ems.assets.energy.region import nearest, pieces_of
from tests.hubs import demand, grid, hub, near, pv, refusal, store, unit

GAS = grid(0.05, "gas")
FIXED = unit("chp", "gas", "power", heat_output="heat", efficiency=0.4, heat_efficiency=0.5)
NOTCHED = [(20, 0, 60), (100, 0, 220), (80, 100, 230), (70, 30, 180), (20, 40, 80)]
"""Not convex: at 70 kW it can give up to 30 kW of heat, where its hull would allow 90."""


def with_region(corners, **keys):
    region = [{"power": f"{p} kW", "heat": f"{q} kW", "fuel": f"{f} kW"} for p, q, f in corners]
    return unit("chp", "gas", "power", max_output=None, heat_output="heat", region=region) | keys


def test_heat_comes_from_whichever_is_cheapest(tmp_path):
    assets = {
        "grid": grid([0.03, 0.15, 0.4]),
        "gas": GAS,
        "boiler": unit("boiler", "gas", "heat", efficiency=0.8, max_output="200 kW"),
        "rod": unit("electric_heater", "power", "heat"),
        "pump": unit("heat_pump", "power", "heat", cop=[4, 3, 4]),
        "load": demand(150, "heat"),
    }
    planned = hub(tmp_path, assets).plan()
    assert planned["pump.output"] == near([100, 100, 0])
    assert planned["rod.output"] == near([50, 0, 0])
    assert planned["boiler.fuel"] == near([0, 62.5, 187.5])
    assert planned.bill == near(75 * 0.03 + 100 / 3 * 0.15 + 250 * 0.05)


def test_a_cop_from_the_source_temperature_moves_the_work_to_the_warm_hour(tmp_path):
    carnot = {"source_temperature": [-23.15, 26.85], "sink_temperature": "350 K", "full_load": {"efficiency": 0.5}}
    assets = {"grid": grid(0.2), "pump": unit("heat_pump", "power", "heat", cop=carnot), "store": store()}
    planned = hub(tmp_path, assets | {"load": demand([35, 0, 70], "heat")}).plan()
    assert planned["pump.power"][0] == near(35 / 1.75)
    assert sum(planned["pump.power"][1:]) == near(70 / 3.5)


def test_a_source_as_warm_as_the_sink_gives_a_finite_cop(tmp_path):
    carnot = {"source_temperature": [26.85, 40], "sink_temperature": "300 K", "full_load": {"efficiency": 0.5}}
    assets = {"grid": grid(0.2), "pump": unit("heat_pump", "power", "heat", cop=carnot), "load": demand(30, "heat")}
    assert hub(tmp_path, assets).plan()["pump.power"] == near([2, 2])


def test_a_chiller_fills_a_cold_store_while_the_air_is_cool(tmp_path):
    carnot = {"source_temperature": "280 K", "sink_temperature": [26.85, 46.85], "full_load": {"efficiency": 0.5}}
    assets = {"grid": grid(0.2), "chiller": unit("chiller", "power", "cold", cop=carnot), "ice": store("cold")}
    case = hub(tmp_path, assets | {"load": demand([0, 70], "cold")})
    assert case.plan()["chiller.power"] == near([10, 0])


def test_a_boiler_burns_more_for_each_kwh_at_part_load(tmp_path):
    boiler = unit("boiler", "gas", "heat", efficiency=0.8, min_output="20 kW", part_load_efficiency=0.5)
    case = hub(tmp_path, {"gas": GAS, "boiler": boiler, "load": demand([20, 60, 100, 0], "heat")})
    for result in (case.plan(), case.run(240)):
        assert result["boiler.fuel"] == near([40, 82.5, 125, 0])


def test_a_generic_converter_has_further_inputs_and_outputs(tmp_path):
    further = {"other_inputs": {"power": 0.05}, "other_outputs": {"heat_low": 0.5}}
    assets = {
        "grid": grid(0.2),
        "steam": grid(0.07, "heat"),
        "sink": grid(1, "heat_low", export_price=0.01),
        "absorber": unit("converter", "heat", "cold", efficiency=0.7, **further),
        "load": demand([70], "cold"),
    }
    case = hub(tmp_path, assets)
    assert case.plan().bill == near(100 * 0.07 + 3.5 * 0.2 - 35 * 0.01)
    assert case.run(60).figures.cost == near(case.plan().bill)


def heated(folder, chp, prices, heat, **more):
    boiler = unit("boiler", "gas", "heat", efficiency=1, max_output="500 kW")
    assets = {"grid": grid(prices), "gas": GAS, "chp": chp, "boiler": boiler, "warmth": demand(heat, "heat")}
    return hub(folder, assets | {"load": demand(200)} | more)


def test_a_fixed_ratio_runs_where_power_and_heat_pay_for_its_fuel(tmp_path):
    # A kWh of electricity takes 0.125 of fuel and saves 0.0625 in the boiler.
    planned = heated(tmp_path, FIXED, [0.06, 0.07, 0.5], [200, 200, 50]).plan()
    assert planned["chp.output"] == near([0, 100, 40])
    assert (planned["chp.heat"], planned["chp.fuel"]) == (near([0, 125, 50]), near([0, 250, 100]))


def test_in_a_region_power_and_heat_are_chosen_apart(tmp_path):
    corners = [(20, 0, 60), (100, 0, 220), (80, 100, 230), (20, 40, 80)]
    case = heated(tmp_path, with_region(corners), [0.5, 0.5, 0.5], [0, 50, 300])
    assert len(case.site.assets["chp"].pieces) == 1
    for result in (case.plan(), case.run(180)):
        assert (result["chp.output"], result["chp.heat"]) == (near([100, 100, 100]), near([0, 0, 0]))
    planned = heated(tmp_path, with_region(corners), [0.12, 0.12], [50, 300]).plan()
    assert (planned["chp.output"], planned["chp.heat"]) == (near([90, 80]), near([50, 100]))
    assert planned["chp.fuel"] == near([225, 230])


def test_a_region_that_is_not_convex_is_never_left(tmp_path):
    case = heated(tmp_path, with_region(NOTCHED), [0.5], 90, load=demand(70))
    for result in (case.plan(), case.run(60)):
        assert (result["chp.output"], result["chp.heat"]) == (near([70]), near([30]))


@given(st.floats(20, 100), st.floats(0, 120))
def test_the_pieces_cover_the_polygon_and_no_more(power, heat):
    (found,), _ = nearest(pieces_of(np.array(NOTCHED, dtype=float)), np.array([power]), np.array([heat]))
    assert found == near(min(heat, np.interp(power, [20, 70, 80, 100], [40, 30, 100, 0])), 1e-3)


def linked(folder, prices, **more):
    ways = {"there": unit("link", "power", "power_b", loss="20 %"), "back": unit("link", "power_b", "power", loss=0.2)}
    return hub(folder, {"grid": grid(prices), **ways, "load": demand(40, "power_b")} | more)


def test_a_link_loses_its_share_in_either_direction(tmp_path):
    case = linked(tmp_path, [0.1, 0.1], pv=pv([0.0, 0.9], bus="power_b"), own=demand(100))
    for result in (case.plan(), case.run(120)):
        assert result["grid.power"] == near([150, 60])


def test_no_energy_goes_round_in_a_circle_at_a_negative_price(tmp_path):
    planned = linked(tmp_path, [-0.5]).plan()
    assert (planned["there.output"], planned["back.output"]) == (near([40]), near([0]))


def test_a_controlled_store_works_apart_from_the_one_that_balances(tmp_path):
    assets = {"grid": grid([0.5, 0.1]), "rod": unit("electric_heater", "power", "heat"), "load": demand(60, "heat")}
    stores = {"empty": store(), "full": store(initial_soc=1, controlled=True)}
    case = hub(tmp_path, assets | stores)
    assert case.plan()["rod.output"] == near([0, 20])
    assert case.run(60).figures.cost == near(0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("asset", "message"),
    [
        (unit("boiler", "gas", "heat", efficiency=85), "85 is not plausible: it must be from 0.1 to 1.2"),
        (unit("boiler", "power", "heat", efficiency=0.9), "this needs gas"),
        (unit("heat_pump", "power", "heat", cop=[3, 0]), "has 0 at 2024-01-01 01:00"),
        (unit("link", "power", "heat"), "Use a converter for that"),
        (unit("link", "power", "power"), "'power' is its input too"),
        (unit("converter", "gas", "heat", efficiency=1, other_outputs={"heat": 1}), "names bus 'heat' twice"),
        (FIXED | {"heat_efficiency": 0.9}, "more than the fuel holds"),
        (unit("chp", "gas", "power", heat_output="heat"), "give either 'max_output', 'efficiency'"),
        (with_region(NOTCHED, efficiency=0.4), "Remove efficiency"),
        (with_region([(20, 0, 60), (80, 100, 230), (100, 0, 220), (20, 40, 80)]), "once around an area"),
        (with_region([(20, 0, 60), (80, 100, 100)]), "region.1: power and heat are more than the fuel holds"),
    ],
)
def test_mistakes_are_named(tmp_path, asset, message):
    supplies = {"grid": grid([0.1, 0.1]), "gas": GAS, "steam": grid(1, "heat")}
    assert message in refusal(hub(tmp_path, supplies | {"unit": asset}))


def test_nor_round_a_ring(tmp_path):
    buses = ["power", "power_b", "power_c"]
    ring = {f"to_{bus}": unit("link", buses[k - 1], bus, loss=0.2) for k, bus in enumerate(buses)}
    planned = hub(tmp_path, {"grid": grid([-0.5]), "load": demand(40, "power_b")} | ring).plan()
    assert (planned["grid.power"], planned.bill) == (near([50]), near(-25))


def test_a_store_that_its_full_neighbour_keeps_empty_is_named(tmp_path):
    assets = {"grid": grid([0.1] * 3), "rod": unit("electric_heater", "power", "heat")}
    planned = hub(tmp_path, assets | {"full": store(initial_soc=1), "low": store(min_soc=0.2)}).plan()
    assert planned.subjects("band_missed") == ["low"]


def test_an_efficiency_in_per_cent_without_its_sign_is_refused(tmp_path):
    case = hub(tmp_path, {"gas": GAS, "cell": unit("converter", "gas", "power", efficiency=36)}, steps=1)
    assert "36 is not plausible" in refusal(case)
