"""Minimum and desired run times, and the costs of switching. At a price of −1 the pump earns by running."""

import pytest

from ems.optimize.model.operating import RunState
from tests.sites import at, tiny

FIXED = {"min_output": "100 kW"}


def running(folder, prices, pump, *, step=60, begin=0, state=None, **sections):
    case = tiny(folder, prices, step=step, pump=FIXED | pump, store={}, **sections)
    return case.plan(begin, pump=state or RunState())["pump.on"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("uptime", "on"), [(60, [0, 1, 0, 0, 0]), (61, [0, 1, 1, 0, 0]), (120, [0, 1, 1, 0, 0]), (180, [0, 1, 1, 1, 0])]
)
def test_a_run_lasts_the_minimum_uptime(tmp_path, uptime, on):
    # −5 pays for up to two more hours at 1.
    assert running(tmp_path, [2, -5, 1, 1, 2], {"min_uptime": f"{uptime} min"}) == on


@pytest.mark.parametrize(("downtime", "on"), [(60, [1, 0, 1, 1]), (61, [1, 1, 1, 1]), (120, [1, 1, 1, 1])])
def test_a_pause_lasts_the_minimum_downtime(tmp_path, downtime, on):
    # A pause of two hours would save 1 and forgo 2.
    assert running(tmp_path, [-2, 1, -2, -2], {"min_downtime": f"{downtime} min"}) == on


def test_a_run_may_reach_past_the_horizon(tmp_path):
    assert running(tmp_path, [1, 1, -1], {"min_uptime": "3 h"}) == [0, 0, 1]


@pytest.mark.slow
@pytest.mark.parametrize(("age", "on"), [(0, [1, 1, 1, 0]), (59, [1, 1, 1, 0]), (60, [1, 1, 0, 0]), (180, [0] * 4)])
def test_uptime_counts_from_the_measured_start(tmp_path, age, on):
    assert running(tmp_path, [1] * 4, {"min_uptime": "3 h"}, state=RunState(100, at(-age))) == on


@pytest.mark.slow
@pytest.mark.parametrize(("age", "on"), [(0, [0, 0, 0, 1]), (59, [0, 0, 0, 1]), (60, [0, 0, 1, 1]), (180, [1] * 4)])
def test_downtime_counts_from_the_measured_stop(tmp_path, age, on):
    assert running(tmp_path, [-1] * 4, {"min_downtime": "3 h"}, state=RunState(0, at(-age))) == on


@pytest.mark.slow
@pytest.mark.parametrize(
    ("uptime", "on"), [(8, [1, 0, 0, 0]), (15, [1, 1, 0, 0]), (23, [1, 1, 0, 0]), (24, [1, 1, 1, 0])]
)
def test_a_short_first_step_counts_only_its_minutes_of_uptime(tmp_path, uptime, on):
    # From minute 7, the steps end after 8, 23 and 38 minutes.
    assert running(tmp_path, [-9, 1, 1, 1], {"min_uptime": f"{uptime} min"}, step=15, begin=7) == on


@pytest.mark.parametrize(("downtime", "on"), [(8, [0, 1, 1, 1]), (15, [0, 0, 1, 1]), (24, [0, 0, 0, 1])])
def test_a_short_first_step_counts_only_its_minutes_of_downtime(tmp_path, downtime, on):
    pump = {"min_downtime": f"{downtime} min"}
    assert running(tmp_path, [9, -1, -1, -1], pump, step=15, begin=7, state=RunState(100)) == on


@pytest.mark.parametrize(("cost", "on"), [(99, [1, 0, 1]), (101, [1, 1, 1])])
@pytest.mark.parametrize("key", ["start_cost", "stop_cost"])
def test_a_pause_is_taken_if_it_saves_more_than_switching_costs(tmp_path, key, cost, on):
    # The pause saves 100.
    assert running(tmp_path, [-5, 1, -5], {key: f"{cost} EUR"}) == on


def test_a_pump_that_is_running_pays_for_no_start(tmp_path):
    # Two hours earn 200.
    pump = {"start_cost": "300 EUR"}
    assert running(tmp_path, [-1, -1], pump) == [0, 0]
    assert running(tmp_path, [-1, -1], pump, state=RunState(100)) == [1, 1]


def test_a_stop_in_the_first_step_is_paid_for(tmp_path):
    assert running(tmp_path, [1, 1], {"stop_cost": "201 EUR"}, state=RunState(100)) == [1, 1]
    assert running(tmp_path, [1, 1], {"stop_cost": "199 EUR"}, state=RunState(100)) == [0, 0]


def test_switching_costs_are_in_the_objective_but_not_in_the_bill(tmp_path):
    pump = FIXED | {"start_cost": "7 EUR", "stop_cost": "4 EUR"}
    planned = tiny(tmp_path, [-1, 1], pump=pump, store={}).plan()
    assert (planned.bill, planned.plan.objective) == pytest.approx((-100, -89))


@pytest.mark.parametrize(("weights", "on"), [({}, [1, 0, 1]), ({"switching": 2}, [1] * 3), ({"energy": 0.5}, [1] * 3)])
def test_the_weights_trade_energy_against_switching(tmp_path, weights, on):
    # The pause saves 100 and costs 60.
    control = {"hlc": {"weights": weights}}
    assert running(tmp_path, [-5, 1, -5], {"start_cost": "60 EUR"}, control=control) == on


@pytest.mark.parametrize(("cost", "on"), [(99, [0, 1, 0, 0]), (101, [0, 1, 1, 0])])
def test_a_run_is_stretched_to_the_desired_uptime_if_that_is_cheaper(tmp_path, cost, on):
    pump = {"desired_uptime": "2 h", "short_run_cost": f"{cost} EUR"}
    assert running(tmp_path, [2, -5, 1, 2], pump) == on


@pytest.mark.parametrize(("cost", "on"), [(199, [0, 0, 0]), (201, [1, 1, 0])])
def test_desired_uptime_counts_from_the_measured_start(tmp_path, cost, on):
    # Two more hours cost 200.
    pump = {"desired_uptime": "3 h", "short_run_cost": f"{cost} EUR"}
    assert running(tmp_path, [1, 1, 1], pump, state=RunState(100, at(-60))) == on


def test_a_short_run_is_paid_for_once(tmp_path):
    pump = FIXED | {"desired_uptime": "4 h", "short_run_cost": "10 EUR"}
    planned = tiny(tmp_path, [-1, 9, -1, 9, 9], pump=pump, store={}).plan()
    assert planned["pump.on"] == [1, 0, 1, 0, 0]
    assert planned.plan.objective == pytest.approx(-200 + 2 * 10)


@pytest.mark.parametrize(("price", "outputs"), [(0.4, [100, 0]), (0.6, [50, 50])])
def test_output_changes_are_paid_for(tmp_path, price, outputs):
    # From 50 kW, the swing to 100 and 0 saves 50 · 1.5 and is a change of 150 kW.
    control = {"hlc": {"weights": {"output_change": f"{price} EUR/kW"}}}
    case = tiny(tmp_path, [1, 2.5], 50, store={}, control=control)
    assert case.plan(pump=RunState(50))["pump.output"] == pytest.approx(outputs)
