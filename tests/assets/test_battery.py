"""Optima worked out by hand, and the faults that users of other systems report."""

import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ems.assets.ageing import Ageing
from ems.control.controller import Controller
from ems.control.observer import Frame
from ems.control.planning.single_plan import plan_once
from ems.core.times import parse_time
from ems.site.loader import load
from tests.hubs import battery, demand, grid, hub, near, pv, refusal
from tests.sites import at

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
AGEING = {"replacement_cost": "400 EUR/kWh", "cycle_life": 1000, "segments": 2}
"""A kWh from the shallow half costs 0.2, and one from the deep half 0.6."""


def site(folder, prices, loads=100, supply=None, step=60, sections=None, **keys):
    assets = {"grid": grid(prices, **(supply or {})), "load": demand(loads), "battery": battery(**keys)}
    return hub(folder, assets, step=step, **(sections or {}))


def test_it_charges_when_cheap_and_loses_both_ways(tmp_path):
    planned = site(tmp_path, [0.1, 0.3], **LOSSY).plan()
    assert planned["battery.setpoint"] == near([100, -72])
    assert planned["battery.soc"] == near([0.9, 0])
    assert planned.bill == near(200 * 0.1 + 28 * 0.3)


def test_a_spread_below_its_losses_is_left_alone(tmp_path):
    assert site(tmp_path, [0.1, 0.13], **LOSSY).plan()["battery.setpoint"] == near([0, 0])


def test_each_direction_has_its_own_limit(tmp_path):
    planned = site(tmp_path, [0.1, 0.2, 0.5], max_charge_power="30 kW", max_discharge_power="50 kW").plan()
    assert planned["battery.setpoint"] == near([30, 20, -50])


def test_it_stays_within_its_band(tmp_path):
    planned = site(tmp_path, [0.1, 0.3], min_soc="20 %", max_soc="70 %", initial_soc="20 %").plan()
    assert planned["battery.soc"] == near([0.7, 0.2])


@pytest.mark.parametrize(
    ("soc", "low", "high", "trajectory"),
    [(14, 15, 100, [0.15, 0.15, 0.15]), (5, 30, 80, [0.15, 0.25, 0.3]), (95, 30, 80, [0.85, 0.75, 0.65])],
)
def test_a_state_outside_the_band_gives_a_plan_from_the_true_state_that_leads_back(
    tmp_path, soc, low, high, trajectory
):
    keys = {"initial_soc": f"{soc} %", "min_soc": f"{low} %", "max_soc": f"{high} %", "max_power": "10 kW"}
    planned = site(tmp_path, [0.9, 0.5, 0.1], **keys).plan()
    assert planned["battery.soc"] == near(trajectory)
    assert planned["battery.charge"][0] == near(100 * trajectory[0] - soc)
    assert not planned.alarms


def test_a_final_target_is_met_in_the_cheapest_step(tmp_path):
    planned = site(tmp_path, [0.3, 0.1, 0.2], loads=0, final_soc="60 %").plan()
    assert planned["battery.setpoint"] == near([0, 60, 0])
    assert not planned.alarms


def test_a_final_target_out_of_reach_gives_a_plan_and_a_warning(tmp_path):
    planned = site(tmp_path, [0.3, 0.1], final_soc="90 %", max_power="20 kW").plan()
    assert planned["battery.soc"] == near([0.2, 0.4])
    (alarm,) = planned.alarms
    assert alarm.message == "battery cannot reach its final_soc of 90 % by 2024-01-01 02:00: the plan ends at 40.0 %."


def test_a_load_above_the_import_limit_gives_a_plan_and_a_warning(tmp_path):
    planned = site(tmp_path, [0.1, 0.1], [80, 200], supply={"max_import": "100 kW"}).plan()
    assert planned["grid.power"] == near([100, 100])
    assert planned["battery.setpoint"] == near([20, -20])
    assert "lacks up to 80.0 kW" in planned.alarms[0].message


def test_no_energy_is_burnt_at_a_negative_price(tmp_path):
    planned = site(tmp_path, [-0.5, -0.5], loads=0, initial_soc="100 %", **LOSSY).plan()
    assert planned["grid.power"] == near([0, 0])
    assert planned.plan.objective == near(0)


