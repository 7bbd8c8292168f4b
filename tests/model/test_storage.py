"""Losses, efficiencies and the soft limits of stores."""

import pytest

from tests.sites import STORE, TANK, merged, tiny


def test_a_store_holds_no_more_than_its_capacity(tmp_path):
    planned = tiny(tmp_path, [1, 2], [0, 100], store={"capacity": "30 kWh"}).plan()
    assert planned["pump.output"] == pytest.approx([30, 70])
    assert planned["store.soc"] == pytest.approx([1, 0])


def test_the_relative_loss_is_made_up_for(tmp_path):
    # 50 · 0.8 = 40.
    planned = tiny(tmp_path, [1, 2], [0, 40], store={"relative_loss": "20 %/h"}).plan()
    assert planned["pump.output"] == pytest.approx([50, 0])


def test_the_relative_loss_can_outweigh_a_lower_price(tmp_path):
    # 1 / 0.8 = 1.25.
    planned = tiny(tmp_path, [1, 1.2], [0, 40], store={"relative_loss": "20 %/h"}).plan()
    assert planned["pump.output"] == pytest.approx([0, 40])


def test_losses_scale_with_the_step(tmp_path):
    # 800 · 0.95 − 2 = 758, and 758 · 0.95 − 2 = 718.1.
    store = {"initial_soc": 0.8, "relative_loss": "20 %/h", "fixed_loss": "8 kW"}
    assert tiny(tmp_path, [1, 1], step=15, store=store).plan()["store.soc"] == pytest.approx([0.758, 0.7181])


def test_the_fixed_loss_is_made_up_for(tmp_path):
    store = {"initial_soc": 0.1, "min_soc": 0.1, "fixed_loss": "5 kW"}
    assert tiny(tmp_path, [1, 2, 2], store=store).plan()["pump.output"] == pytest.approx([15, 0, 0])


def test_an_empty_store_with_a_fixed_loss_gives_no_heat_that_it_never_got(tmp_path):
    # Three hours lose 15 kWh, so 40 kWh in the third take 55 in the first.
    planned = tiny(tmp_path, [1, 9, 9], [0, 0, 40], store={"fixed_loss": "5 kW"}).plan()
    assert planned["pump.output"] == pytest.approx([55, 0, 0])


def test_a_tank_loses_only_what_it_holds_above_ambient(tmp_path):
    # 10 % of 80 − 20 K.
    tank = TANK | {"initial_temperature": "80 degC", "ambient_temperature": "20 degC", "relative_loss": "10 %/h"}
    assert tiny(tmp_path, [1, 1], store=tank).plan()["store.temperature"] == pytest.approx([74, 68.6])


def test_both_efficiencies_are_made_up_for(tmp_path):
    # 50 · 0.9 · 0.8 = 36.
    store = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    planned = tiny(tmp_path, [1, 2], [0, 36], store=store).plan()
    assert planned["pump.output"] == pytest.approx([50, 0])
    assert planned["store.soc"] == pytest.approx([0.045, 0], abs=1e-6)


def test_the_round_trip_can_outweigh_a_lower_price(tmp_path):
    # 1 / 0.72 = 1.39.
    store = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    assert tiny(tmp_path, [1, 1.3], [0, 36], store=store).plan()["pump.output"] == pytest.approx([0, 36])


def test_a_store_burns_no_energy_by_charging_and_discharging_at_once(tmp_path):
    # It takes 10 / 0.5 = 20 kWh, in the best hour. Both flows at once would take all that the pump can give.
    store = {"capacity": "10 kWh", "charge_efficiency": 0.5, "discharge_efficiency": 0.5}
    planned = tiny(tmp_path, [-1, -3, -2, -1], store=store).plan()
    assert planned["pump.output"] == pytest.approx([0, 20, 0, 0], abs=1e-3)
    assert (planned.bill, planned.plan.objective) == pytest.approx((-60, -60), abs=1e-2)
    assert not planned.alarms


def test_max_power_limits_charging(tmp_path):
    planned = tiny(tmp_path, [1, 5, 5], [0, 25, 25], store={"max_power": "30 kW"}).plan()
    assert planned["pump.output"][0] == pytest.approx(30)
    assert planned.bill == pytest.approx(30 + 5 * 20)


def test_max_power_limits_discharging(tmp_path):
    planned = tiny(tmp_path, [1, 1], [50, 20], store={"max_power": "30 kW", "initial_soc": 0.5}).plan()
    assert planned["pump.output"] == pytest.approx([20, 0])


def test_plans_stay_between_the_soc_limits(tmp_path):
    # Up to 55 % while it pays, down to 48 % when it is dear.
    store = {"initial_soc": 0.5, "min_soc": 0.48, "max_soc": 0.55}
    planned = tiny(tmp_path, [-1, 5], [0, 100], store=store).plan()
    assert planned["pump.output"] == pytest.approx([50, 30])
    assert (planned["store.soc_min"], planned["store.soc_max"]) == (
        pytest.approx([0.48] * 2),
        pytest.approx([0.55] * 2),
    )


