"""Reports whose figures are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ems.analysis.flexibility import plans, ties
from ems.analysis.flexibility.report import assess
from ems.assets.flexible.measure import Measure
from ems.assets.flexible.memory import Memory
from ems.control.planning.comparison import Question
from ems.core.times import DAY, parse_time
from ems.site.loader import load
from tests.flexible.rig import offering
from tests.hubs import battery, demand, grid, hub, near, pv, store, unit
from tests.production.shops import MACHINE, order, shop
from tests.sites import START, at

PUMP = unit("heat_pump", "power", "heat", cop=2)
HALL = {
    "type": "building",
    "heat_bus": "heat",
    "max_heating_power": "100 kW",
    "heat_loss": "1 kW/K",
    "heat_capacity": "20 kWh/K",
    "outdoor_temperature": "0 degC",
    "min_temperature": "20 degC",
    "max_temperature": "24 degC",
    "initial_temperature": "20 degC",
}


def report_of(case, price=None, begin=0, **states):
    question = Question.from_files(case.site, at(begin), START + case.site.control.hlc.horizon)
    return assess(replace(question, states={**question.states, **states}), price)


def used(report):
    return {name: each.flexibility_kw for name, each in report.systems.items() if each.down_kwh or each.up_kwh}


def hours(runs):
    return [((run.start.timestamp() - START) / 3600, (run.end.timestamp() - START) / 3600) for run in runs]


def test_a_battery_rests_in_the_baseline_and_earns_the_spread_in_the_plan(tmp_path):
    report = report_of(
        hub(tmp_path, {"grid": grid([0.1, 0.5, 0.3]), "battery": battery(), "works": demand([0, 80, 10])})
    )
    assert (report.baseline.grid_kw, report.plan.grid_kw) == (near([0, 80, 10]), near([90, 0, 0]))
    assert report.plan.load_kw == near([0, 80, 10])
    assert used(report) == {"battery": near([-90, 80, 10])}
    assert (report.flexibility_kw, report.down_kwh, report.up_kwh) == (near([-90, 80, 10]), 90, 90)
    assert [report.fixed_price_cost, report.baseline.cost, report.plan.cost, report.saving] == near([27, 43, 9, 34])
    assert report.summary == "Flexibility saves 34.00 EUR, with solver gaps of 0.00 EUR."
    assert report.saving_is_proven


def test_a_shift_that_earns_nothing_is_not_shown(tmp_path):
    """The last hour's load could as well come from the battery."""
    assets = {"grid": grid([0.1, 0.5, 0.1, 0.1]), "battery": battery(), "works": demand([0, 30, 20, 20])}
    assert report_of(hub(tmp_path, assets)).flexibility_kw == near([-30, 30, 0, 0])


def test_the_means_are_over_time_and_a_given_price_replaces_only_that_of_imports(tmp_path):
    case = hub(tmp_path, {"grid": grid([0.1, 0.4], export_price=[0.0, 0.09]), "pv": pv([0, 1]), "works": demand(40)})
    mean, given = report_of(case, begin=30), report_of(case, 0.5, begin=30)
    assert (mean.grids["grid"].fixed_price, mean.grids["grid"].fixed_export_price) == (0.3, 0.06)
    assert [mean.fixed_price_cost, given.fixed_price_cost, given.baseline.cost] == near([6 - 3.6, 10 - 3.6, 2 - 5.4])


@pytest.mark.parametrize(
    ("assets", "expected"),
    [
        ({"pump": PUMP, "tank": store(), "wash": demand(40, "heat")}, {"process_heat": [-20, 20]}),
        (
            {"it": unit("chiller", "power", "cold", cop=4), "tank": store("cold"), "room": demand(40, "cold")},
            {"process_cold": [-10, 10]},
        ),
        (
            {
                "gas": grid(0.1, "gas"),
                "chp": unit("chp", "gas", "power", heat_output="heat", efficiency=0.4, heat_efficiency=0.4),
                "boiler": unit("boiler", "gas", "heat", efficiency=1),
                "wash": demand(30, "heat"),
                "works": demand(50),
            },
            {"chp": [-30, 0]},
        ),
        ({"grid": grid([-0.1, 0.5]), "pv": pv(0.3), "works": demand(50)}, {"pv": [-30, 0]}),
        (
            {
                "cable": unit("link", "power", "power_2", loss=0.2),
                "it": battery(bus="power_2"),
                "lab": demand(40, "power_2"),
            },
            {"battery": [-40, 40], "other": [-10, 10]},
        ),
    ],
)
def test_each_asset_counts_for_its_system(tmp_path, assets, expected):
    report = report_of(hub(tmp_path, {"grid": grid([0.1, 0.5]), **assets}))
    assert used(report) == {name: near(power) for name, power in expected.items()}


