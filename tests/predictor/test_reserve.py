"""SOC_min, and the reserve needed to stop. The tank spans 0 to 100 °C, so 100 · SOC is its temperature."""

import numpy as np
import pytest

from ems.control.controller import Controller
from ems.control.observer import Frame
from ems.optimize.model.operating import RunState
from ems.simulation.twin.actual import actual_batches
from ems.simulation.twin.plant import Plant
from tests.sites import START, at, kitchen, merged

pytestmark = pytest.mark.slow

STEW = ("S", "a", "stew", 60)
MARGINS = {"hlc": {"margin": "2 K", "headroom": "1 K"}, "llc": {"margin": "1 K", "headroom": "0.5 K"}}


def floors(folder, batches, control=None, **sections):
    """The HLC's floor in °C, by the minute at which each step ends."""
    planned = kitchen(folder, batches, control=merged(MARGINS, control or {}), **sections).plan()
    ends = ((planned.plan.grid.edges[1:] - START) // 60).tolist()
    return dict(zip(ends, (100 * np.array(planned["tank.soc_min"])).tolist(), strict=True))


def test_the_floor_is_the_need_and_the_margin_while_a_batch_runs(tmp_path):
    floor = floors(tmp_path, [STEW])
    assert all(floor[minute] >= 77 - 1e-6 for minute in (60, 75, 90, 105))
    # By then the load is far below the pump's 500 kW, so a cold start costs under 1 K.
    assert floor[105] < 78


def test_far_from_any_batch_the_floor_is_min_soc(tmp_path):
    floor = floors(tmp_path, [STEW], tank={"min_soc": 0.2})
    assert (floor[165], floor[180]) == pytest.approx((20, 20))


def test_the_floor_at_the_start_covers_the_dip_until_the_pump_has_caught_up(tmp_path):
    # The load falls to 500 kW after 13.4 min and 158 kWh. The pump has given 94 kWh by then: a dip of 6.4 K.
    assert 77 + 6.4 <= floors(tmp_path, [STEW])[60] < 99


def test_two_batches_at_once_need_more_than_either(tmp_path):
    both = floors(tmp_path, [STEW, ("T", "b", "soup", 60)])[60]
    assert both > floors(tmp_path, [STEW])[60] + 3


def test_the_floor_covers_the_earliest_start(tmp_path):
    punctual = floors(tmp_path, [STEW])
    straying = floors(tmp_path, [STEW], production={"start_deviation": "30 min"})
    assert punctual[30] < 77
    assert min(straying[30], straying[45], straying[60]) >= punctual[60] - 0.1


def test_an_end_temperature_in_the_schedule_moves_the_floor(tmp_path):
    assert 57 <= floors(tmp_path, [(*STEW, {"end_temperature": "50 degC"})])[90] < 60


def test_the_floor_rises_with_the_margin(tmp_path):
    wider = floors(tmp_path, [STEW], {"hlc": {"margin": "5 K"}})
    assert wider[75] - floors(tmp_path, [STEW])[75] == pytest.approx(3)


def test_the_floor_never_passes_the_ceiling(tmp_path):
    assert 97 < max(floors(tmp_path, [("J", "a", "jam", 60), ("K", "b", "jam", 60)]).values()) <= 99 + 1e-6


@pytest.mark.parametrize("deviation", [0, 20])
def test_the_floor_of_the_hlc_lies_above_that_of_the_llc(tmp_path, deviation):
    production = {"start_deviation": f"{deviation} min"}
    site = kitchen(tmp_path, [("S", "a", "stew", 30)], temperature=95, control=MARGINS, production=production).site
    decision = Controller(site).cycle(Frame(START, Plant(site, START, []).readings()))
    hlc, llc = (plan.signals()["tank.soc_min"] for plan in decision.plans)
    assert (100 * (hlc[:3] - llc[14::15])).min() >= 1 - 1e-6


@pytest.mark.parametrize("others", [[], [("T", "b", "soup", 65)]])
def test_a_tank_at_its_floor_is_enough_for_a_pump_that_starts_with_the_batch(tmp_path, others):
    temperature = floors(tmp_path, [STEW, *others], {"hlc": {"margin": "0 K"}, "llc": "none"})[60]
    case = kitchen(tmp_path, [STEW, *others], temperature=temperature)
    plant = Plant(case.site, at(60), actual_batches(case.site, case.configuration.twin))
    plant.advance({"pump.setpoint": 500}, 40 * 60)
    assert (plant.tally.batches, plant.tally.affected) == (1 + len(others), [])


def test_a_standby_recipe_keeps_a_floor_at_all_times_but_adds_no_load(tmp_path):
    production = {"standby_recipe": "stew"}
    assert min(floors(tmp_path, [], production=production).values()) >= 77 + 6.4
    assert not any(kitchen(tmp_path, production=production).plan()["a.heat_flow"])


def test_a_plan_keeps_the_tank_above_its_floor(tmp_path):
    planned = kitchen(tmp_path, [STEW], temperature=70, control=MARGINS).plan()
    assert (np.array(planned["tank.soc"]) - planned["tank.soc_min"]).min() > -1e-6
    assert not planned.alarms


@pytest.mark.parametrize(("downtime", "on"), [("0 min", 0), ("15 min", 1)])
def test_a_pump_stops_only_with_the_reserve_to_wait_out_its_downtime(tmp_path, downtime, on):
    # A stew that starts just after a stop draws 171 kWh, or 17 K, in 15 min. The tank is 1 K above the floor.
    sections = {"production": {"standby_recipe": "stew"}, "pump": {"min_downtime": downtime}}
    control = {"hlc": {"margin": "0 K"}, "llc": "none"}
    floor = floors(tmp_path, [], control, **sections)[15]
    case = kitchen(tmp_path, temperature=floor + 1, control=merged(MARGINS, control), **sections)
    planned = case.plan(pump=RunState(200))
    assert planned["pump.on"][0] == on
    stop = planned["pump.on"].index(0)
    assert not on or planned["tank.temperature"][stop - 1] >= 75 + 17
