"""Proposers combine, price a unit by what its bus can give, and search only where something has changed."""

from random import Random

import pytest

from ems.control.planning.single_plan import plan_once
from ems.optimize.heuristics.store_proposer import StoreProposer
from ems.optimize.solve.planner import _Planner
from tests.hubs import battery, demand, grid, hub, near, pv, store, unit
from tests.production.shops import line, order
from tests.sites import START

ON_OFF = {"min_output": "100 kW", "start_cost": "0.1 EUR"}


@pytest.fixture
def unbranched(monkeypatch):
    """Plans by the proposers and diving alone."""
    monkeypatch.setattr(_Planner, "_to_mend", lambda *_: [])
    monkeypatch.setattr(_Planner, "_disputed", lambda *_: [])
    return lambda case: plan_once(case.site, START, exact=False)[0]


@pytest.fixture
def asked(monkeypatch):
    """The bus and the minute of each search."""
    searches, propose = set(), StoreProposer.propose

    def noting(proposer, *given, **named):
        searches.add((proposer.name, (proposer.grid.start - START) // 60))
        return propose(proposer, *given, **named)

    monkeypatch.setattr(StoreProposer, "propose", noting)
    return searches


def heated(folder, prices, **more):
    """One hour of the heater's 100 kW is needed by the fourth hour."""
    heater = unit("electric_heater", "power", "heat", efficiency=1, **ON_OFF)
    assets = {"grid": grid(prices), "heater": heater, "tank": store(), "use": demand([0, 0, 0, 100], "heat")}
    return hub(folder, assets | more)


def test_a_small_surplus_of_pv_does_not_make_a_whole_run_cheap(tmp_path, unbranched):
    # In the first hour, 10 kWh are free and 90 cost 27 EUR. The second has all 100 for 20 EUR.
    plan = unbranched(heated(tmp_path, [0.3, 0.2, 0.4, 0.4], pv=pv([0.1, 0, 0, 0])))
    assert plan.signals()["heater.output"] == near([0, 100, 0, 0])


@pytest.mark.parametrize(
    "limit", [{"max_import": "120 kW"}, {"peak_charge": {"price": "5 EUR/kW", "so_far": "120 kW"}}]
)
def test_a_unit_passes_over_a_cheap_hour_in_which_it_would_not_fit(tmp_path, unbranched, limit):
    plan = unbranched(heated(tmp_path, 0, grid=grid([0.1, 0.2, 0.4, 0.4], **limit), works=demand([30, 0, 0, 0])))
    assert plan.signals()["heater.output"] == near([0, 100, 0, 0])


def test_a_battery_makes_room_for_a_run_under_an_import_limit(tmp_path, unbranched):
    more = {"grid": grid([0.1, 0.2, 0.4, 0.4], max_import="80 kW"), "battery": battery(initial_soc=0.2)}
    assert unbranched(heated(tmp_path, 0, **more)).signals()["heater.output"] == near([100, 0, 0, 0])


def test_a_store_with_a_setpoint_has_a_proposer_too(tmp_path, unbranched, asked):
    plan = unbranched(heated(tmp_path, [0.3, 0.2, 0.1, 0.4], tank=store(controlled=True)))
    assert (plan.signals()["heater.output"], asked) == (near([0, 0, 100, 0]), {("heat", 0)})


def test_units_on_a_bus_without_a_store_are_rounded(tmp_path, unbranched, asked):
    large = unit("electric_heater", "power", "heat", efficiency=1, min_output="60 kW")
    small = unit("electric_heater", "power", "heat", efficiency=0.5, min_output="10 kW", max_output="50 kW")
    case = hub(tmp_path, {"grid": grid(0.1), "large": large, "small": small, "use": demand([30, 80, 130], "heat")})
    signals = unbranched(case).signals()
    assert (signals["large.output"], signals["small.output"], asked) == (near([0, 80, 100]), near([30, 0, 30]), set())


@pytest.mark.slow
def test_a_task_and_a_store_share_an_import_limit(tmp_path, unbranched, asked):
    heater = unit("electric_heater", "power", "heat", efficiency=1, max_output="10 kW", min_output="10 kW")
    heating = {"heater": heater, "tank": store(capacity="10 kWh"), "use": demand("2.5 kW", "heat")}
    heating["tank"]["initial_soc"] = 0.5
    buses = {"buses": {"heat": "heat"}}
    case = line(tmp_path, [1, 2, 3, 4], sections=buses, order=order(10, 4), grid={"max_import": "12 kW"}, **heating)
    plan = unbranched(case)
    assert plan.bill(case.site) == pytest.approx(plan_once(case.site, START)[0].bill(case.site))
    assert (plan.trajectory.imbalances, plan.signals()["order.owed"][-1], asked) == ({}, 0, {("heat", 0)})


def mixed(folder, seed):
    random = Random(seed)

    def varying(low, high):
        return [round(random.uniform(low, high), 3) for _ in range(12)]

    def runs():
        return {"min_output": f"{random.choice([40, 100])} kW", "min_uptime": f"{random.choice([1, 2])} h"}

    assets = {
        "grid": grid(varying(0.1, 0.3), export_price=0.05, peak_charge={"price": "2 EUR/kW", "so_far": "220 kW"}),
        "works": demand(varying(60, 160)),
        "pv": pv(varying(0, 1)),
        "battery": battery(max_power="40 kW", charge_efficiency=0.9),
    }
    for bus, kind in (("heat", "heat_pump"), ("cold", "chiller")):
        assets[f"{bus}_use"] = demand(varying(40, 140), bus)
        assets[f"{bus}_store"] = store(bus, capacity="400 kWh", initial_soc=0.5, relative_loss="1 %/h")
        for n in range(2):
            assets[f"{kind}_{n}"] = unit(kind, "power", bus, cop=3 + n, start_cost="0.5 EUR", **runs())
    return hub(folder, assets, control={"hlc": {"gap": "0.1 %"}})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_proposals_for_two_buses_combine_to_within_a_per_cent_of_the_optimum(tmp_path, unbranched, seed):
    case = mixed(tmp_path, seed)
    assert unbranched(case).objective <= 1.01 * plan_once(case.site, START)[0].objective


@pytest.mark.slow
def test_a_rolling_plan_searches_hourly_and_in_between_only_the_bus_that_needs_it(tmp_path, asked):
    assets = {"grid": grid(0.1), "works": demand(5)}
    for bus, kind in (("heat", "heat_pump"), ("cold", "chiller")):
        assets |= {kind: unit(kind, "power", bus, cop=3, **ON_OFF), f"{bus}_store": store(bus, initial_soc=1)}
    # After half an hour, a draw comes into sight that the store and one step of its chiller cannot cover.
    assets["use"] = demand([*[0] * 64, 300, 400, *[0] * 8], "cold")
    hub(tmp_path, assets, step=15, steps=64).run(75)
    assert asked == {("heat", 0), ("cold", 0), ("cold", 30), ("heat", 60), ("cold", 60)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_chp_unit_without_export_and_a_heater_under_an_import_limit_make_room_for_each_other(tmp_path, seed):
    random = Random(seed)
    engine = {"heat_output": "heat", "efficiency": 0.35, "heat_efficiency": 0.5, "min_output": "50 kW"}
    assets = {
        "grid": grid([round(random.uniform(0.1, 0.3), 3) for _ in range(24)], max_import="120 kW"),
        "gas": grid(0.06, "gas"),
        "works": demand([random.choice([30, 60, 150]) for _ in range(24)]),
        "use": demand([random.randrange(100, 350) for _ in range(24)], "heat"),
        "chp": unit("chp", "gas", "power", min_uptime="2 h", start_cost="3 EUR", **engine),
        "heater": unit("electric_heater", "power", "heat", min_output="20 kW"),
        "boiler": unit("boiler", "gas", "heat", efficiency=0.9, max_output="300 kW", min_output="120 kW"),
        "tank": store(capacity="200 kWh", initial_soc=0.5, min_soc=0.1),
    }
    site = hub(tmp_path, assets, control={"hlc": {"gap": "0.1 %"}}).site
    (searched, alarms), (proven, _) = (plan_once(site, START, exact=exact) for exact in (False, True))
    assert (searched.objective <= 1.01 * proven.objective, alarms) == (True, [])
