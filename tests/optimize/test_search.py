"""The quick search for on/off decisions, against branch and bound."""

import math
from random import Random

import pytest

from ems.control.planning.single_plan import plan_once
from ems.optimize.problem import Result, Status
from ems.optimize.solve.session import Session
from tests.hubs import battery, demand, grid, hub, store, unit
from tests.sites import PUMP, START, STORE, kitchen, tiny

pytestmark = pytest.mark.slow

SWITCHING = {"min_output": "40 kW", "min_uptime": "30 min", "min_downtime": "30 min", "start_cost": "0.5 EUR"}


def random_site(folder, seed, pumps):
    random = Random(seed)
    prices = [round(random.uniform(-0.05, 0.4), 3) for _ in range(16)]
    loads = [random.choice([0, 0, 30, 60, 90]) for _ in prices]
    pump = SWITCHING | {"startup_output": "40 kW", "ramp": "20 kW/min", "desired_uptime": "45 min"}
    store = {"capacity": "120 kWh", "initial_soc": 0.5, "min_soc": 0.1, "max_soc": 0.9, "relative_loss": "2 %/h"}
    others = {f"pump_{n}": PUMP | SWITCHING | {"cop": 1 + n / 4} for n in range(1, pumps)}
    return tiny(folder, prices, loads, step=15, pump=pump, store=store, assets=others).site


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("pumps", [1, 2])
def test_a_searched_plan_costs_next_to_the_proven_optimum(tmp_path, seed, pumps):
    site = random_site(tmp_path, seed, pumps)
    (searched, _), (exact, _) = (plan_once(site, START, exact=exact) for exact in (False, True))
    assert (searched.status, exact.status) == (Status.SEARCHED, Status.OPTIMAL)
    assert exact.objective - 1e-3 <= searched.objective <= exact.objective + 0.02 * abs(exact.objective) + 0.05


def test_many_pumps_share_an_import_limit_without_breaking_it(tmp_path):
    lines = range(6)
    assets = {"grid": {"max_import": "350 kW"}}
    for n in lines:
        assets[f"pump_{n}"] = PUMP | SWITCHING | {"output": f"heat_{n}"}
        assets[f"store_{n}"] = STORE | {"bus": f"heat_{n}", "capacity": "200 kWh", "initial_soc": 0.3}
        assets[f"load_{n}"] = {"type": "demand", "bus": f"heat_{n}", "load": "40 kW"}
    buses = {f"heat_{n}": "heat" for n in lines}
    site = tiny(tmp_path, [0.1] * 8 + [0.5] * 8, step=15, store={}, assets=assets, buses=buses).site
    plan, alarms = plan_once(site, START, exact=False)
    power = plan.signals()["grid.power"]
    # The 960 kWh of demand less the 360 in store fit into the 700 kWh of the two cheap hours.
    assert (alarms, power[8:].sum(), power.sum() / 4) == ([], pytest.approx(0, abs=1e-3), pytest.approx(600, rel=0.02))
    assert power.max() <= 350 + 1e-3


def test_a_site_with_a_dozen_pumps_can_be_built_and_run(tmp_path):
    pump = PUMP | SWITCHING | {"desired_uptime": "45 min"}
    control = {"llc": {"horizon": "90 min"}}
    case = kitchen(tmp_path, [("S", "a", "stew", 20)], assets={f"pump_{n}": pump for n in range(11)}, control=control)
    figures = case.run(30).figures
    assert (figures.batches, figures.batches_affected, figures.trips) == (1, 0, 0)


def plant_with_a_chp(folder, seed):
    """Its power is worth the import price, the export price or a lower peak, depending on when it runs."""
    random, hours = Random(seed), range(24)
    prices = [round(0.1 - 0.08 * math.sin(hour * math.pi / 12) + random.uniform(-0.03, 0.03), 3) for hour in hours]

    def load(night, day):
        return [round((day if 6 <= hour < 18 else night) * random.uniform(0.8, 1.2)) for hour in hours]

    engine = {"max_output": "150 kW", "min_output": "75 kW", "min_uptime": "2 h", "start_cost": "5 EUR"}
    peak = {"price": "9 EUR/kW", "interval": "1 h", "so_far": random.choice(["200 kW", "300 kW"])}
    assets = {
        "grid": grid(prices, export_price=0.07, peak_charge=peak),
        "gas": grid(0.04, "gas"),
        "works": demand(load(60, 220)),
        "heating": demand(load(80, 250), "heat"),
        "boiler": unit("boiler", "gas", "heat", efficiency=0.92, max_output="400 kW"),
        "chp": unit("chp", "gas", "power", heat_output="heat", efficiency=0.36, heat_efficiency=0.52, **engine),
        "hot": store(capacity="300 kWh", initial_soc=0.5, min_soc=0.1),
    }
    return hub(folder, assets).site


@pytest.mark.parametrize("seed", range(8))
def test_a_searched_plan_with_a_chp_unit_is_within_half_a_per_cent_of_the_optimum(tmp_path, seed):
    site = plant_with_a_chp(tmp_path, seed)
    searched, exact = (plan_once(site, START, exact=exact)[0] for exact in (False, True))
    assert exact.objective * 0.9998 <= searched.objective <= exact.objective * 1.005


def test_time_is_left_to_mend_a_plan_that_uses_opposite_flows(tmp_path, monkeypatch):
    """Here the first search takes all the time that it is given."""
    now, solve = [0.0], Session._run

    def slowly(session, deadline, start):
        if deadline - now[0] < 0.01:
            return Result(Status.FAILED)
        result, now[0] = solve(session, deadline, start), now[0] if session.is_linear else deadline
        return result

    monkeypatch.setattr(Session, "_run", slowly)
    for module in ("session", "search", "planner"):
        monkeypatch.setattr(f"ems.optimize.solve.{module}.perf_counter", lambda: now[0])
    heater = unit("electric_heater", "power", "heat", efficiency=1, min_output="10 kW")
    lossy = battery(initial_soc=1, charge_efficiency=0.9)
    assets = {"grid": grid([-0.5, -0.5]), "heater": heater, "heating": demand(20, "heat"), "battery": lossy}
    assert hub(tmp_path, assets).plan()["heater.output"] == [20, 20]