def test_a_compressor_counts_for_compressed_air(tmp_path):
    blower = {
        "type": "compressor",
        "input": "power",
        "output": "air",
        "max_output": "600 m^3/h",
        "rated_power": "60 kW",
    }
    tank = {"type": "air_tank", "bus": "air", "volume": "500 m^3", "min_pressure": "6 bar", "max_pressure": "9 bar"}
    assets = {"blower": blower, "tank": tank | {"initial_pressure": "6 bar"}, "tools": demand("100 m^3/h", "air")}
    report = report_of(shop(tmp_path, [0.1, 0.5], sections={"buses": {"air": "air"}}, **assets))
    assert used(report) == {"compressed_air": near([-10, 10])}


def test_a_supplier_counts_for_a_building_by_its_share_of_the_bus(tmp_path):
    assets = {"grid": grid([0.1, 0.5]), "pump": PUMP | {"max_output": "200 kW"}, "hall": HALL}
    alone = report_of(hub(tmp_path / "alone", assets))
    shared = report_of(hub(tmp_path / "shared", assets | {"wash": demand(60, "heat")}))
    assert list(used(alone)) == ["building"]
    assert alone.down_kwh == near(10, 0.2)
    # At a COP of 2, the wash takes 30 kW in each of the two plans' two hours. The rest is the hall's.
    washing = 4 * 30 / sum(shared.plan.grid_kw + shared.baseline.grid_kw)
    parts = [shared.systems[name].down_kwh / shared.down_kwh for name in ("process_heat", "building")]
    assert (parts, washing) == (near([washing, 1 - washing], 1e-3), near(0.75, 0.03))


def test_tasks_run_early_in_the_baseline_and_when_it_is_cheap_in_the_plan(tmp_path):
    keys = {"fan": MACHINE | {"rate": None}, "make": {"machines": ["mill", "fan"]}}
    report = report_of(shop(tmp_path, [4, 5, 1, 2], order=order(20, 4), **keys))
    assert used(report) == {"production": near([20, 20, -20, -20])}
    assert (hours(report.baseline.gantt.machines["mill"]), report.saving) == ([(0, 2)], 120)
    machines = report.plan.gantt.machines
    assert (hours(machines["mill"]), machines["fan"][0].quantity, machines["fan"][0].task) == ([(2, 4)], 20, "make")


def test_an_order_that_neither_plan_meets_has_its_shortfall_and_one_warning(tmp_path):
    report = report_of(shop(tmp_path, [4, 5, 1], order=order(25, 2, catch_up=False)))
    assert [(each.order, each.quantity, each.shortfall) for each in report.plan.gantt.deadlines] == [("order", 25, 5)]
    assert (len(report.warnings), report.saving, report.saving_is_proven) == (1, 0, False)


@pytest.mark.parametrize("usages", [[0, 1], [1, 1]])
def test_the_baseline_starts_no_measure_although_it_would_pay(tmp_path, usages):
    report = report_of(offering(tmp_path, [50, 200, 50], a={"usages": usages, "activation_cost": "30 EUR"}))
    assert (report.baseline.gantt.loads, report.warnings) == ({"a": []}, [])
    assert (hours(report.plan.gantt.loads["a"]), report.plan.gantt.loads["a"][0].profit) == ([(1, 2)], 170)
    assert (used(report), report.saving, report.saving_is_proven) == ({"flexible_loads": [0, 1000, 0]}, 170, True)


