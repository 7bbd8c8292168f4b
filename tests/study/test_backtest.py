"""The figures of a backtest, and what its controller may know."""

import pytest

from tests.sites import kitchen, tiny

THERMOSTAT = {"pump": {"storage": "tank", "on_below": "86 degC", "off_above": "95 degC"}}


def test_hysteresis_runs_at_full_output_from_one_level_to_the_other(tmp_path):
    # 15 K are 150 kWh: 107.5 in the first 15 min and 8.33 in each after, so 21 min.
    run = kitchen(tmp_path, hysteresis=THERMOSTAT).run(30, "hysteresis")
    assert run["pump.setpoint"] == [500] * 21 + [0] * 9


def test_hysteresis_stays_off_between_its_levels(tmp_path):
    assert kitchen(tmp_path, temperature=86, hysteresis=THERMOSTAT).run(5, "hysteresis").figures.starts == 0


def test_power_cost_values_the_change_in_store_and_total_cost_adds_the_switching(tmp_path):
    # 157.5 kWh of heat are bought at 0.1 / 5, and are worth the mean price of 0.2 / 5.
    pump = {"stop_cost": "0.2 EUR", "desired_uptime": "30 min"}
    figures = kitchen(tmp_path, prices=[0.1, 0.3], pump=pump, hysteresis=THERMOSTAT).run(120, "hysteresis").figures
    assert (figures.cost, figures.power_cost, figures.total_cost) == pytest.approx((3.15, -3.15, -2.45))
    assert (figures.starts, figures.short_runs, figures.trips) == (1, 1, 0)


def test_hysteresis_without_a_store_follows_the_demand(tmp_path):
    figures = tiny(tmp_path, [1, 2], [30, 70]).run(120, "hysteresis").figures
    assert (figures.cost, figures.unserved_kwh) == pytest.approx((170, 0))


@pytest.mark.slow
@pytest.mark.parametrize("other", [("S", "a", "stew", None), ("S", "a", "jam", 25, {"heat_capacity_factor": 2})])
def test_plans_are_the_same_whatever_the_actual_batches_until_one_starts(tmp_path, other):
    schedule, production = [("S", "a", "stew", 45)], {"start_deviation": "20 min"}

    def plans(actual):
        run = kitchen(tmp_path, schedule, [actual], production=production).run(16)
        made = [plan for decision in run.decisions for plan in decision.plans]
        return [{name: values.tolist() for name, values in plan.signals().items()} for plan in made]

    as_scheduled = plans(schedule[0])
    assert any(as_scheduled[0]["pump.setpoint"])
    assert plans(other) == as_scheduled


def test_a_batch_under_way_when_the_backtest_begins_is_not_reported_missed(tmp_path):
    run = kitchen(tmp_path, [("S", "a", "soup", 0)], production={"max_delay": "10 min"}).run(15, begin=5)
    assert not run.subjects("batch_missed")
