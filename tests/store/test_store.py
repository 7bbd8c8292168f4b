import math
from dataclasses import replace

import numpy as np
import pytest

from ems.core.times import DAY
from ems.optimize.problem import Status
from ems.store.history.reader import HistoryReader
from ems.store.records import Entry, PlanRecord
from tests.store.entries import BAD, FINISHED, GOOD, LINK, PLANNED, RUNNING, UNITS, Trend, alarms, batches, cycle, trend


def test_a_bad_reading_has_no_value_and_does_not_pull_a_mean_down(store):
    for time, value in {600: 80, 660: None, 720: math.nan, 780: None, 960: 70, 1020: 73}.items():
        store.save(cycle(time, value))
    assert trend(store, range(0, DAY, 120)) == Trend([80, None, None, 71.5], [BAD, BAD, None, GOOD])


def test_a_time_that_is_stored_again_is_replaced(store):
    store.save(cycle(60, 1))
    store.save(cycle(60, 2))
    assert trend(store, range(0, DAY, 60)).means == [2]


def test_an_entry_is_stored_whole_or_not_at_all(store):
    with pytest.raises(AttributeError):
        store.save(cycle(60, batches=[PLANNED, None]))
    assert (trend(store, range(0, DAY, 60)).means, batches(store), store.last_cycle) == ([], [], None)


@pytest.mark.slow
def test_signals_and_memory_outlast_a_changed_configuration(store, restart):
    store.save(cycle(60, memory={"experience": {"start_offsets": [1.5]}}))
    again = restart({"boiler.output": "kW"})
    assert (again.last_cycle, again.recalled["experience"]) == (60, {"start_offsets": [1.5]})
    assert trend(again, range(0, DAY, 60)).means == [80]
    assert again.units == UNITS | {"boiler.output": "kW"}


def test_each_step_has_its_lowest_rung(store):
    rungs = {0: "normal", 60: "hysteresis", 120: "incumbent", 360: "plc", 420: "holding"}
    store.save(*(cycle(time, rung=rung) for time, rung in rungs.items()))
    with store.engine.connect() as connection:
        assert HistoryReader(connection, range(0, 540, 180)).fallback_levels() == ["hysteresis", None, "plc"]


@pytest.mark.slow
def test_odd_text_and_numbers_are_stored(store, restart):
    store.save(cycle(60, alarms=[replace(LINK, message="A\0B\ud800")], memory={"dwell": math.inf}))
    assert alarms(store) == [("A?B?", 60, None)]
    assert restart().recalled == {"dwell": math.inf}


def test_the_latest_plan_is_the_one_stored_last(store):
    plan = PlanRecord("hlc", 900, 900, 2, Status.FEASIBLE, -1.5, 3.0, 0.2, {"pump.setpoint": np.array([0, 250.5])})
    store.save(Entry(900, plans=[replace(plan, time=9000), plan, replace(plan, layer="llc", cost=0.0)]))
    np.testing.assert_equal(vars(store.latest_plan("hlc")), vars(plan))


def test_an_alarm_has_one_row_for_each_time_it_was_active(store):
    for time, active in enumerate([[LINK], [replace(LINK, message="Refused.")], [], [LINK]]):
        store.save(Entry(time * 60, active))
    assert alarms(store) == [("No answer.", 180, None), ("Refused.", 0, 120)]


def test_alarms_left_open_end_at_the_last_cycle(store, restart):
    store.save(cycle(60, alarms=[LINK]))
    store.save(cycle(120, alarms=[LINK]))
    assert alarms(restart()) == [("No answer.", 60, 120)]


def test_a_batch_has_one_row_until_its_name_is_used_again(store):
    tomorrow = replace(PLANNED, start=DAY + 600)
    for time, batch in [(0, PLANNED), (660, RUNNING), (1800, FINISHED), (1860, PLANNED), (1920, tomorrow)]:
        store.save(Entry(time, batches=[batch]))
    assert batches(store) == [FINISHED, tomorrow]


def test_a_batch_found_running_keeps_its_start_and_its_mark(store):
    store.save(Entry(660, batches=[replace(RUNNING, affected=True)]))
    store.save(Entry(900, batches=[replace(RUNNING, started=840)], all_batches=True))
    assert batches(store) == [replace(RUNNING, affected=True)]


def test_batches_that_a_restart_no_longer_knows_are_ended(store):
    kept, dropped = replace(PLANNED, name="B2", start=8000), replace(PLANNED, name="B3", start=9000)
    store.save(Entry(660, batches=[RUNNING, kept, dropped]))
    store.save(Entry(5000, batches=[kept], all_batches=True))
    assert [batch.status for batch in batches(store)] == ["finished", "planned", "cancelled"]
