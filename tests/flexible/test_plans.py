"""Tiny plans, worked out by hand."""

import json

import numpy as np
import pytest

from ems.assets.capabilities.deviation import list_measures
from ems.cli import main
from ems.control.planning.layer import Layer
from ems.control.planning.single_plan import plan_once
from ems.core.times import DAY, HOUR, parse_time
from ems.optimize.model.stretching import alike, table_for
from ems.optimize.model.table import tabulate
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.predictor import Predictor
from ems.site.loader import load
from tests.flexible.rig import brief, measures, offering

ONCE = {"usages": [0, 1]}
NO_EXPORT = {"export_price": None}
PROFILED = {"power": None, "holding": None}


def demand(power):
    return {"type": "demand", "bus": "power", "load": power}


@pytest.mark.slow
def test_case_one_of_the_paper(shared, capsys):
    command = ["plan", str(shared / "cases/flexible-loads/plant.yaml"), "--from", "2020-10-07"]
    assert main([*command, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["cost"], result["warnings"]) == (pytest.approx(-1456.60, abs=0.005), [])
    hours = [(each["load"], int(each["start"][11:13]) + 2, int(each["end"][11:13]) + 2) for each in result["measures"]]
    expected = {
        "L1": [(16, 21)],
        "L2": [(7, 9), (10, 12), (18, 20)],
        "L3": [(8, 11), (19, 22)],
        "L4": [(10, 11), (21, 22)],
    }
    assert sorted(hours) == [(name, *span) for name, spans in expected.items() for span in spans]
    assert sum(each["profit"] for each in result["measures"]) == pytest.approx(-result["cost"])
    assert main(command) == 0
    assert "L1 decrease 2020-10-07 16:00 5 h 3000.0 kW" in " ".join(capsys.readouterr().out.split())


@pytest.mark.slow
@pytest.mark.parametrize(("powers", "most", "profit"), [([1, 2.5, 2], 10, 2677.33), ([2, 3, 3, 1], 6, 2659.37)])
def test_case_two_of_the_paper(shared, powers, most, profit):
    profile = ", ".join(f"{power} MW" for power in powers)
    aggregate = (
        f"{{type: flexible_load, bus: power, direction: decrease, power_profiles: [[{profile}]], usages: [0, {most}]}}"
    )
    settings = [*(f"assets.L{k}=null" for k in range(1, 5)), "dependencies=[]", f"assets.pool={aggregate}"]
    site = load([shared / "cases/flexible-loads/plant.yaml"], settings).site
    plan, _ = plan_once(site, parse_time("2020-10-05", site.zone), 168 * HOUR)
    assert plan.bill(site) == pytest.approx(-profit, abs=0.006)


@pytest.mark.parametrize(
    ("step", "means"), [(60, [1125, 750]), (30, [750, 1500, 1312.5, 187.5]), (45, [1000, 1375, 125])]
)
def test_a_ramp_counts_with_its_mean_power_on_any_step(tmp_path, step, means):
    # Up in 30 min, held for 45 min, down in 30 min: 1875 kWh.
    ramps = {"power": "1.5 MW", "activation_gradient": "3 MW/h", "deactivation_gradient": "50 kW/min"}
    planned = offering(tmp_path, [100] * len(means), step=step, a=ramps | {"holding": "45 min"}).plan()
    assert (planned["a.setpoint"], planned.bill) == (pytest.approx(means), pytest.approx(-187.5))


@pytest.mark.parametrize(
    ("keys", "power"),
    [
        ({"power": ["0.5 MW", "2 MW"]}, 1300),
        ({"power": None, "power_states": ["2 MW", "0.4 MW", "1.1 MW"]}, 1100),
        ({"power": ["1 MW", "2 MW"], "activation_gradient": "10 MW/min", "holding": "2 h"}, 1250),
        ({"power": ["1.4 MW", "2 MW"]}, None),
    ],
)
def test_without_an_export_a_decrease_stays_within_the_demand(tmp_path, keys, power):
    case = offering(tmp_path, [90, 50, 10], grid=NO_EXPORT, plant=demand("1.3 MW"), a=ONCE | keys)
    planned = case.plan()
    assert [each.power for each in measures(case, planned)] == ([pytest.approx(power)] if power else [])
    assert not planned.alarms


def test_an_aggregate_takes_the_best_profile_each_time(tmp_path):
    profiles = {"power_profiles": [["2 MW", "-1 MW"], ["1 MW", "1 MW", "1 MW"]], "usages": [0, 2]}
    case = offering(tmp_path, [100, 10, 40, 40, 40], a=PROFILED | profiles)
    found = [(each.profile, each.energy, each.profit) for each in measures(case, case.plan())]
    assert found == [(1, 1000, pytest.approx(190)), (2, 3000, pytest.approx(120))]


def test_a_measure_must_earn_its_activation_cost_which_is_on_the_bill(tmp_path):
    case = offering(tmp_path, [29, 50, 31], a={"activation_cost": "30 EUR"})
    planned = case.plan()
    assert [each.profit for each in measures(case, planned)] == pytest.approx([20, 1])
    assert planned.bill == pytest.approx(-21)


def test_a_profit_counts_the_import_that_is_spared_and_the_export_that_is_left(tmp_path):
    case = offering(tmp_path, [100], grid={"export_price": "20 EUR/MWh"}, plant=demand("1.5 MW"), a={}, b={})
    assert [each.profit for each in measures(case, case.plan())] == pytest.approx([80, 80])


def test_it_shaves_a_peak_together_with_a_battery(tmp_path):
    grid = NO_EXPORT | {"peak_charge": {"price": "10 EUR/kW"}}
    battery = {
        "type": "battery",
        "bus": "power",
        "capacity": "1 MWh",
        "max_charge_power": "1 MW",
        "max_discharge_power": "1 MW",
    }
    parts = {"grid": grid, "plant": demand("3 MW"), "battery": battery}
    costly = {"holding": "2 h", "activation_cost": "1000 EUR"}
    alone, helped = (offering(tmp_path, [10, 10], **parts, **loads).plan() for loads in ({}, {"a": costly}))
    assert max(alone["grid.power"]) < 3000
    assert max(helped["grid.power"]) == pytest.approx(max(alone["grid.power"]) - 1000)


def test_a_least_usage_is_met_at_a_loss_but_never_beyond_the_import_limit(tmp_path):
    forced = {"direction": "increase", "usages": [2, 3]}
    case = offering(tmp_path, [50, 4000, 5000], a=forced)
    assert brief(measures(case, case.plan())) == [("a", 0, 60), ("a", 60, 60)]
    planned = offering(tmp_path, [50, 40, 50], grid={"max_import": "1.9 MW"}, plant=demand("1 MW"), a=forced).plan()
    assert [each.message for each in planned.alarms] == ["a reaches only 0 of its least 2 usages by 2024-01-01 03:00."]


@pytest.mark.parametrize(
    ("after", "b", "message"),
    [
        ("1 h", {"valid": "12:00-13:00"}, "a is not used: b could not start 1 h after it."),
        (["10 min", "50 min"], {}, "a is not used: no step of 1 h starts 10 min to 50 min after another."),
    ],
)
def test_a_dependency_that_cannot_be_met_gives_a_plan_and_a_warning(tmp_path, after, b, message):
    planned = offering(tmp_path, [50] * 3, {"trigger": "a", "requires": "b", "after": after}, a={}, b=b, c={}).plan()
    assert (planned["a.setpoint"], planned["c.setpoint"]) == ([0] * 3, [1000] * 3)
    assert [each.message for each in planned.alarms] == [message]


def test_a_daily_least_usage_is_met_within_the_plan_unless_the_day_goes_on(tmp_path):
    forced = {"direction": "increase", "holding": "12 h", "usages": [1, 1], "usage_period": "day"}
    case = offering(tmp_path, [50, 40, 30, 20, 50, 50], step=360, a=forced)
    planned = case.plan()
    assert (brief(measures(case, planned)), planned.alarms) == ([("a", 720, 720)], [])
    assert brief(measures(case, case.plan(minutes=1440))) == [("a", 720, 720)]


def test_a_measure_that_outlasts_the_horizon_is_named(tmp_path):
    (alarm,) = offering(tmp_path, [50] * 3, a={"regeneration": "150 min"}).plan().alarms
    assert alarm.message == "a is not used: it needs 3 h 30 min, but the horizon is 3 h."


def test_a_plan_may_begin_and_end_between_two_steps(tmp_path):
    case = offering(tmp_path, [90, 10, 60], a={"holding": ["20 min", "1 h"]})
    planned = case.plan(begin=7, minutes=143)
    assert brief(measures(case, planned)) == [("a", 60, 60), ("a", 120, 20)]
    assert planned.bill == pytest.approx(-30)


@pytest.mark.slow
@pytest.mark.parametrize(("period", "count"), [(None, 1), ("day", 9), ("week", 2), ("month", 1)])
def test_usages_count_over_the_horizon_unless_a_period_is_named(tmp_path, period, count):
    case = offering(tmp_path, [50] * 18, step=720, a=ONCE | {"usage_period": period})
    assert len(measures(case, case.plan())) == count


@pytest.mark.slow
@pytest.mark.parametrize(("day", "hours", "count"), [("2024-03-31", 23, 1), ("2024-10-27", 25, 3)])
def test_validity_and_days_follow_the_local_clock(tmp_path, day, hours, count):
    vienna, flat = {"site": {"timezone": "Europe/Vienna"}}, dict.fromkeys(("price", "export_price"), "50 EUR/MWh")
    daily = {"usages": [0, 30], "usage_period": "day"}
    site = offering(tmp_path, [0], sections=vienna, grid=flat, a={"valid": "01:00-03:00"}, b=daily, c=daily | ONCE).site
    start = parse_time(day, site.zone)
    plan, _ = plan_once(site, start, (hours + 1) * HOUR)
    assert np.count_nonzero(plan.signals()["a.setpoint"]) == count
    assert np.flatnonzero(plan.signals()["c.setpoint"])[1:].tolist() == [hours]


def test_the_measures_come_from_the_rest_of_a_stored_plan_too(tmp_path):
    case = offering(tmp_path, [90, 80, 70, 60, 50], a={"power": "1234.567 kW", "holding": "2 h"})
    plan = case.plan().plan
    stored = {name: values[1:].astype(np.float32).astype(float) for name, values in plan.signals().items()}
    listed = list_measures(case.site.assets, TimeGrid(plan.grid.edges[1:], HOUR), stored)
    assert brief(listed) == [("a", 0, 120), ("a", 120, 120)]
    assert [each.profit for each in listed] == pytest.approx([1.234567 * 80, 1.234567 * 130])
    assert list_measures(case.site.assets, plan.grid, {}) == []


@pytest.mark.slow
@pytest.mark.parametrize(("holding", "after"), [("1 h", "1 h"), ("1 h", "20 h"), ("20 h", "1 h")])
def test_a_long_horizon_keeps_the_terms_that_lie_far_apart(tmp_path, holding, after):
    rule = {"trigger": "a", "requires": "b", "after": after}
    site = offering(tmp_path, [50], rule, a={"holding": holding, "usages": [1, 3]}, b={}).site
    layer = Layer("hlc", site, site.control.hlc, Predictor(site))
    assert alike(table_for(8 * DAY // HOUR, layer.assemble), tabulate(layer.assemble(8 * DAY // HOUR)))


@pytest.mark.parametrize(("limit", "count"), [("1.9 MW", 0), ("2 MW", 1)])
def test_the_import_limit_holds_at_the_top_of_a_measure_and_not_only_for_its_mean(tmp_path, limit, count):
    assets = {"grid": {"max_import": limit}, "works": {"type": "demand", "bus": "power", "load": "1 MW"}}
    case = offering(tmp_path, [-100, 50], a={"direction": "increase", "holding": "30 min"}, **assets)
    assert len(measures(case, case.plan())) == count


def test_a_decrease_makes_no_room_under_the_import_limit_until_it_has_ramped_up(tmp_path):
    works = {"type": "demand", "bus": "power", "load": "1 MW"}
    slow = {"activation_gradient": "3 MW/h", "holding": "100 min", "usages": [0, 1]}
    more = {"direction": "increase", "power": "0.5 MW", "usages": [0, 1]}
    case = offering(tmp_path, [-100, -90, 900], grid={"max_import": "1 MW"}, works=works, a=slow, b=more, steps=4)
    starts = {each.load: each.start for each in measures(case, case.plan())}
    assert starts.get("b") != starts["a"]


def test_a_day_that_has_ended_within_the_first_step_lacks_no_usage(tmp_path):
    daily = {"usages": [1, 2], "usage_period": "day"}
    case = offering(tmp_path, [50] * 24, a=daily, sections={"site": {"timezone": "Asia/Kolkata"}})
    assert case.plan(begin=18 * 60 + 30, minutes=24 * 60).alarms == []
