"""What the controller makes of its readings, and when each layer plans."""

from concurrent.futures import Future

import pytest

from ems.control.controller import Controller
from ems.control.decision import FallbackLevel, Source
from ems.control.observer import Frame
from ems.optimize.solve.planner import solve
from ems.simulation.twin.plant import Plant
from tests.sites import START, at, kitchen, tiny


def idle(site):
    return Plant(site, START, []).readings()


def test_the_hlc_plans_at_once_and_then_on_quarter_hours_and_the_llc_each_minute(tmp_path):
    run = kitchen(tmp_path).run(30, begin=607)
    made = [(plan.layer, plan.grid.start) for decision in run.decisions for plan in decision.plans]
    assert [time for layer, time in made if layer == "hlc"] == [at(607), at(615), at(630)]
    assert [time for layer, time in made if layer == "llc"] == [at(minute) for minute in range(607, 637)]


def test_a_cycle_does_not_wait_for_a_slow_hlc(tmp_path):
    class Slow:
        def submit(self, problem):
            self.problem, self.future = problem, Future()
            return self.future

    site, solver = kitchen(tmp_path, prices=-0.1, temperature=20).site, Slow()
    controller = Controller(site, solver, hlc_waits=False)
    waiting = controller.cycle(Frame(at(0), idle(site)))
    assert (waiting.source, waiting.setpoints) == (Source.LLC, {"pump.setpoint": 0})
    solver.future.set_result(solve(solver.problem))
    assert controller.cycle(Frame(at(1), idle(site))).setpoints["pump.setpoint"] >= 200


@pytest.mark.slow
@pytest.mark.parametrize("signal", ["tank.temperature", "pump.output", "a.active"])
def test_a_missing_reading_holds_the_plan_for_two_cycles_and_then_withholds_the_setpoints(tmp_path, signal):
    site = kitchen(tmp_path).site
    controller, readings = Controller(site), idle(site)
    controller.cycle(Frame(at(0), readings))
    lacking = {name: value for name, value in readings.items() if name != signal}
    blind = [controller.cycle(Frame(at(minute), lacking)) for minute in (1, 2, 3)]
    held = (Source.HOLD, FallbackLevel.HOLDING, {"pump.setpoint": 0})
    assert [(each.source, each.rung, each.setpoints) for each in blind] == [
        held,
        held,
        (Source.NONE, FallbackLevel.PLC, {}),
    ]
    assert [(alarm.kind, signal in alarm.message) for alarm in blind[-1].alarms] == [("no_state", True)]
    back = controller.cycle(Frame(at(4), readings))
    assert (back.source, back.rung, back.alarms) == (Source.LLC, FallbackLevel.NORMAL, [])


def test_optional_readings_may_be_missing(tmp_path):
    readings = {"tank.temperature": 80.0, "pump.output": 0.0, "a.active": 0.0, "b.active": 0.0}
    decision = Controller(kitchen(tmp_path).site).cycle(Frame(START, readings))
    assert (decision.source, decision.alarms) == (Source.LLC, [])
    assert decision.computed["tank.soc"] == pytest.approx(0.8)


def setpoints_after_a_switch(site, before, after):
    """The PLC switches the pump by itself during minute 2."""
    controller = Controller(site)
    frames = (Frame(at(k), idle(site) | {"pump.output": before if k < 3 else after}) for k in range(20))
    return [controller.cycle(frame).setpoints["pump.setpoint"] for frame in frames]


@pytest.mark.slow
def test_a_start_that_the_plant_made_binds_for_the_minimum_uptime(tmp_path):
    setpoints = setpoints_after_a_switch(kitchen(tmp_path).site, 0.0, 200.0)
    assert all(setpoints[3:17])


@pytest.mark.slow
def test_a_stop_that_the_plant_made_binds_for_the_minimum_downtime(tmp_path):
    setpoints = setpoints_after_a_switch(kitchen(tmp_path, temperature=10, tank={"min_soc": 0.5}).site, 500.0, 0.0)
    assert not any(setpoints[3:17])
    assert setpoints[17] > 0


def test_a_little_on_the_meter_of_an_idle_pump_is_no_run(tmp_path):
    assert not any(setpoints_after_a_switch(kitchen(tmp_path).site, 0.0, 5.0))


def test_a_gap_in_a_price_takes_the_day_before_and_warns(tmp_path):
    # Read as zero, the gap would be the cheapest hour.
    prices = [1, 7, 3] + [5] * 21 + [2, None, 3, 5]
    planned = tiny(tmp_path, prices, 0, store={}).plan(begin=24 * 60)
    assert planned["grid.price"] == pytest.approx([2, 7, 3, 5])
    assert planned.subjects("series_gap") == ["price"]
    assert "2024-01-02 01:00" in planned.alarms[0].message


def test_a_horizon_beyond_the_series_repeats_their_last_day(tmp_path):
    prices, loads = [1 + hour % 5 for hour in range(24)], [10 + hour for hour in range(24)]
    planned = tiny(tmp_path, prices, loads, pad=False).plan(begin=23 * 60, minutes=180)
    assert planned["grid.price"] == pytest.approx([4, 1, 2])
    assert planned["pump.output"] == pytest.approx([33, 10, 11])
    assert sorted(planned.subjects("series_gap")) == ["load", "price"]


def test_a_gap_with_no_other_day_to_go_by_is_still_not_zero(tmp_path):
    planned = tiny(tmp_path, 1, [30, 30, None, 50, 50], pad=False).plan()
    assert 30 <= planned["pump.output"][2] <= 50
