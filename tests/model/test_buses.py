"""Grids, several units on a bus, the soft balance, and the time grid."""

import pytest

from tests.sites import PUMP, at, tiny

SECOND_GRID = {"type": "grid", "bus": "power", "price": "2 EUR/kWh"}


def test_the_bill_is_price_times_power_times_hours(tmp_path):
    # (2 · 20 − 1 · 10) / 4.
    planned = tiny(tmp_path, [2, -1], [80, 40], step=15, pump={"cop": 4}).plan()
    assert (planned.bill, planned.plan.objective) == pytest.approx((7.5, 7.5))


def test_a_pump_without_a_store_follows_the_demand_at_any_price(tmp_path):
    planned = tiny(tmp_path, [9, -9, 1], [30, 70, 0]).plan()
    assert planned["pump.output"] == pytest.approx([30, 70, 0])
    assert not planned.alarms


def test_the_import_limit_is_shared_with_other_loads(tmp_path):
    # (25 − 10) · 4 = 60 kW of heat in the cheap hour.
    assets = {"grid": {"max_import": "25 kW"}, "lights": {"type": "demand", "bus": "power", "load": "10 kW"}}
    planned = tiny(tmp_path, [1, 2], [0, 100], pump={"cop": 4}, store={}, assets=assets).plan()
    assert planned["pump.output"] == pytest.approx([60, 40])
    assert planned["grid.power"] == pytest.approx([25, 20])


def test_the_import_limit_holds_while_a_store_is_led_back(tmp_path):
    # 10 kW · 5 = 50 kW of heat, however much the store lacks.
    assets = {"grid": {"max_import": "10 kW"}}
    planned = tiny(tmp_path, 1, steps=4, pump={"cop": 5}, store={"min_soc": 0.9}, assets=assets).plan()
    assert planned["pump.output"] == pytest.approx([50] * 4)
    assert not planned.alarms


def test_the_cheaper_of_two_grids_supplies_up_to_its_limit(tmp_path):
    assets = {"grid": {"max_import": "60 kW"}, "second": SECOND_GRID}
    planned = tiny(tmp_path, [1, 3], 100, assets=assets).plan()
    assert planned["grid.power"] == pytest.approx([60, 0])
    assert planned["second.power"] == pytest.approx([40, 100])
    assert planned.bill == pytest.approx(60 + 2 * 140)


def test_a_grid_that_pays_for_taking_power_gives_only_what_is_used(tmp_path):
    planned = tiny(tmp_path, [1, 1], 30, assets={"second": SECOND_GRID | {"price": "-2 EUR/kWh"}}).plan()
    assert planned["second.power"] == pytest.approx([30, 30])
    assert not planned.alarms


def test_a_heat_grid_charges_the_store_when_it_beats_the_pump(tmp_path):
    district = {"type": "grid", "bus": "heat", "price": "2 EUR/kWh", "max_import": "30 kW"}
    planned = tiny(tmp_path, [3, 4], [0, 100], store={}, assets={"district": district}).plan()
    assert planned["district.power"] == pytest.approx([30, 30])
    assert planned["pump.output"] == pytest.approx([40, 0])


def test_the_better_of_two_pumps_goes_first_within_both_ranges(tmp_path):
    # For 120 kW, the second pump's minimum of 50 pushes the first down to 70.
    second = PUMP | {"cop": 2, "min_output": "50 kW"}
    planned = tiny(tmp_path, 1, [80, 120, 180], pump={"cop": 4}, assets={"second": second}).plan()
    assert planned["pump.output"] == pytest.approx([80, 70, 100])
    assert planned["second.output"] == pytest.approx([0, 50, 80])
    assert planned.bill == pytest.approx(250 / 4 + 130 / 2)


def test_a_bus_that_lacks_energy_gets_all_there_is_and_a_warning(tmp_path):
    planned = tiny(tmp_path, 1, [50, 130]).plan()
    assert planned["pump.output"] == pytest.approx([50, 100])
    assert planned.bill == pytest.approx(150)
    (alarm,) = planned.alarms
    assert (alarm.kind, alarm.subject) == ("imbalance", "heat")
    assert all(part in alarm.message for part in ("2024-01-01 01:00", "lacks", "30.0 kW"))


def test_a_bus_that_cannot_take_the_minimum_load_warns(tmp_path):
    # 10 kW too much is the lesser evil beside 40 too little.
    planned = tiny(tmp_path, 1, [40, 0], pump={"min_output": "50 kW"}).plan()
    assert planned["pump.output"] == pytest.approx([50, 0])
    assert "cannot take up to 10.0 kW" in planned.alarms[0].message


def test_a_store_that_runs_empty_leaves_a_warning(tmp_path):
    planned = tiny(tmp_path, 1, [130, 130], store={"initial_soc": 0.04}).plan()
    assert planned["store.soc"] == pytest.approx([0.01, 0])
    assert "from 2024-01-01 01:00: it lacks up to 20.0 kW" in planned.alarms[0].message


def test_a_demand_beyond_the_import_limit_goes_short_rather_than_break_it(tmp_path):
    # 10 kW · 5 serve 50 of the 80 kW.
    planned = tiny(tmp_path, 1, [80, 80], pump={"cop": 5}, assets={"grid": {"max_import": "10 kW"}}).plan()
    assert planned["pump.power"] == pytest.approx([10, 10])
    assert planned.subjects("imbalance") == ["heat"]


def test_a_plan_from_seven_past_has_a_short_first_step(tmp_path):
    # 8 min at 100 kW give 13.3 of the 15 kWh.
    prices, loads = [9] * 40 + [1, 2], [0] * 41 + [60]
    planned = tiny(tmp_path, prices, loads, step=15, store={}).plan(begin=607)
    assert planned.plan.grid.edges.tolist() == [at(607), at(615), at(630)]
    assert planned["pump.output"] == pytest.approx([100, 20 / 3], abs=1e-4)
    assert planned.bill == pytest.approx(40 / 3 + 2 * 5 / 3)


def test_a_horizon_from_seven_past_ends_at_seven_past(tmp_path):
    planned = tiny(tmp_path, 1, 60, step=15, steps=4).plan(begin=607, minutes=30)
    assert planned.plan.grid.edges.tolist() == [at(607), at(615), at(630), at(637)]
    assert planned.bill == pytest.approx(30)


@pytest.mark.parametrize(("currency", "rate"), [("EUR", 1), ("JPY", 160), ("IDR", 17_000), ("IRR", 700_000)])
def test_default_weights_give_the_same_plan_in_any_currency(tmp_path, currency, rate):
    # Back to min_soc at once, then the load's 100 kWh in the cheapest hour.
    pump = {"min_output": "50 kW", "start_cost": f"{0.5 * rate} {currency}"}
    prices = [price * rate for price in (0.5, 0.3, 0.1, 0.4)]
    case = tiny(tmp_path, prices, [0, 0, 0, 100], pump=pump, store={"min_soc": 0.1}, currency=currency)
    planned = case.plan()
    assert planned["pump.output"] == pytest.approx([100, 0, 100, 0])
    assert planned.bill == pytest.approx(60 * rate)


def test_default_weights_lead_back_when_energy_is_free(tmp_path):
    assert tiny(tmp_path, [0, 0], store={"min_soc": 0.2}).plan()["pump.output"] == pytest.approx([100, 100])
