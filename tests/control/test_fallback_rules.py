"""The rules keep the limits that plans keep."""

import pytest

from tests.hubs import demand, grid, hub, near, pv, store, unit
from tests.predictor.test_competing_loads import milling
from tests.production.shops import line, order
from tests.sites import kitchen

ENGINE = unit("chp", "gas", "power", heat_output="heat", efficiency=0.4, heat_efficiency=0.4, max_output="300 kW")
BOILER = unit("boiler", "gas", "heat", efficiency=0.5, max_output="500 kW")
CORNERS = [(100, 0, 330), (400, 0, 1050), (340, 500, 1080), (100, 160, 380)]
TURBINE = unit("chp", "gas", "power", heat_output="heat", max_output=None) | {
    "region": [{"power": f"{power} kW", "heat": f"{heat} kW", "fuel": f"{fuel} kW"} for power, heat, fuel in CORNERS]
}


def by_rule(folder, assets, minutes=3):
    heated = {"gas": grid(0.03, "gas"), "heating": demand(200, "heat")}
    return hub(folder, heated | assets, steps=2).run(minutes, "hysteresis")


@pytest.mark.parametrize(("least", "output"), [("0 kW", 120), ("150 kW", 0)])
def test_a_pump_takes_what_the_import_limit_leaves_and_the_boiler_does_the_rest(tmp_path, least, output):
    pump = unit("heat_pump", "power", "heat", cop=4, max_output="400 kW", min_output=least)
    run = by_rule(
        tmp_path, {"grid": grid(0.1, max_import="100 kW"), "works": demand(70), "pump": pump, "boiler": BOILER}
    )
    assert (run["pump.output"][-1], run["boiler.output"][-1]) == near((output, 200 - output))
    assert run.figures.unserved_kwh == 0


def test_a_chp_unit_makes_no_more_power_than_can_be_used(tmp_path):
    assets = {"grid": grid(0.2, export_price=0.05, max_export="30 kW"), "works": demand(50), "chp": ENGINE}
    run = by_rule(tmp_path, assets | {"boiler": BOILER, "pv": pv(0.5)})
    assert (run["chp.output"][-1], run["boiler.output"][-1], run["pv.output"][-1]) == near((80, 120, 0))
    assert run.figures.surplus_kwh == 0


def test_what_nothing_can_take_is_counted(tmp_path):
    held = ENGINE | {"min_output": "100 kW", "min_uptime": "2 h"}
    assets = {"grid": grid(0.2), "works": demand([250, 40]), "chp": held, "hot": store(capacity="9000 kWh")}
    assert by_rule(tmp_path, assets, 90).figures.surplus_kwh == pytest.approx(30, abs=0.1)


def test_a_turbine_follows_the_heat_to_the_corner_that_has_most_of_it(tmp_path):
    assets = {"grid": grid(0.1, export_price=0.1), "chp": TURBINE, "hot": store(capacity="1000 kWh")}
    run = by_rule(tmp_path, assets, 60)
    assert (run["chp.output"][-1], run["chp.heat"][-1]) == near((340, 500))
    # Its heat is worth the fuel less the power: (1080 · 0.03 − 340 · 0.1) / 500 for each of 300 kWh.
    assert run.figures.power_cost - run.figures.cost == pytest.approx(0.96, abs=0.01)


def test_a_unit_follows_the_load_where_its_store_could_not_bridge_a_pause(tmp_path):
    boiler = BOILER | {"min_output": "100 kW", "min_downtime": "30 min"}
    figures = by_rule(tmp_path, {"boiler": boiler, "hot": store(capacity="20 kWh", initial_soc=0.4)}, 60).figures
    assert (figures.unserved_kwh, figures.starts) == (0, 1)


def test_a_task_gives_way_to_the_pump_of_a_batch(tmp_path):
    assets = milling({"power": "100 kW"}, min_uptime="0 min") | {"grid": {"max_import": "120 kW"}}
    figures = kitchen(tmp_path, [("S", "a", "stew", 5)], temperature=92, assets=assets).run(70, "hysteresis").figures
    assert (figures.batches, figures.batches_affected, figures.unserved_kwh) == (1, 0, 0)


def test_a_task_does_not_run_on_empty_while_it_keeps_its_own_supply_off(tmp_path):
    silo = {"silo": {"type": "material_store", "capacity": "20 t"}, "meal": {"store": "silo", "initial_stock": "20 t"}}
    changes = {"grid": {"max_import": "15 kW"}, "bake": {"kind": "uninterruptible"}, "order": order(50, 8)}
    run = line(tmp_path, [1] * 8, **silo, **changes).run(300, "hysteresis")
    assert sum(run["bake.setpoint"]) == pytest.approx(120, abs=2)
