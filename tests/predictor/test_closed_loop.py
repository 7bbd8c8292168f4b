"""Both layers with their default margins, against a plant that departs from its schedule."""

import pytest

from ems.control.controller import Controller
from ems.control.observer import Frame
from ems.simulation.twin.plant import Plant
from tests.sites import START, at, kitchen

pytestmark = pytest.mark.slow

STEW = ("S", "a", "stew", 60)
WINDOW = {"start_deviation": "30 min"}


def served(run):
    return run.figures.batches, run.figures.affected_ids, run.figures.trips


@pytest.mark.parametrize("start", [30, 60, 90])
def test_a_heavy_fast_batch_is_served_anywhere_in_its_window(tmp_path, start):
    actual = [("S", "a", "stew", start, {"heat_capacity_factor": 1.05, "time_constant_factor": 0.85})]
    run = kitchen(tmp_path, [STEW], actual, temperature=70, production=WINDOW).run(start + 50)
    assert served(run) == (1, [], 0)
    assert not run.alarms


def test_a_batch_after_its_window_is_served_without_a_trip(tmp_path):
    run = kitchen(tmp_path, [STEW], [("S", "a", "stew", 110)], production=WINDOW).run(165)
    assert served(run) == (1, [], 0)
    assert run.batches["S"].status == "finished"


def test_an_unscheduled_batch_raises_an_alarm_and_gets_the_pump(tmp_path):
    run = kitchen(tmp_path, [], [("X", "b", "stew", 10)], temperature=86).run(65)
    assert served(run) == (1, [], 0)
    assert len(run.subjects("batch_unscheduled")) == 1
    assert not run.decisions[-1].alarms


def test_a_standby_recipe_serves_an_unscheduled_batch_that_a_cool_tank_would_fail(tmp_path):
    actual = [("X", "b", "stew", 50)]
    ready = kitchen(tmp_path, [], actual, temperature=70, production={"standby_recipe": "stew"}).run(90)
    assert served(ready) == (1, [], 0)
    assert kitchen(tmp_path, [], actual, temperature=70).run(55).figures.affected_ids == ["X"]


def test_no_heat_is_made_for_a_cancelled_batch(tmp_path):
    run = kitchen(tmp_path, [(*STEW, {"status": "cancelled"})], temperature=60).run(90)
    assert (run.figures.starts, run.figures.batches, run.alarms) == (0, 0, [])


def test_a_cancellation_reaches_the_plan_in_the_next_cycle(tmp_path):
    site = kitchen(tmp_path, [STEW], temperature=75).site
    controller, readings = Controller(site), Plant(site, START, []).readings()
    assert controller.cycle(Frame(at(0), readings)).plans[0].signals()["pump.on"].any()
    controller.reschedule([])
    hlc = controller.cycle(Frame(at(1), readings)).plans[0]
    assert (hlc.layer, hlc.signals()["pump.on"].any()) == ("hlc", False)


@pytest.mark.parametrize("second", ["a", "b"])
def test_batches_in_the_wrong_order_are_served(tmp_path, second):
    schedule, actual = (
        [("S", "a", "soup", 60), ("J", second, "jam", 90)],
        [("J", second, "jam", 60), ("S", "a", "soup", 115)],
    )
    run = kitchen(tmp_path, schedule, actual, production=WINDOW).run(140)
    assert served(run) == (2, [], 0)
    assert {str(tracked.status) for tracked in run.batches.values()} == {"finished"}


def test_back_to_back_batches_are_served(tmp_path):
    run = kitchen(tmp_path, [("S", "a", "stew", 20), ("J", "a", "jam", 72)]).run(126)
    assert served(run) == (2, [], 0)
    assert [run.batches[name].started for name in "SJ"] == [at(20), at(72)]


def test_a_batch_that_never_starts_causes_no_trip_and_ends_in_an_alarm(tmp_path):
    production = WINDOW | {"max_delay": "20 min"}
    run = kitchen(tmp_path, [STEW], [("S", "a", "stew", None)], production=production).run(115)
    assert served(run) == (0, [], 0)
    assert [(alarm.kind, alarm.subject) for alarm in run.alarms] == [("batch_missed", "S")]
    assert run.figures.starts <= 2


def test_a_batch_running_at_the_first_cycle_is_served(tmp_path):
    # After 10 min it has drawn 12.8 of its 30 K, and the tank is 4 K above its need.
    site = kitchen(tmp_path, [("S", "a", "stew", 0)], temperature=92).site
    plant, controller, applied, alarms = Plant(site, START, site.batches), Controller(site), {}, []
    for _ in range(10):
        plant.advance({}, 60)
    while plant.time < at(60):
        decision = controller.cycle(Frame(plant.time, plant.readings(), applied))
        applied = decision.setpoints
        alarms += decision.alarms
        plant.advance(applied, 60)
    assert (plant.tally.affected, plant.tally.trips, alarms) == ([], 0, [])
    assert not controller.predictor.tracker.pending
