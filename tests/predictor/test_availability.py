"""Nothing counts on a supply that is out. The pump draws 100 kW at full load; the grid gives 60, and an engine 40."""

import math

import pytest

from ems.assets.base import Outlook
from ems.control.controller import Controller
from ems.control.observer import Frame
from ems.control.overrides import Override, output_caps
from ems.control.planning.single_plan import initial_situation
from ems.control.rules.hysteresis import Hysteresis
from ems.optimize.model.operating import UNAVAILABLE, RunState
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.batches.suppliers import Suppliers
from ems.simulation.twin.plant import Plant
from tests.hubs import battery, demand, grid, hub, near, pv, store, unit
from tests.sites import START, at, kitchen

pytestmark = pytest.mark.slow

ENGINE = unit("converter", "gas", "power", efficiency=0.4, max_output="40 kW")
GAS = {"gas": grid("0.05 EUR/kWh", "gas")}
BEHIND_A_CABLE = {"engine": ENGINE | {"output": "yard"}, "cable": unit("link", "yard", "power")}
HEATER = unit("electric_heater", "power", "heat", max_output="400 kW")
ALL_DAY = at(24 * 60)


def plant(folder, limit=60, pump=None, **assets):
    buses = {
        bus: carrier
        for bus, carrier, by in (("gas", "gas", "engine"), ("yard", "electricity", "cable"))
        if by in assets
    }
    assets = {"grid": {"max_import": f"{limit} kW"}} | (GAS if "engine" in assets else {}) | assets
    batches = [("S", "a", "stew", 30), ("T", "a", "stew", 150)]
    return kitchen(folder, batches, temperature=95, pump=pump, assets=assets, buses=buses, control={"llc": "none"})


def first_plan(case, readings=None, overrides=(), begin=0):
    controller = Controller(case.site)
    controller.override(overrides)
    controller.cycle(Frame(at(begin), Plant(case.site, at(begin), []).readings() | (readings or {})))
    return controller.hlc.plan.signals()


@pytest.mark.parametrize("assets", [{"engine": ENGINE}, BEHIND_A_CABLE], ids=["direct", "behind a cable"])
@pytest.mark.parametrize(("cap", "share"), [(math.inf, 1.0), (25, 0.85), (0, 0.6)])
def test_the_pump_gets_what_the_grid_and_the_engine_can_give(tmp_path, assets, cap, share):
    site = plant(tmp_path, **assets).site
    outlooks = {name: Outlook(TimeGrid.ahead(START, 900, 1), RunState()) for name in site.assets}
    assert Suppliers(site, "heat").supply(outlooks, {"engine": cap}, []).share == share


@pytest.mark.parametrize(
    ("readings", "overrides", "firm"),
    [
        ({}, [], 100),
        ({"engine.fault": 1}, [], 60),
        ({"engine.local": 1}, [], 60),
        ({}, [Override("engine", 0, ALL_DAY)], 60),
        ({}, [Override("engine", 20, ALL_DAY)], 80),
    ],
)
def test_the_reserve_is_that_of_a_grid_with_the_power_that_is_left(tmp_path, readings, overrides, firm):
    floor = first_plan(plant(tmp_path / "engine", engine=ENGINE), readings, overrides)["tank.soc_min"]
    assert floor == near(first_plan(plant(tmp_path / "grid", firm))["tank.soc_min"])


def test_an_engine_counts_again_when_its_downtime_is_over(tmp_path):
    case = plant(tmp_path / "engine", engine=ENGINE | {"min_downtime": "2 h"})
    floor = case.plan(engine=RunState(0.0, at(-30)))["tank.soc_min"]
    weak, strong = (plant(tmp_path / str(limit), limit).plan()["tank.soc_min"] for limit in (60, 100))
    assert weak[1] > strong[1] + 0.05
    assert floor == near(weak[:5] + strong[5:])


def test_a_supplier_with_no_start_left_today_is_not_counted_on(tmp_path):
    case = plant(tmp_path / "both", 1000, heater=HEATER | {"max_starts_per_day": 1})
    spent = case.plan(heater=RunState(0.0, at(-5), 1, ALL_DAY))["tank.soc_min"]
    assert spent == near(plant(tmp_path / "alone", 1000).plan()["tank.soc_min"])
    assert spent[1] > case.plan()["tank.soc_min"][1] + 0.01


def test_district_heat_that_an_operator_has_shut_is_neither_a_reserve_nor_planned(tmp_path):
    case = plant(tmp_path / "both", 1000, district=grid("0.001 EUR/kWh", "heat", max_import="400 kW"))
    shut = first_plan(case, overrides=[Override("district", 0, ALL_DAY)])
    assert shut["tank.soc_min"] == near(first_plan(plant(tmp_path / "alone", 1000))["tank.soc_min"])
    assert (shut["district.power"].max(), first_plan(case)["district.power"].max() > 0) == (0, True)


def test_plans_do_without_a_store_while_an_operator_has_it(tmp_path):
    assets = {"district": grid([0.3, 0.2, 0.1], "heat"), "load": demand(50, "heat")}
    case = hub(tmp_path, assets | {"store": store(controlled=True, initial_soc=0.5)})
    assert first_plan(case, overrides=[Override("store", 0, at(60))])["district.power"][:2] == near([50, 0])


@pytest.mark.parametrize("held", [0, 30])
def test_the_rules_let_a_dearer_unit_make_up_for_one_that_is_held(tmp_path, held):
    units = {"pump": unit("heat_pump", "power", "heat", cop=3), "heater": HEATER}
    site = hub(tmp_path, {"grid": grid([0.1]), "load": demand(80, "heat")} | units).site
    rules = Hysteresis(site)
    rules.output_caps = output_caps([Override("pump", held, at(60))])
    states = initial_situation(site, START)[0]
    assert rules.setpoints(START, states) == near({"pump": held, "heater": 80 - held})
    assert rules.setpoints(START, states | {"pump": UNAVAILABLE}) == near({"pump": 0, "heater": 80})


@pytest.mark.parametrize(("fault", "charged"), [(0, 0), (1, 100)])
def test_stored_energy_has_a_value_if_the_sun_that_would_replace_it_is_out(tmp_path, fault, charged):
    assets = {"grid": grid([0.1, *[0.3] * 23] * 2), "load": demand(50), "roof": pv([0, *[1] * 23] * 2)}
    case = hub(tmp_path, assets | {"battery": battery()}, steps=1)
    assert first_plan(case, {"roof.fault": fault}, begin=24 * 60)["battery.charge"] == near([charged])
