"""Compressors and air tanks, against optima worked out by hand."""

import pytest

from ems.control.rules.hysteresis import Hysteresis
from ems.core.units import parse_quantity
from ems.optimize.model.operating import UNAVAILABLE, RunState
from tests.building_services.sites import compressor, demand, on_off, receiver, works
from tests.hubs import near
from tests.sites import START


def air(folder, prices, loads, unit=None, tank=None, **sections):
    assets = {"unit": unit or compressor(), "tank": tank or receiver(), "tools": demand("air", loads)}
    return works(folder, prices, assets, **sections)


@pytest.mark.parametrize("load", ["1.5 m^3/min", "90 m3/h", "90 m³/h", "25 l/s", "52.972 cfm"])
def test_a_demand_for_air_is_written_as_a_flow(tmp_path, load):
    planned = works(tmp_path, 1, {"unit": compressor(), "tools": demand("air", load)}).plan()
    assert planned["unit.output"] == near([90], 1e-3)
    assert planned.bill == near(9, 1e-3)


@pytest.mark.parametrize("written", ["7 bar", "7 barg", "7 bar(g)", "0.7 MPa", "101.5264 psig"])
def test_pressures_are_gauge(written):
    assert parse_quantity(written, "bar") == near(7)


def test_signals_are_in_the_units_of_air(tmp_path):
    units = {name: signal.unit for name, signal in air(tmp_path, 1, 60).site.signals.items()}
    flows = {name for name, unit in units.items() if unit == "m^3/h"}
    assert flows == {"unit.output", "unit.setpoint", "tank.charge", "tools.load"}
    assert {name for name, unit in units.items() if unit == "kW"} == {"unit.power", "grid.power"}
    assert units["tank.pressure"] == "bar"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "pressures", "bill"),
    [
        ({}, [8, 6], 10 + 3 * 1),
        ({"max_pressure": "7 bar"}, [7, 6], 5 + 3 * 6),
        ({"margin": "0.2 bar"}, [7.8, 6.2], 9 + 3 * 3),
        ({"margin": None}, [7.8, 6.2], 9 + 3 * 3),
        ({"final_soc": 0.5}, [8, 7], 10 + 3 * 6),
    ],
)
def test_the_band_limits_what_is_bought_early(tmp_path, keys, pressures, bill):
    planned = air(tmp_path, [1, 3], [0, 110], tank=receiver(**keys)).plan()
    assert planned["tank.pressure"] == near(pressures)
    assert (planned.bill, planned.alarms) == (near(bill), [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unit", "outputs", "bill"),
    [
        (compressor(), [60, 0, 120, 0], 6 + 24),
        (on_off(), [120, 0, 120, 0], 12 + 24),
        (on_off(min_uptime="2 h"), [120, 120, 0, 0], 12 + 48),
        (on_off(min_downtime="2 h"), [120, 0, 0, 120], 12 + 36),
        (on_off(max_starts_per_day=1), [120, 120, 0, 0], 12 + 48),
    ],
)
def test_on_off_limits(tmp_path, unit, outputs, bill):
    tank = receiver(volume="500 m^3", max_pressure="6.4 bar" if "min_output" in unit else "6.12 bar")
    planned = air(tmp_path, [1, 4, 2, 3], [0, 60, 60, 60], unit, tank).plan()
    assert planned["unit.output"] == near(outputs)
    assert planned.bill == near(bill)


def test_part_load_draws_more_for_each_cubic_metre(tmp_path):
    unit = compressor(min_output="40 m^3/h", min_power="8 kW")
    planned = works(tmp_path, 1, {"unit": unit, "tools": demand("air", [40, 80, 120, 0])}).plan()
    assert planned["unit.power"] == near([8, 10, 12, 0])


def test_a_pressure_outside_the_band_leads_back(tmp_path):
    low = air(tmp_path, [3, 1], 0, tank=receiver(initial_pressure="3 bar")).plan()
    assert low["tank.pressure"] == near([5.4, 6])
    assert [alarm.message for alarm in low.alarms] == [
        "tank cannot hold its band at 2024-01-01 01:00: the plan reaches 5.4 bar, below its limit of 6 bar."
    ]
    high = air(tmp_path, [-1, -1], 25, tank=receiver(initial_pressure="9 bar")).plan()
    assert (high["tank.pressure"], high.subjects("band_missed")) == (near([8.5, 8]), ["tank"])


def test_air_that_cannot_be_made_is_reported(tmp_path):
    assert air(tmp_path, 1, 200).plan().subjects("imbalance") == ["air"]


@pytest.mark.parametrize(
    ("pressure", "before", "called"),
    [
        (7.1, {}, set()),
        (6.9, {}, {"thrifty"}),
        (6.5, {}, {"thrifty", "middling"}),
        (6.1, {}, {"thrifty", "middling", "wasteful"}),
        (7.3, dict.fromkeys(("thrifty", "middling", "wasteful"), RunState(120)), {"thrifty", "middling"}),
        (7.95, {"thrifty": RunState(120)}, set()),
        (6.5, {"thrifty": UNAVAILABLE}, {"middling"}),
    ],
)
def test_the_cascade_calls_the_cheapest_compressor_first(tmp_path, pressure, before, called):
    units = {"wasteful": on_off(rated_power="16 kW"), "thrifty": on_off(), "middling": on_off(rated_power="14 kW")}
    site = works(tmp_path, 1, units | {"tank": receiver()}).site
    states = dict.fromkeys(units, RunState()) | before | {"tank": 50 * (pressure - 6)}
    assert {name for name, flow in Hysteresis(site).setpoints(START, states, 60).items() if flow} == called


def test_a_pressure_switch_of_the_users_own(tmp_path):
    rule = {"unit": {"storage": "tank", "on_below": "6.5 bar", "off_above": "7 bar"}}
    run = air(tmp_path, 1, 60, on_off(), receiver(initial_pressure="6.8 bar"), hysteresis=rule).run(180, "hysteresis")
    assert (min(run["tank.pressure"]), max(run["tank.pressure"])) == near((6.5, 7), 0.021)
    assert (run.figures.trips, run.figures.unserved_air_m3, run.figures.starts) == (0, 0, 4)


def test_the_pressure_switch_does_not_overshoot_a_small_tank(tmp_path):
    run = air(tmp_path, 1, 30, on_off(), receiver(volume="2 m^3")).run(60, "hysteresis")
    assert (run.figures.trips, run.figures.unserved_air_m3) == (0, 0)
    assert 7.5 <= max(run["tank.pressure"]) <= 8


def test_an_over_pressure_trips_the_compressor(tmp_path):
    run = air(tmp_path, 1, 0, on_off(min_uptime="2 h")).run(90, "hysteresis")
    assert (run.figures.trips, max(run["tank.pressure"])) == (1, near(8.04))
