"""The same limits on every type."""

import json
from itertools import groupby

import pytest

from ems.control.controller import Controller
from ems.simulation.twin.plant import Plant
from tests.hubs import battery, demand, grid, hub, near, pv, unit
from tests.sites import START

pytestmark = pytest.mark.slow

HALF = {"min_output": "50 kW"}
UNITS = {
    "heat_pump": (unit("heat_pump", "power", "heat", cop=1, **HALF), "heat"),
    "chiller": (unit("chiller", "power", "cold", cop=1, **HALF), "cold"),
    "electric_heater": (unit("electric_heater", "power", "heat", **HALF), "heat"),
    "boiler": (unit("boiler", "gas", "heat", efficiency=1, **HALF), "heat"),
    "converter": (unit("converter", "power", "gas", efficiency=1, **HALF), "gas"),
    "link": (unit("link", "power_b", "power", **HALF), "power"),
    "chp": (unit("chp", "gas", "power", heat_output="heat", efficiency=0.5, heat_efficiency=0.1, **HALF), "power"),
    "pv": (pv(1, **HALF), "power"),
}


def site(folder, kind, prices, limits, **options):
    """Each kWh that the unit gives costs the price of its step."""
    asset, bus = UNITS[kind]
    market = [-price for price in prices]
    assets = {"unit": asset | limits, "market": grid(market, bus, export_price=market)}
    for other in {asset.get("input"), asset.get("heat_output")} - {None}:
        assets[f"free_{other}"] = grid(0, other, export_price=0)
    return hub(folder, assets, **options)


def runs(on):
    return [(bool(state), len(list(steps))) for state, steps in groupby(on)]


@pytest.mark.parametrize("kind", UNITS)
def test_the_uptime_holds_in_the_first_steps_too(tmp_path, kind):
    case = site(tmp_path, kind, [1, 1, -10, 1, 1, 1, 1, 1], {"min_uptime": "4 h", "min_downtime": "2 h"})
    planned = case.plan()
    assert planned["unit.on"][2] == 1
    assert [length for on, length in runs(planned["unit.on"]) if on] == [4]
    assert planned.bill == near(3 * 50 - 1000)
    assert [length for on, length in runs(case.run(8 * 60)["unit.on"]) if on] == [4]


def test_a_battery_runs_for_its_uptime_in_either_direction(tmp_path):
    assets = {"grid": grid([1, 1, 10, 1, 1, 1]), "load": demand(100)}
    limits = {"min_uptime": "3 h", "min_power": "10 kW", "initial_soc": 1, "discharge_efficiency": 0.5}
    planned = hub(tmp_path, assets | {"unit": battery(**limits, start_cost="1 EUR")}).plan()
    assert min(length for on, length in runs(planned["unit.on"]) if on) >= 3
    assert all(abs(power) >= 10 - 1e-6 for power in planned["unit.charge"] if power)
    assert planned["unit.charge"][2] == near(-50)


@pytest.mark.parametrize("kind", UNITS)
def test_starts_are_limited_for_each_local_day(tmp_path, kind):
    # In Kiritimati the day ends at 10:00 UTC.
    prices = [-1, 9, -3, 9, -2, 9, 9, 9, 9, 9, -1, 9, -2, 9]
    zone = {"timezone": "Pacific/Kiritimati"}
    planned = site(tmp_path, kind, prices, {"max_starts_per_day": 2}, site=zone).plan()
    assert [k for k, on in enumerate(planned["unit.on"]) if on] == [2, 4, 10, 12]


@pytest.mark.parametrize("kind", ["boiler", "pv"])
def test_the_starts_of_a_day_are_remembered_across_plans_and_restarts(tmp_path, kind):
    case = site(tmp_path, kind, [-1, 9] * 14, {"max_starts_per_day": 2}, steps=1)
    plant, snapshot, applied, on = Plant(case.site, START, []), {}, {}, []
    for _ in range(28):
        controller = Controller(case.site)
        controller.restore(json.loads(json.dumps(snapshot)))
        applied, snapshot = controller.cycle(plant.frame(applied)).setpoints, controller.snapshot()
        plant.advance(applied, 3600)
        on.append(applied["unit.setpoint"] > 0)
    assert [k for k, each in enumerate(on) if each] == [0, 2, 24, 26]


@pytest.mark.parametrize("kind", UNITS)
def test_a_ramp_limits_every_type(tmp_path, kind):
    planned = site(tmp_path, kind, [-1] * 4, {"ramp": "20 kW/min"}, step=1).plan()
    assert planned["unit.output"] == near([50, 70, 90, 100])