def test_it_makes_room_for_a_negative_price_by_turns(tmp_path):
    # Discharging 72 kW forgoes 36 EUR, and makes room for 100 kW that earn 50 EUR.
    planned = site(tmp_path, [-0.5, -0.5], initial_soc="100 %", **LOSSY).plan()
    assert planned["battery.setpoint"] == near([-72, 100])


@pytest.mark.slow
def test_the_day_of_minus_500_burns_nothing(shared):
    prices = shared / "data" / "prices" / "de_lu_2023.csv"
    settings = [f"series.spot.file={prices}", "assets.heat_pump.cop=3", "assets.pv.availability=0.3"]
    settings += [f"assets.{name}.load=900 kW" for name in ("machines", "heating", "cooling")]
    factory = load([shared / "cases" / "factory" / "plant.yaml"], settings).site
    plan, alarms = plan_once(factory, parse_time("2023-07-02", factory.zone))
    values = plan.signals()
    assert values["grid.price"].min() == -0.5
    for name in ("battery", "hot_store", "cold_store"):
        asset, content = factory.assets[name], np.append(0.0, values[f"{name}.soc"]) * factory.assets[name].size
        gained = content[1:] - content[:-1] * (1 - asset.relative_loss)
        assert gained == near(asset.stored(values[f"{name}.charge"]), 1e-3)
    assert plan.objective == pytest.approx(plan.bill(factory), rel=1e-6)
    assert not alarms


def test_a_ramp_limits_each_minute(tmp_path):
    planned = site(tmp_path, [0.5] * 4, step=1, initial_soc="50 %", ramp="30 kW/min").plan()
    assert planned["battery.setpoint"] == near([-30, -60, -90, -100])


def test_a_battery_too_fast_to_stop_in_time_still_gets_a_plan(tmp_path):
    case = site(tmp_path, [0.5] * 6, step=1, ramp="10 kW/min")
    decision = Controller(case.site).cycle(Frame(at(0), {"battery.soc": 0.01, "battery.charge": -100.0}))
    assert not decision.alarms
    assert min(decision.plans[0].signals()["battery.soc"]) >= 0


@pytest.mark.parametrize(("dear", "cycled"), [(0.25, 0), (0.5, 50), (0.8, 100)])
def test_ageing_sets_how_deep_a_spread_is_worth_cycling(tmp_path, dear, cycled):
    planned = site(tmp_path, [0.1, dear], ageing=AGEING).plan()
    assert planned["battery.setpoint"] == near([cycled, -cycled])
    assert planned.bill == near((100 + cycled) * 0.1 + (100 - cycled) * dear)


def test_ageing_is_wear_and_no_part_of_the_bill(tmp_path):
    figures = site(tmp_path, [0.1, 0.8, 0.0], ageing=AGEING).run(120).figures
    assert (figures.cost, figures.total_cost - figures.power_cost) == near((20, 50 * 0.2 + 50 * 0.6))
    assert figures.storage_cycles == near({"battery": 1})


def test_a_restart_remembers_how_deep_the_cycle_is(tmp_path):
    case = site(tmp_path, [0.7, 0.6, 0.5, 0.1], ageing=AGEING)
    before, after = Controller(case.site), Controller(case.site)
    before.cycle(Frame(at(0), {"battery.soc": 1.0}))
    before.cycle(Frame(at(60), {"battery.soc": 0.5}))
    after.restore(json.loads(json.dumps(before.snapshot())))
    half = Frame(at(120), {"battery.soc": 0.5})
    assert after.cycle(half).setpoints == {"battery.setpoint": 0}
    assert Controller(case.site).cycle(half).setpoints["battery.setpoint"] < 0


def rainflow_depths(trajectory):
    """Of a course that begins and ends at its highest."""
    stack, depths = [], []
    for value in trajectory:
        while len(stack) >= 2 and (stack[-1] - stack[-2]) * (value - stack[-1]) >= 0:
            stack.pop()
        stack.append(value)
        while len(stack) >= 3 and abs(stack[-1] - stack[-2]) >= abs(stack[-2] - stack[-3]):
            depths.append(abs(stack[-2] - stack[-3]))
            del stack[-3:-1]
    return depths


