"""History must not show whether it was read from samples or from roll-ups, until the samples are gone."""

from dataclasses import replace
from random import Random
from statistics import fmean

import numpy as np
import pytest
from sqlalchemy import func, insert, select

from ems.core.times import DAY, HOUR
from ems.optimize.problem import Status
from ems.site.sections.record_keeping import StoreSection
from ems.store import tables
from ems.store.history.reader import HistoryReader
from ems.store.history.retention import prune
from ems.store.records import PlanRecord
from tests.store.entries import BAD, GOOD, LINK, alarms, cycle, trend

pytestmark = pytest.mark.slow


def count(store, table):
    with store.engine.connect() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def pruned(store, days_closed=True, **keep):
    if days_closed and not count(store, tables.kpi_days):
        rows = [{"time": day * DAY, "packed": b""} for day in range(4)]
        store.amend(lambda connection: connection.execute(insert(tables.kpi_days), rows))
    while store.amend(lambda connection: prune(connection, StoreSection(**keep), store.last_cycle)):
        pass
    return store


def three_days(store):
    """Two cycles an hour, at 0 and 59 min, whose mean is the hour's number."""
    store.save(*(cycle(hour * HOUR + at, hour + off) for hour in range(72) for at, off in ((0, -1), (3540, 1))))
    return store


def test_any_step_and_alignment_gives_the_mean_of_the_samples(store):
    random = Random(1)
    times = [time for time in range(0, 7 * HOUR, 60) if random.random() < 0.4 and not 2 * HOUR <= time < 3.2 * HOUR]
    values = {time: None if random.random() < 0.02 else random.uniform(0, 100) for time in times}
    store.save(*(cycle(time, value) for time, value in values.items()))
    assert count(store, tables.rollups) == 5
    for step in (60, 420, 1800, 3600, 5400, 7200, 9000, DAY):
        for start, stop in ((0, DAY), (1800, 5 * HOUR), (3607, 20_000), (-900, 6 * HOUR + 1)):
            steps = range(start, stop, step)
            parts = [[values[time] for time in times if at <= time < min(at + step, stop)] for at in steps]
            filled = [k for k, part in enumerate(parts) if part]
            parts, found = parts[filled[0] : filled[-1] + 1], trend(store, steps)
            known = [[value for value in part if value is not None] for part in parts]
            assert found.means == pytest.approx([fmean(part) if part else None for part in known])
            assert found.worst == [(BAD if None in part else GOOD) if part else None for part in parts]


def test_a_clock_that_jumps_back_rolls_the_hour_up_anew(restart):
    restart().save(cycle(0, 10), cycle(60, 20), cycle(HOUR, 1))
    store = restart()
    for entry in (cycle(60, 40), cycle(120, 70)):
        store.save(entry)
    assert trend(store, range(0, DAY, HOUR)).means == [40, 1]
    store.save(cycle(2 * HOUR, 2))
    assert trend(store, range(0, DAY, HOUR)).means == [40, 1, 2]


def test_by_default_nothing_is_deleted(store):
    assert count(pruned(three_days(store)), tables.samples) == 144


def test_samples_stay_until_their_days_kpis_are_stored(store):
    assert count(pruned(three_days(store), days_closed=False, keep_samples="2 d"), tables.samples) == 144


def test_hourly_means_outlast_the_samples(store):
    pruned(three_days(store), keep_samples="2 d")
    assert count(store, tables.samples) == count(store, tables.cycles) == 2 * 49
    assert trend(store, range(0, 3 * DAY, HOUR)).means == list(range(72))
    assert trend(store, range(0, 3 * DAY, DAY)).means == pytest.approx([11.5, 35.5, 59.5])
    assert trend(store, range(22 * HOUR, DAY, 1800)).means == [22, 22, 22, 24]
    assert trend(store, range(1800, 9000, HOUR)).means == [0.5, 1.5]
    with store.engine.connect() as connection:
        reader = HistoryReader(connection, range(22 * HOUR, DAY, HOUR))
        assert (reader.hourly_until, reader.fallback_levels()) == (23 * HOUR, ["normal", "normal"])
    pruned(store, keep_samples="2 d", keep_hourly="60 h")
    assert trend(store, range(0, 3 * DAY, HOUR)).means == list(range(11, 72))


def test_a_clock_that_jumps_ahead_does_not_age_the_records(store):
    three_days(store).save(cycle(3650 * DAY))
    assert count(pruned(store, keep_samples="3 d"), tables.samples) == 145


def test_old_plans_and_cleared_alarms_are_deleted(store):
    plan = PlanRecord("llc", 0, 60, 2, Status.OPTIMAL, 1.0, None, 0.0, {"pump.setpoint": np.ones(2)})
    store.save(cycle(0, alarms=[LINK], plans=[plan, replace(plan, layer="hlc"), replace(plan, time=2 * DAY)]))
    three_days(store).save(cycle(3 * DAY, alarms=[LINK]))
    pruned(store, keep_llc_plans="2 d", keep_alarms="2 d")
    kept = [store.latest_plan(layer, at) is not None for layer, at in (("llc", 0), ("hlc", 0), ("llc", 2 * DAY))]
    assert (kept, alarms(store)) == ([False, True, True], [("No answer.", 3 * DAY, None)])


@pytest.mark.parametrize(("start", "step", "fitting"), [(0, HOUR, 5), (1800, HOUR, 2), (0, 900, 10), (0, 5400, 5)])
def test_only_hours_that_a_step_divides_count_against_the_samples_to_be_read(store, start, step, fitting):
    store.save(*(cycle(time) for time in range(0, 8 * HOUR + 1, 600)))
    with store.engine.connect() as connection:
        reader = HistoryReader(connection, range(start, (5 if step == HOUR else 8) * HOUR, step))
        # Two and a half hours' worth.
        assert (reader.steps_within(15, 600), reader.steps_within(0, 600) >= 1) == (fitting, True)
