import pytest
from hypothesis import given
from hypothesis import strategies as st

from ems.service.records.backlog import Backlog
from ems.store.records import Entry

BOUND = 4


@pytest.fixture(autouse=True, scope="module")
def _small_bound():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ems.service.records.backlog.MOST_ENTRIES", BOUND)
        yield


def fill(backlog, times):
    for time in times:
        backlog.add(Entry(time, memory={f"key {time}": time}))


def test_what_arrives_during_a_failing_attempt_outlives_what_was_tried():
    backlog = Backlog()
    fill(backlog, range(4))
    backlog.take(3)
    fill(backlog, [4, 5])
    backlog.put_back()
    assert ([entry.time for entry in backlog.take(100)], backlog.dropped) == ([2, 3, 4, 5], 2)


def test_nothing_is_dropped_for_entries_that_the_database_then_takes():
    backlog = Backlog()
    fill(backlog, range(4))
    backlog.take(4)
    fill(backlog, range(4, 8))
    backlog.confirm()
    assert ([entry.time for entry in backlog.take(100)], backlog.dropped) == ([4, 5, 6, 7], 0)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=6))
def test_an_outage_leaves_the_newest_entries_and_all_memory_whenever_attempts_fail(attempts):
    backlog, count = Backlog(), 0
    for tried, arriving in attempts:
        backlog.take(tried)
        fill(backlog, range(count, count + arriving))
        count += arriving
        backlog.put_back()
    kept = backlog.take(100)
    assert [entry.time for entry in kept] == list(range(count))[-BOUND:]
    assert backlog.dropped == count - len(kept)
    assert sorted(value for entry in kept for value in entry.memory.values()) == list(range(count))
