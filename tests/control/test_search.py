"""The quick search for on/off decisions, against branch and bound."""

from random import Random

import pytest

from ems.control.single_plan import plan_once
from ems.milp.solver import Status
from tests.sites import PUMP, START, STORE, kitchen, tiny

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
