"""Tasks, flexible loads and other units must not take what a batch's reserve counts on."""

import pytest

from tests.production.shops import order, task
from tests.sites import kitchen

pytestmark = pytest.mark.slow

# The window is from minute 60 to 120, and the pump draws 40 to 100 kW.
STEW = [("S", "a", "stew", 90)]
EARLY = [("S", "a", "stew", 62)]
CHEAP_IN_THE_WINDOW = [0.3, 0.01, 0.01, 0.3]


def milling(demands, **keys):
    return {
        "ore": {"type": "material", "initial_stock": "100 t"},
        "goods": {"type": "material"},
        "mill": {"type": "machine", "rate": "10 t/h", "demands": demands},
        "make": task("mill", "ore", "goods", min_uptime="1 h") | keys,
        "order": order(10, 3),
    }


def sharing(folder, assets, limit="120 kW", **changes):
    assets = assets | {"grid": {"max_import": limit}}
    sections = {"assets": assets, "production": {"start_deviation": "30 min"}}
    return kitchen(folder, STEW, EARLY, prices=CHEAP_IN_THE_WINDOW, **(sections | changes))


FURNACE = {"type": "flexible_load", "bus": "power", "direction": "increase", "power": "100 kW", "holding": "1 h"}


@pytest.mark.parametrize(
    "assets",
    [milling({"power": "100 kW"}), milling({"heat": "450 kW"}), {"furnace": FURNACE | {"usages": [1, 1]}}],
    ids=["power", "heat", "measure"],
)
def test_an_early_batch_is_served_although_a_competing_load_would_like_its_hour(tmp_path, assets):
    figures = sharing(tmp_path, assets).run(125).figures
    assert (figures.batches, figures.batches_affected, figures.unserved_kwh) == (1, 0, 0)


@pytest.mark.parametrize(("source", "efficiency"), [("power", 3), ("heat", 0.66)])
def test_an_early_batch_is_served_although_a_chiller_would_be_held_on(tmp_path, source, efficiency):
    chiller = {"type": "converter", "input": source, "output": "cold", "efficiency": efficiency, "min_uptime": "1 h"}
    assets = {
        "chiller": chiller | {"min_output": "300 kW", "max_output": "300 kW"},
        "ice": {"type": "thermal_storage", "bus": "cold", "capacity": "900 kWh", "initial_soc": 0.25},
        "cooling": {"type": "demand", "bus": "cold", "load": "100 kW"},
    }
    figures = sharing(tmp_path, assets, buses={"cold": "cold"}, temperature=90).run(125).figures
    assert (figures.batches, figures.batches_affected, figures.unserved_kwh) == (1, 0, 0)


def test_a_task_that_would_lock_the_pump_out_runs_outside_the_window(tmp_path):
    plan = sharing(tmp_path, milling({"power": "100 kW"}), temperature=95).plan()
    assert (plan["make.on"], plan.alarms) == ([1] * 4 + [0] * 8, [])


@pytest.mark.parametrize(
    ("demands", "changes"),
    [
        ({"power": "100 kW"}, {"limit": "200 kW"}),
        ({"heat": "20 kW"}, {}),
        # It can bridge the whole batch.
        ({"power": "100 kW"}, {"tank": {"volume": "40 m^3"}, "temperature": 95}),
    ],
)
def test_a_task_that_the_supply_or_the_tank_can_bear_takes_the_cheap_hours(tmp_path, demands, changes):
    plan = sharing(tmp_path, milling(demands), **changes).plan()
    assert (sum(plan["make.on"][4:]), plan.alarms) == (4, [])


def test_the_reserve_covers_the_heat_of_a_constant_task(tmp_path):
    alone = sharing(tmp_path, {}).plan()
    beside = sharing(tmp_path, milling({"heat": "100 kW"}, kind="constant", min_uptime="0 min")).plan()
    assert beside["tank.soc_min"][4] > alone["tank.soc_min"][4] + 0.01


def test_an_order_that_batches_leave_no_time_for_says_so(tmp_path):
    assets = milling({"power": "100 kW"}) | {"order": order(20, 3)}
    (alarm,) = sharing(tmp_path, assets, temperature=95).plan().alarms
    assert alarm.message.endswith("It waits while batches need the supply.")
