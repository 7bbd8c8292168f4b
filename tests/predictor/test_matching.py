"""Which scheduled batch a measured start belongs to."""

from dataclasses import replace

import pytest

from tests.predictor.feeding import Feed, without
from tests.sites import at

STEW = ("S", "a", "stew", 60)
WINDOW = {"start_deviation": "30 min"}


@pytest.mark.parametrize("start", [10, 30, 60, 90, 200])
def test_an_early_or_late_start_is_the_scheduled_batch(tmp_path, start):
    feed = Feed(tmp_path, [STEW], [("S", "a", "stew", start)], production=WINDOW)
    assert feed.until(start - 1).statuses == {"S": "planned"}
    assert feed.until(start).statuses == {"S": "running"}
    assert feed.until(start + 52).statuses == {"S": "finished"}
    assert (feed.batches["S"].started, feed.batches["S"].finished) == (at(start), at(start + 52))


def test_starts_on_one_consumer_are_matched_in_order(tmp_path):
    # The second start, at 85, lies in both windows.
    schedule = [("S", "a", "soup", 60), ("T", "a", "soup", 90)]
    feed = Feed(tmp_path, schedule, [("S", "a", "soup", 61), ("T", "a", "soup", 85)], production=WINDOW).until(85)
    assert feed.statuses == {"S": "finished", "T": "running"}


def test_batches_on_two_consumers_may_start_in_either_order(tmp_path):
    schedule, actual = [STEW, ("T", "b", "soup", 70)], [("S", "a", "stew", 85), ("T", "b", "soup", 45)]
    feed = Feed(tmp_path, schedule, actual, production=WINDOW)
    assert feed.until(45).statuses == {"S": "planned", "T": "running"}
    assert feed.until(85).statuses == {"S": "running", "T": "finished"}


def test_batches_that_swap_their_slots_are_both_recognised(tmp_path):
    schedule, actual = [STEW, ("T", "b", "soup", 400)], [("S", "a", "stew", 400), ("T", "b", "soup", 60)]
    feed = Feed(tmp_path, schedule, actual, production=WINDOW)
    assert feed.until(60).statuses == {"S": "planned", "T": "running"}
    assert feed.until(399).statuses == {"S": "planned", "T": "finished"}
    assert feed.until(400).statuses == {"S": "running", "T": "finished"}


def test_a_start_that_nobody_scheduled_is_served_as_the_hottest_recipe(tmp_path):
    feed = Feed(tmp_path, [STEW], [STEW, ("X", "b", "soup", 5)]).until(5)
    tracked = feed.tracker.running["b"]
    assert (tracked.scheduled, tracked.end_temperature) == (False, 80)
    assert feed.statuses["S"] == "planned"


def test_an_extra_batch_does_not_use_up_one_scheduled_hours_later(tmp_path):
    schedule = [("S", "a", "stew", 60), ("T", "b", "jam", 400)]
    feed = Feed(tmp_path, schedule, [*schedule, ("X", "b", "soup", 50)]).until(300)
    # S ran in its own slot, so nothing was swapped, and T is still to come.
    assert feed.heat("b") > 200


def test_a_batch_that_never_starts_is_given_up_after_max_delay(tmp_path):
    feed = Feed(tmp_path, [STEW], [("S", "a", "stew", None)], production=WINDOW | {"max_delay": "1 h"})
    assert feed.until(150).statuses == {"S": "planned"}
    assert feed.until(151).statuses == {"S": "missed"}
    assert feed.heat() == 0


def test_a_batch_that_starts_after_it_was_given_up_is_still_recognised(tmp_path):
    feed = Feed(tmp_path, [STEW], [("S", "a", "stew", 200)], production={"max_delay": "1 h"}).until(200)
    assert feed.statuses == {"S": "running"}
    assert not feed.tracker.missed


@pytest.mark.parametrize("start", [180, 175, 185])
def test_a_batch_that_never_starts_does_not_take_the_start_of_the_next(tmp_path, start):
    schedule, actual = [STEW, ("T", "a", "soup", 180)], [("S", "a", "stew", None), ("T", "a", "soup", start)]
    assert Feed(tmp_path, schedule, actual).until(start).statuses["T"] == "running"