@pytest.mark.parametrize(("violation", "output"), [(1.4, 0), (1.6, 50)])
def test_a_soc_limit_gives_way_at_its_price_for_each_step(tmp_path, violation, output):
    # A kWh costs 3 and avoids two steps of violation.
    control = {"hlc": {"weights": {"soc_violation": f"{violation} EUR/kWh"}}}
    planned = tiny(tmp_path, [3, 3], store={"min_soc": 0.05}, control=control).plan()
    assert planned["pump.output"] == pytest.approx([output, 0])


def test_the_demand_is_served_even_from_below_min_soc(tmp_path):
    planned = tiny(tmp_path, 1, [150, 0], store={"initial_soc": 0.1, "min_soc": 0.1}).plan()
    assert planned["store.soc"] == pytest.approx([0.05, 0.1])
    assert not planned.alarms


def test_a_store_below_its_limit_is_led_back_at_once_whatever_the_price(tmp_path):
    planned = tiny(tmp_path, [9, 5, 3, 1], store={"min_soc": 0.25}).plan()
    assert planned["pump.output"] == pytest.approx([100, 100, 50, 0])
    assert not planned.alarms


def test_a_tank_below_its_min_temperature_is_led_back(tmp_path):
    tank = TANK | {"min_temperature": "40 degC", "initial_temperature": "25 degC"}
    planned = tiny(tmp_path, [3, 2, 1], store=tank).plan()
    assert planned["store.temperature"] == pytest.approx([35, 40, 40])
    assert not planned.alarms


def test_a_tank_above_its_limit_is_led_back_although_running_would_pay(tmp_path):
    planned = tiny(tmp_path, [-3, -2, -1], 40, store=TANK | {"initial_temperature": "107 degC"}).plan()
    assert planned["store.temperature"] == pytest.approx([103, 100, 100])
    assert planned["pump.output"] == pytest.approx([0, 10, 40])
    assert not planned.alarms


def test_a_store_measured_above_full_is_led_back(tmp_path):
    planned = tiny(tmp_path, [-2, -1], 40, store={}).plan(store=1050.0)
    assert planned["pump.output"] == pytest.approx([0, 30])


def test_plans_keep_the_headroom_below_max_temperature(tmp_path):
    tank = TANK | {"initial_temperature": "90 degC"}
    planned = tiny(tmp_path, [-2, -1], store=tank, control={"hlc": {"headroom": "3 K"}}).plan()
    assert planned["store.temperature"] == pytest.approx([97, 97])


def test_a_tank_holds_water_by_default(tmp_path):
    # A cubic metre of water takes 1.13 kWh/K when hot and 1.16 when cold.
    tank = merged(TANK, {"density": None, "specific_heat": None, "initial_temperature": "50 degC"})
    rise = tiny(tmp_path, [-1, 1], store=tank).plan()["store.temperature"][0] - 50
    assert 100 / 11.7 < rise < 100 / 11.3


def test_parallel_tanks_act_as_one_of_their_joint_size(tmp_path):
    # 10 + 30 kWh/K take 80 kWh for the last 2 K.
    tank = TANK | {"initial_temperature": "98 degC"}
    planned = tiny(tmp_path, [-1, 1], [0, 40], store=tank, assets={"large": tank | {"volume": "30 m^3"}}).plan()
    assert planned["pump.output"] == pytest.approx([80, 0])
    assert planned["store.temperature"] == pytest.approx([100, 99])
    assert planned["large.temperature"] == pytest.approx([100, 99])
    assert planned["large.charge"] == pytest.approx([60, -30])


def test_parallel_stores_keep_their_shares_so_an_empty_one_shows_as_an_imbalance(tmp_path):
    # The pump gives 100 kW. The other 50 would have to come from both stores alike.
    planned = tiny(tmp_path, 1, [150, 0], store={}, assets={"full": STORE | {"initial_soc": 1}}).plan()
    assert planned.subjects("imbalance") == ["heat"]


@pytest.mark.parametrize(
    ("keys", "warns"),
    [
        ({"max_power": "200 kW"}, False),
        ({"max_power": "20 kW"}, True),
        ({}, True),
        ({"max_power": "20 kW", "controlled": True}, False),
    ],
)
def test_parallel_stores_warn_if_one_holds_the_other_back(tmp_path, caplog, keys, warns):
    pit = STORE | {"capacity": "2000 kWh"} | keys
    assert tiny(tmp_path, [1, 2], store={"max_power": "100 kW"}, assets={"pit": pit}).site.assets["pit"].size == 2000
    assert ("store and pit balance bus heat" in caplog.text) == warns
