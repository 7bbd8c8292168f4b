"""The factory case, against the bills that PyPSA finds for it. benchmarks/factory.py runs the longer ones."""

import pytest

from ems.control.planning.single_plan import plan_once
from ems.core.times import DAY, parse_time
from ems.simulation.backtest.backtest import Backtest
from ems.site.loader import load

pytestmark = pytest.mark.slow

FLAT = ["assets.grid.price=0.235 EUR/kWh"]
NO_STORES = [f"assets.{name}=null" for name in ("battery", "hot_store", "cold_store")]


def factory(shared, peak=False, settings=()):
    case = shared / "cases" / "factory"
    return load([case / "plant.yaml", *[case / "peak.yaml"] * peak], settings)


@pytest.mark.parametrize(
    ("peak", "settings", "bill"),
    [
        (False, FLAT + NO_STORES, 6_160_697),
        (False, NO_STORES, 6_335_263),
        (True, [], 6_393_114),
    ],
)
def test_a_year_with_foresight(shared, peak, settings, bill):
    site = factory(shared, peak, settings).site
    plan, alarms = plan_once(site, parse_time("2022-01-01", site.zone), 365 * DAY)
    assert bill - 1 <= plan.bill(site) <= bill * 1.0002
    assert not alarms


def test_a_month_of_rolling_plans_comes_close_to_foresight(shared):
    configuration = factory(shared, peak=True)
    site = configuration.site
    start = parse_time("2022-06-01", site.zone)
    outcome = Backtest(configuration, start, 30 * DAY).run()
    best = plan_once(site, start, 30 * DAY)[0].bill(site)
    assert best <= outcome.figures.cost
    assert outcome.figures.power_cost <= best * 1.008
    assert (outcome.alarms, outcome.figures.unserved_kwh) == ([], 0)