@given(st.lists(st.integers(0, 10), min_size=1, max_size=12))
def test_the_segments_add_up_to_a_rainflow_count(tenths):
    ageing = Ageing.model_validate({"replacement_cost": "300 EUR/kWh", "cycle_life": 2000, "segments": 10})
    trajectory = [10, *tenths, 10]
    layers, total = ageing.moved((), 10, 10)
    for _, content in pairwise(trajectory):
        layers, cost = ageing.moved(layers, content, 10)
        total += cost
    assert total == near(sum(300 * 10 * (depth / 10) ** 2 / 2000 for depth in rainflow_depths(trajectory)))


def test_a_fault_is_planned_around(tmp_path):
    events = [{"asset": "battery", "at": "2024-01-01T00:00", "duration": "1 h", "fault": True}]
    run = site(tmp_path, [0.1, 0.2, 0.9, 0.1], sections={"twin": {"events": events}}).run(180)
    assert run["battery.charge"] == near([0, 100, -100])
    assert run.subjects("asset_fault") == ["battery"]


def test_without_a_grid_it_balances_its_bus(tmp_path):
    case = hub(tmp_path, {"pv": pv([1.0, 0.0]), "load": demand(40), "battery": battery()})
    run = case.run(120)
    assert "battery.setpoint" not in case.site.signals
    assert run["battery.charge"] == near([60, -40])
    assert run.figures.unserved_kwh == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_power": None}, "give 'max_power'"),
        ({"min_power": "200 kW"}, "min_power must be at most 100 kW"),
        ({"final_soc": "90 %", "max_soc": "80 %"}, "final_soc: 0.9 of the capacity must be at most max_soc"),
        ({"ageing": {"cycle_life": 3000}}, "ageing.replacement_cost: this key is missing"),
    ],
)
def test_mistakes_are_named(tmp_path, keys, message):
    assert message in refusal(site(tmp_path, [0.1], **keys))


def test_at_a_negative_price_no_battery_charges_another(tmp_path):
    both = {"a": battery(initial_soc=1, **LOSSY), "b": battery(**LOSSY)}
    planned = hub(tmp_path, {"grid": grid([-0.5] * 4), "load": demand(10)} | both).plan()
    assert min(a * b for a, b in zip(planned["a.charge"], planned["b.charge"], strict=True)) == near(0)


def test_otherwise_a_slow_battery_may_fill_a_fast_one(tmp_path):
    both = {"slow": battery(initial_soc=1, max_power="30 kW"), "fast": battery(**LOSSY)}
    planned = hub(tmp_path, {"grid": grid([0.5, 0.5]), "load": demand([0, 100])} | both).plan()
    assert planned["fast.charge"] == near([30, -21.6])


def test_one_that_ignores_its_setpoint_is_named(tmp_path):
    controller, applied = Controller(site(tmp_path, [0.1] * 20 + [0.5] * 70, step=1).site), {}
    for minute in range(8):
        decision = controller.cycle(Frame(at(minute), {"battery.soc": 0.0, "battery.charge": 0.0}, applied))
        applied = decision.setpoints
    assert [each.message for each in decision.alarms] == [
        "battery does not follow: its setpoint is 100 kW, but it takes 0 kW."
    ]


@pytest.mark.slow
def test_a_slow_ramp_does_not_carry_it_past_its_band(tmp_path):
    slow = battery(capacity="300 kWh", max_power="75 kW", min_soc=0.1, max_soc=0.8, initial_soc=0.4, ramp="40 kW/h")
    assets = {"grid": grid([0.1] * 22 + [0.4] * 22 + [0.1] * 22), "load": demand(150), "battery": slow}
    socs = hub(tmp_path, assets, step=15, steps=32).run(12 * 60)["battery.soc"]
    assert (min(socs), max(socs)) == near((0.1, 0.8), 0.002)
