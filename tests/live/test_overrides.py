"""Overrides of each kind in closed loop with the twin."""

from datetime import date

import pytest

from ems.control.overrides import Override
from ems.core.times import MINUTE
from ems.examples import write_example
from ems.service.loop.overrides import setpoint_range
from ems.simulation.backtest.backtest import Backtest
from ems.site.loader import load
from tests.sites import at, tiny

LAYERS = {"hlc": {"step": "15 min", "horizon": "1 h"}, "llc": {"horizon": "20 min", "margin": "0 K", "headroom": "0 K"}}
BATTERY = {
    "type": "battery",
    "bus": "power",
    "capacity": "20 kWh",
    "max_power": "60 kW",
    "min_soc": 0.2,
    "max_soc": 0.8,
}


def run(case, minutes, asset, setpoint):
    backtest, rows = Backtest(case.configuration, at(0), minutes * MINUTE), []
    backtest.controller.override([Override(asset, setpoint, at(120))])
    outcome = backtest.run(lambda frame, made, flows: rows.append(backtest.plant.readings() | made.setpoints))
    assert not {"no_plan", "fallback"} & {alarm.kind for alarm in outcome.alarms}
    return outcome, {name: [row[name] for row in rows] for name in rows[0]}


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{}, {"ramp": "15 kW/min"}, {"min_uptime": "3 min", "min_power": "10 kW"}])
@pytest.mark.parametrize(("setpoint", "limit"), [(45, 0.8), (-45, 0.2)])
def test_a_battery_stops_within_its_band(tmp_path, setpoint, limit, limits):
    case = tiny(tmp_path, 0.1, 80, steps=1, control=LAYERS, assets={"battery": BATTERY | limits})
    outcome, trace = run(case, 20, "battery", setpoint)
    assert setpoint in trace["battery.setpoint"]
    assert 0.2 - 1e-9 <= min(trace["battery.soc"]) <= max(trace["battery.soc"]) <= 0.8 + 1e-9
    assert trace["battery.soc"][-1] == pytest.approx(limit, abs=0.12)
    assert "override_limited" in {alarm.kind for alarm in outcome.alarms}


def test_a_unit_does_not_drain_the_store_that_it_draws_from(tmp_path):
    absorber = {"type": "converter", "input": "heat", "output": "cold", "max_output": "300 kW", "efficiency": 0.5}
    ice = {"type": "thermal_storage", "bus": "cold", "capacity": "1000 kWh", "initial_soc": 0}
    store, more = {"capacity": "100 kWh", "initial_soc": 0.5, "min_soc": 0.2}, {"absorber": absorber, "ice": ice}
    case = tiny(tmp_path, 0.1, steps=1, store=store, control=LAYERS, buses={"cold": "cold"}, assets=more)
    outcome, trace = run(case, 10, "absorber", 120)
    assert trace["absorber.output"] == [120] * 7 + [0] * 3
    assert "store is nearly empty" in next(each.message for each in outcome.alarms if each.kind == "override_limited")


def test_the_heat_of_a_chp_unit_does_not_overfill_its_store(tmp_path):
    chp = {"type": "chp", "input": "gas", "output": "power", "heat_output": "heat", "max_output": "60 kW"}
    more = {
        "chp": chp | {"efficiency": 0.25, "heat_efficiency": 0.5},
        "gas": {"type": "grid", "bus": "gas", "price": "0.2 EUR/kWh"},
        "machines": {"type": "demand", "bus": "power", "load": "100 kW"},
    }
    store = {"capacity": "10 kWh", "max_soc": 0.7}
    case = tiny(tmp_path, 0.1, steps=1, store=store, control=LAYERS, buses={"gas": "gas"}, assets=more)
    assert run(case, 5, "chp", 60)[1]["store.soc"] == pytest.approx([0.2, 0.4, 0.6, 0.6, 0.6])


def test_the_peak_is_held_without_a_battery_that_is_forced_off(tmp_path):
    more = {
        "grid": {"peak_charge": {"price": "10 EUR/kW", "so_far": "50 kW"}},
        "battery": BATTERY | {"capacity": "500 kWh"},
        "boiler": {"type": "boiler", "input": "gas", "output": "heat", "max_output": "100 kW", "efficiency": 1},
        "gas": {"type": "grid", "bus": "gas", "price": "0.2 EUR/kWh"},
    }
    case = tiny(tmp_path, 0.1, 80, steps=1, control=LAYERS, buses={"gas": "gas"}, assets=more)
    assert run(case, 15, "battery", 0)[0].figures.peak_kw <= 50


def test_what_is_scheduled_can_only_be_held_off(tmp_path):
    site = load(write_example("flexible-loads", tmp_path, date(2024, 3, 14))[:1]).site
    assert {setpoint_range(site, name) for name in site.commanded} == {(0, 0)}
