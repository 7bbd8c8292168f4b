"""Overrides in closed loop with the twin, whose pump has a ramp and dwell times and trips on a full tank."""

from ems.control.overrides import Override
from ems.study.backtest import Backtest
from ems.times import MINUTE
from tests.sites import at, kitchen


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
    planned = decisions[0].plans[0].course.values["pump"]["setpoint"]
    assert (planned[:3].tolist(), planned[3] > 0) == ([0, 0, 0], True)
    assert not any(decision.setpoints["pump.setpoint"] for decision in decisions[:45])
    assert (outcome.figures.batches, outcome.figures.batches_affected) == (1, 0)
    assert not {"no_plan", "fallback"} & {alarm.kind for alarm in outcome.alarms}
