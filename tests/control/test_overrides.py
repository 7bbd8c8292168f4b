"""Overrides in closed loop with the twin, whose pump has a ramp and dwell times and trips on a full tank."""

import pytest

from ems.control.overrides import Override
from ems.core.times import MINUTE
from ems.simulation.backtest.backtest import Backtest
from tests.hubs import demand, grid, hub, pv
from tests.sites import at, kitchen

pytestmark = pytest.mark.slow


def run_with(case, minutes, setpoint, until):
    backtest, decisions = Backtest(case.configuration, at(0), minutes * MINUTE, "mpc"), []
    backtest.controller.override([Override("pump", setpoint, at(until))])

    def watch(frame, decision, flows):
        decisions.append(decision)
        if frame.time + MINUTE >= at(until):
            backtest.controller.override([])

    return backtest.run(watch), decisions


def test_a_pump_forced_to_full_load_fills_the_tank_without_a_trip(tmp_path):
    outcome, decisions = run_with(kitchen(tmp_path, temperature=75), 70, 500, until=70)
    setpoints = [decision.setpoints["pump.setpoint"] for decision in decisions]
    assert setpoints[:7] == [200, 250, 300, 350, 400, 450, 500]
    assert (outcome.figures.trips, setpoints[-1]) == (0, 0)
    assert 0.97 < decisions[-1].computed["tank.soc"] < 1
    assert "override_limited" in {alarm.kind for alarm in outcome.alarms}


def test_plans_start_a_forced_off_pump_only_after_the_override(tmp_path):
    case = kitchen(tmp_path, [("B", "a", "stew", 75)], temperature=70, prices=[0.01, 0.5])
    outcome, decisions = run_with(case, 130, 0, until=45)
    planned = decisions[0].plans[0].trajectory.values["pump"]["setpoint"]
    assert (planned[:3].tolist(), planned[3] > 0) == ([0, 0, 0], True)
    assert not any(decision.setpoints["pump.setpoint"] for decision in decisions[:45])
    assert (outcome.figures.batches, outcome.figures.batches_affected) == (1, 0)
    assert not {"no_plan", "fallback"} & {alarm.kind for alarm in outcome.alarms}


HEATER = {"type": "electric_heater", "input": "power", "output": "heat", "max_output": "400 kW", "efficiency": 1}


def test_another_unit_makes_up_for_a_pump_that_is_held_low(tmp_path):
    # The batch begins at 975 kW. Against the 300 kW that are left, the heater must warm the tank beforehand.
    pump, assets = {"min_output": "100 kW"}, {"heater": HEATER | {"max_output": "200 kW"}}
    case = kitchen(tmp_path, [("B", "a", "stew", 30)], temperature=76, pump=pump, assets=assets)
    outcome, decisions = run_with(case, 90, 100, until=90)
    assert max(decision.setpoints["pump.setpoint"] for decision in decisions) == 100
    assert (outcome.figures.batches, outcome.figures.batches_affected, outcome.figures.trips) == (1, 0, 0)
    assert not {"no_plan", "fallback", "batch_at_risk"} & {alarm.kind for alarm in outcome.alarms}


def test_the_reserve_does_not_count_on_a_unit_that_is_forced_off(tmp_path):
    def floors(folder, overrides, **assets):
        case = kitchen(tmp_path / folder, [("B", "a", "stew", 30), ("C", "a", "stew", 150)], assets=assets)
        backtest = Backtest(case.configuration, at(0), MINUTE, "mpc")
        backtest.controller.override(overrides)
        backtest.run()
        return backtest.controller.hlc.plan.signals()["tank.soc_min"]

    forced = floors("forced", [Override("heater", 0, at(90))], heater=HEATER)
    alone, both = floors("alone", []), floors("both", [], heater=HEATER)
    assert alone[1] > both[1] + 0.01
    assert forced[:5] == pytest.approx(alone[:5])
    assert forced[5:] == pytest.approx(both[5:])


@pytest.mark.parametrize("ramp", ["5 kW/min", "50 kW/min", None])
@pytest.mark.parametrize("switches", [True, False])
def test_plans_lead_a_running_unit_down_to_its_override(tmp_path, ramp, switches):
    runs = ("min_output", "startup_output", "min_uptime", "min_downtime", "start_cost")
    pump = {"ramp": ramp} | ({"startup_output": "500 kW"} if switches else dict.fromkeys(runs))
    case = kitchen(tmp_path, temperature=10, prices=-0.1, pump=pump, tank={"volume": "100 m^3"})
    backtest, decisions = Backtest(case.configuration, at(0), 125 * MINUTE, "mpc"), []

    def hold_low_after_a_while(frame, decision, flows):
        decisions.append(decision)
        if frame.time == at(112):
            backtest.controller.override([Override("pump", 250, at(225))])

    outcome = backtest.run(hold_low_after_a_while)
    assert decisions[112].setpoints["pump.setpoint"] == pytest.approx(500)
    planned = decisions[113].plans[0].trajectory.values["pump"]["setpoint"]
    assert (planned[5:8], planned[-1]) == (pytest.approx([250] * 3), pytest.approx(500))
    assert not {"no_plan", "fallback"} & {alarm.kind for alarm in outcome.alarms}


@pytest.mark.parametrize("setpoint", [0, 30])
def test_plans_count_on_no_more_sun_than_an_override_lets_through(tmp_path, setpoint):
    case = hub(tmp_path, {"grid": grid(0.1), "roof": pv(0.8), "works": demand(100)}, steps=4)
    backtest = Backtest(case.configuration, at(0), 60 * MINUTE, "mpc")
    backtest.controller.override([Override("roof", setpoint, at(90))])
    backtest.run()
    assert backtest.controller.hlc.plan.signals()["grid.power"] == pytest.approx([100 - setpoint] * 2 + [20] * 2)
