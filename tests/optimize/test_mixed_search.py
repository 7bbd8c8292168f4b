"""The quick search on sites where a unit's energy has no price of its own."""

import math

import pytest

from ems.control.planning.single_plan import plan_once
from ems.optimize.problem import Status
from tests.hubs import battery, demand, grid, hub, pv, store, unit
from tests.sites import START

pytestmark = pytest.mark.slow

HOURS = range(24)
PRICES = [round(0.2 + 0.08 * math.cos(hour * math.pi / 6 + 2) + 0.001 * hour, 4) for hour in HOURS]
SUN = [round(max(0.0, math.sin((hour - 6) * math.pi / 12)), 3) for hour in HOURS]
RUNS = {"min_output": "50 kW", "min_uptime": "2 h", "start_cost": "0.5 EUR"}
PUMP = unit("heat_pump", "power", "heat", cop=3, **RUNS)
CHP = unit("chp", "gas", "power", heat_output="heat", efficiency=0.35, heat_efficiency=0.5, **RUNS)
ADDITIONS = {
    "pv": {"pv": pv(SUN)},
    "battery": {"pv": pv(SUN), "battery": battery(max_power="20 kW", charge_efficiency=0.9)},
    "peak": {"grid": grid(PRICES, peak_charge={"price": "0.3 EUR/kW", "interval": "1 h"})},
    "chp": {"gas": grid(0.09, "gas"), "chp": CHP, "grid": grid(PRICES, export_price=0.05)},
    "pvt": {"pvt": pv(SUN, type="pvt", heat_output="heat", rated_heat="40 kW")},
    "starts": {"pump": PUMP | {"max_starts_per_day": 2}},
}


@pytest.mark.parametrize("addition", ADDITIONS)
def test_it_comes_close_to_the_optimum_without_branching(tmp_path, addition):
    assets = {"grid": grid(PRICES), "pump": PUMP, "tank": store(capacity="250 kWh", initial_soc=0.4)}
    loads = {"base": demand([20 + 30 * (7 <= hour < 18) for hour in HOURS]), "warmth": demand(40, "heat")}
    site = hub(tmp_path, assets | loads | ADDITIONS[addition]).site
    (quick, alarms), (best, _) = (plan_once(site, START, exact=exact) for exact in (False, True))
    assert (quick.status, quick.gap, alarms) == (Status.SEARCHED, None, [])
    assert best.objective - 0.02 <= quick.objective <= 1.03 * best.objective