def test_a_batch_taken_off_the_schedule_is_cancelled(tmp_path):
    feed = Feed(tmp_path, [STEW]).until(10)
    feed.tracker.reschedule([])
    assert feed.until(11).statuses == {"S": "cancelled"}
    assert feed.heat() == 0


def test_a_cancelled_batch_can_be_scheduled_again(tmp_path):
    feed = Feed(tmp_path, [STEW]).until(10)
    feed.tracker.reschedule([])
    feed.tracker.reschedule(feed.site.batches)
    assert feed.until(60).statuses == {"S": "running"}


def test_a_moved_batch_takes_its_load_along(tmp_path):
    feed = Feed(tmp_path, [STEW]).until(10)
    feed.tracker.reschedule([replace(feed.site.batches[0], start=at(120))])
    assert feed.first_minute() == 120


@pytest.mark.parametrize(("now", "status"), [(70, "running"), (130, "finished")])
def test_reloading_the_schedule_does_not_bring_back_a_batch_that_has_started(tmp_path, now, status):
    feed = Feed(tmp_path, [STEW]).until(now)
    feed.tracker.reschedule(feed.site.batches)
    assert feed.until(now + 1).statuses == {"S": status}
    assert not feed.tracker.pending


@pytest.mark.parametrize("second", ["stew", "soup"])
def test_a_batch_that_follows_with_no_idle_minute_is_told_apart(tmp_path, second):
    feed = Feed(tmp_path, [STEW, ("T", "a", second, 112)]).until(114)
    assert feed.statuses == {"S": "finished", "T": "running"}
    assert (feed.batches["S"].finished, feed.batches["T"].started) == (at(112), at(112))


def test_without_a_heat_meter_a_batch_with_no_pause_before_it_stays_awaited(tmp_path):
    feed = Feed(tmp_path, [STEW, ("T", "a", "stew", 112)], production={"max_delay": "1 h"})
    assert feed.until(200, without("a.heat_flow")).statuses == {"S": "finished", "T": "missed"}


def test_a_batch_running_at_the_first_cycle_is_the_latest_that_is_due(tmp_path):
    feed = Feed(tmp_path, [("R", "a", "soup", 0), STEW, ("T", "a", "soup", 200)], production=WINDOW)
    feed.until(80, lambda minute, readings: readings if minute == 80 else None)
    assert feed.tracker.running["a"].batch.id == "S"
    assert [tracked.batch.id for tracked in feed.tracker.pending] == ["T"]


def test_a_batch_running_at_the_first_cycle_is_not_taken_for_the_next(tmp_path):
    # At 101, S is 41 minutes in and draws 129 kW. T may start from 100, but would draw about 780 kW.
    feed = Feed(tmp_path, [STEW, ("T", "a", "jam", 130)], production=WINDOW)
    feed.until(101, lambda minute, readings: readings if minute == 101 else None)
    assert feed.tracker.running["a"].batch.id == "S"


def test_batches_long_before_the_first_cycle_are_not_waited_for(tmp_path):
    feed = Feed(tmp_path, [("R", "a", "stew", -120)]).until(0)
    assert (feed.tracker.pending, feed.tracker.missed, feed.heat()) == ([], [], 0)


def test_a_missing_active_flag_neither_ends_nor_starts_a_batch(tmp_path):
    feed = Feed(tmp_path, [STEW]).until(70).until(80, without("a.active", "a.heat_flow", "b.active"))
    assert feed.statuses == {"S": "running"}
    assert list(feed.tracker.running) == ["a"]


def test_a_batch_is_marked_affected_when_its_tank_reads_below_its_need(tmp_path):
    feed = Feed(tmp_path, [STEW]).until(70, lambda minute, readings: readings | {"tank.temperature": 75.0})
    assert not feed.batches["S"].affected
    feed.until(71, lambda minute, readings: readings | {"tank.temperature": 74.9})
    assert feed.batches["S"].affected
