import math
from dataclasses import replace

import numpy as np
import pytest

from ems.control.alarms import Alarm, Severity
from ems.milp.solver import Status
from ems.predictor.tracked import BatchStatus
from ems.store.alarms import find_alarms
from ems.store.batches import find_batches
from ems.store.history import Trend, read_trend, recorded_steps
from ems.store.records import BatchRecord, CycleRecord, Entry, PlanRecord, Sample, SampleQuality
from ems.store.store import Store
from ems.times import DAY

UNITS = {"tank.temperature": "degC", "pump.setpoint": "kW"}
GOOD, BAD = SampleQuality.GOOD, SampleQuality.BAD
PLANNED = BatchRecord("B1", "cooker", "soup", 600, BatchStatus.PLANNED)
RUNNING = replace(PLANNED, status=BatchStatus.RUNNING, started=660)
FINISHED = replace(RUNNING, status=BatchStatus.FINISHED, finished=1800, heat=80.0)
LINK = Alarm("plc_link", "main", Severity.CRITICAL, "No answer.")


@pytest.fixture
def store(engine):
    return Store(engine, UNITS)


def cycle(time, temperature=80.0, **parts):
    record = CycleRecord(time, "auto", "llc", True, 0.01)
    return Entry(time, cycle=record, samples={"tank.temperature": Sample(temperature)}, **parts)


def trend(store, steps):
    with store.engine.connect() as connection:
        return read_trend(connection, store.signal_ids["tank.temperature"], recorded_steps(connection, steps))


def batches(store):
    with store.engine.connect() as connection:
        return find_batches(connection, None, None, None, 100)


def alarms(store):
    with store.engine.connect() as connection:
        return [(each.message, each.raised, each.cleared) for each in find_alarms(connection, None, 100)]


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


def test_signals_and_memory_outlast_a_changed_configuration(store):
    store.save(cycle(60, memory={"experience": {"start_offsets": [1.5]}}))
    again = Store(store.engine, {"boiler.output": "kW"})
    assert (again.last_cycle, again.recall("experience")) == (60, {"start_offsets": [1.5]})
    assert trend(again, range(0, DAY, 60)).means == [80]
    assert again.units == UNITS | {"boiler.output": "kW"}


def test_the_latest_plan_is_the_one_stored_last(store):
    plan = PlanRecord("hlc", 900, 900, 2, Status.FEASIBLE, -1.5, 3.0, 0.2, {"pump.setpoint": np.array([0, 250.5])})
    store.save(Entry(900, plans=[replace(plan, time=9000), plan, replace(plan, layer="llc", cost=0.0)]))
    np.testing.assert_equal(vars(store.latest_plan("hlc")), vars(plan))


def test_an_alarm_has_one_row_for_each_time_it_was_active(store):
    for time, active in enumerate([[LINK], [replace(LINK, message="Refused.")], [], [LINK]]):
        store.save(Entry(time * 60, active))
    assert alarms(store) == [("No answer.", 180, None), ("Refused.", 0, 120)]


def test_alarms_left_open_end_at_the_last_cycle(store):
    store.save(cycle(60, alarms=[LINK]))
    store.save(cycle(120, alarms=[LINK]))
    assert alarms(Store(store.engine, UNITS)) == [("No answer.", 60, 120)]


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