def test_a_least_usage_that_costs_money_is_no_saving(tmp_path):
    report = report_of(offering(tmp_path, [50, 200], a={"direction": "increase", "usages": [1, 1]}))
    assert report.summary == "Nothing is saved: the plan's bill is 50.00 EUR above the baseline's."


def test_the_baseline_keeps_what_a_begun_measure_requires(tmp_path):
    rule = {"trigger": "a", "requires": "b", "after": ["1 h", "3 h"]}
    case = offering(tmp_path, [90, 90, 30, 60], rule, a={"usages": [0, 1]}, b={"direction": "increase"})
    begun = Memory(begun=(Measure(START, case.site.assets["a"].offer.shapes[0]),))
    report = report_of(case, begin=60, a=begun)
    assert (len(report.baseline.gantt.loads["b"]), hours(report.plan.gantt.loads["b"])) == (1, [(2, 3)])
    assert (report.fixed_price_cost, report.warnings) == (60, [])


@pytest.mark.parametrize(
    ("doubt", "words"),
    [(15, "saves 32.00"), (17, "within the solver's gaps of 34.00 EUR"), (None, "could not tell")],
)
def test_no_saving_is_claimed_within_the_gaps(tmp_path, monkeypatch, doubt, words):
    def stopped_early(problem):
        result = solve(problem)
        return replace(result, bound=None if doubt is None else result.objective - doubt)

    solve = plans.solve
    monkeypatch.setattr(plans, "solve", stopped_early)
    report = report_of(hub(tmp_path, {"grid": grid([0.1, 0.5]), "battery": battery(), "works": demand([0, 80])}))
    assert (report.saving, report.saving_is_proven) == (near(32), doubt == 15)
    assert words in report.summary


def test_wear_and_prices_that_are_forecast_are_named(tmp_path):
    pump = PUMP | {"min_output": "10 kW", "start_cost": "1 EUR"}
    assets = {"grid": grid([0.1, 0.9, 0.1]), "pump": pump, "tank": store(capacity="40 kWh"), "wash": demand(40, "heat")}
    case = hub(tmp_path, assets)
    assert report_of(case).summary.endswith("It adds 1.00 EUR of wear.")
    warnings = assess(Question.from_files(case.site, START + DAY, START + DAY + 5 * 3600)).warnings
    assert "The price of grid is a forecast from 2024-01-02 03:00, and so is the saving." in warnings


@pytest.mark.slow
@settings(max_examples=15)
@given(
    prices=st.lists(st.sampled_from([-0.1, 0.1, 0.2, 0.6]), min_size=4, max_size=4),
    loads=st.lists(st.sampled_from([0, 30, 60]), min_size=4, max_size=4),
    is_flat=st.booleans(),
    searches_ties=st.booleans(),
)
def test_parts_add_up_the_plan_is_the_optimum_and_a_flat_tariff_shows_nothing(
    tmp_path_factory, prices, loads, is_flat, searches_ties
):
    assets = {"grid": grid(prices[:1] * 4 if is_flat else prices), "pv": pv([0, 0.5, 0.9, 0]), "works": demand(loads)}
    assets |= {"battery": battery(initial_soc=0.5), "pump": PUMP | {"min_output": "50 kW"}, "tank": store()}
    case = hub(tmp_path_factory.mktemp("site"), assets | {"wash": demand(30, "heat")})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ties, "MOST_BINARIES", 300 * searches_ties)
        report = report_of(case)
        assert report == report_of(case)
    assert np.sum([each.flexibility_kw for each in report.systems.values()], axis=0) == near(report.flexibility_kw)
    assert report.systems["other"].flexibility_kw == near([0] * 4)
    assert report.plan.cost == near(case.plan().bill, 0.02)
    assert report.saving == near(np.dot(report.grids["grid"].price, report.flexibility_kw))
    if is_flat:
        assert (used(report), report.saving, report.summary[:22]) == ({}, 0, "No flexibility is used")


def test_the_papers_flexible_loads_earn_their_profit(shared):
    site = load([shared / "cases/flexible-loads/plant.yaml"]).site
    start = parse_time("2020-10-07", site.zone)
    report = assess(Question.from_files(site, start, start + DAY))
    assert (round(report.saving, 2), report.baseline.cost, report.saving_is_proven) == (1456.60, 0, True)
