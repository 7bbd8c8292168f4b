"""A fixed export price above the spot price, where every step must choose between import and export."""

import math
import random

import pytest

from ems.control.planning.single_plan import plan_once
from tests.hubs import battery, demand, grid, hub, near, pv
from tests.sites import START

pytestmark = pytest.mark.slow

FEED_IN = 0.08
LEVELS = range(0, 201, 10)


def draw(seed, steps):
    """Prices, loads and sun. All powers are whole tens of kW, and so are those of a best plan."""
    pick = random.Random(seed)
    prices = [round(0.04 + 0.08 * math.cos(k / 4) + pick.uniform(-0.02, 0.02), 3) for k in range(steps)]
    return prices, *([10 * pick.randint(low, 8) for _ in range(steps)] for low in (1, 0))


def site(folder, prices, loads, sun, **keys):
    assets = {"grid": grid(prices, export_price=FEED_IN), "works": demand(loads), "pv": pv([kw / 100 for kw in sun])}
    return hub(folder, assets | {"battery": battery(capacity="200 kWh", **keys)}).site


def least_bill(prices, loads, sun, power=100):
    """By trying every content of the battery, with all of the sun or none."""
    bills = {0: 0.0}
    for price, load, most in zip(prices, loads, sun, strict=True):
        nets = {flow: (load + flow, load + flow - most) for flow in range(-power, power + 1, 10)}
        costs = {flow: min(net * (price if net > 0 else FEED_IN) for net in both) for flow, both in nets.items()}
        bills = {
            level: min((bill + costs[level - was] for was, bill in bills.items() if level - was in costs), default=1e9)
            for level in LEVELS
        }
    return min(bills.values())


@pytest.mark.parametrize("seed", range(4))
def test_an_exact_plan_is_the_best_of_all(tmp_path, seed):
    day = draw(seed, 16)
    plan, _ = plan_once(plant := site(tmp_path, *day), START)
    assert (plan.status, plan.bill(plant)) == ("optimal", pytest.approx(least_bill(*day), rel=1e-3))


@pytest.mark.parametrize(("seed", "steps"), [(0, 48), (1, 48), (2, 48), (3, 240)])
def test_a_quick_plan_earns_nearly_all_that_the_battery_can(tmp_path, seed, steps):
    days = draw(seed, steps)
    plan, _ = plan_once(plant := site(tmp_path, *days), START, exact=False)
    idle, best = least_bill(*days, power=0), least_bill(*days)
    assert 0.95 < (idle - plan.bill(plant)) / (idle - best) < 1.0001


def test_an_exact_plan_without_time_for_its_proof_is_no_worse_than_a_quick_one(tmp_path, monkeypatch):
    monkeypatch.setattr("ems.control.planning.single_plan.LONGEST_PROOF", 0)
    prices, loads, sun = draw(0, 96)
    plant = site(tmp_path, [price - 0.1 for price in prices], loads, sun, charge_efficiency=0.9)
    exact, quick = (plan_once(plant, START, exact=each)[0] for each in (True, False))
    assert (exact.status, exact.gap > 0) == ("feasible", True)
    assert exact.bill(plant) <= quick.bill(plant) + 1e-6


@pytest.mark.parametrize("order", [1, -1])
def test_what_one_grid_sells_is_not_resold_to_another(tmp_path, order):
    grids = [("cheap", grid(0.1)), ("generous", grid(0.3, export_price=0.2))][::order]
    plan = hub(tmp_path, dict(grids) | {"works": demand(100), "pv": pv([0, 1.0], rated_power="150 kW")}).plan()
    assert (plan["cheap.power"], plan["generous.power"]) == (near([100, 0]), near([0, -50]))
    assert plan.plan.status == "optimal"
