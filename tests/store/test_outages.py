from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import create_engine, func, select, text
from sqlalchemy.exc import OperationalError

from ems.core.errors import InputError
from ems.core.times import DAY
from ems.optimize.problem import Status
from ems.store import tables
from ems.store.claim import ClaimedError
from ems.store.database import is_outage
from ems.store.opening import open_store
from ems.store.records import Entry, PlanRecord
from tests.store.entries import LINK, RUNNING, UNITS, alarms, batches, cycle, trend

pytestmark = pytest.mark.slow

PLAN = PlanRecord("hlc", 0, 900, 1, Status.OPTIMAL, 1.0, 1.0, 0.1, {"pump.setpoint": np.array([250.0])})


@pytest.fixture(autouse=True)
def _no_patience(monkeypatch):
    monkeypatch.setattr("ems.store.opening.PATIENCE", 0)


@contextmanager
def other_program(url):
    engine = create_engine(url)
    with engine.begin() as connection:
        yield connection
    engine.dispose()


@contextmanager
def locked(url):
    with other_program(url) as connection:
        connection.execute(text("BEGIN EXCLUSIVE" if url.startswith("sqlite") else "LOCK alarms IN EXCLUSIVE MODE"))
        yield


def move_to_another_machine(tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")


def remember(store, state, **memory):
    store.save(Entry(0, memory=state.update(memory)))
    state.write()


def test_a_second_instance_is_refused_until_the_first_has_gone(store, url, tmp_path, monkeypatch):
    store.save(cycle(60, alarms=[LINK]))
    move_to_another_machine(tmp_path, monkeypatch)
    with pytest.raises(ClaimedError, match="another instance"), open_store(url, UNITS):
        pass
    assert alarms(store) == [("No answer.", 60, None)]
    store.close()
    with open_store(url, UNITS) as (second, _):
        assert second.last_cycle == 60


def test_a_locked_database_is_an_outage_that_keeps_the_claim(store, url, tmp_path, monkeypatch):
    move_to_another_machine(tmp_path, monkeypatch)
    entry = cycle(60, alarms=[LINK])
    with locked(url), pytest.raises(OperationalError) as caught:
        store.save(entry)
    assert is_outage(caught.value)
    with pytest.raises(ClaimedError), open_store(url, UNITS):
        pass
    store.save(entry)
    assert (alarms(store), store.replacements) == ([("No answer.", 60, None)], 0)


def test_a_start_goes_on_while_our_database_is_locked(url):
    with open_store(url, UNITS) as (store, _):
        store.save(cycle(60, memory={"mode": "shadow"}))
    with locked(url), open_store(url, UNITS) as (store, state):
        assert (state.memory["mode"], store.last_cycle) == ("shadow", 60)


def test_a_commit_whose_answer_was_lost_is_not_stored_twice(store, monkeypatch):
    def commit_and_fail(connection):
        connection.commit()
        raise OSError("the cable was pulled")

    first, second = cycle(0, plans=[PLAN]), cycle(60)
    with monkeypatch.context() as cut:
        cut.setattr(store.engine.dialect, "do_commit", commit_and_fail)
        with pytest.raises(OSError, match="cable"):
            store.save(first)
    store.save(first, second)
    with store.engine.connect() as connection:
        assert connection.scalar(select(func.count()).select_from(tables.plans)) == 1
    assert (trend(store, range(0, DAY, 60)).means, store.replacements) == ([80, 80], 0)


def test_a_database_that_has_vanished_is_made_again_with_what_lasts(store, url, restart):
    store.save(cycle(660, batches=[RUNNING], memory={"mode": "shadow"}))
    if url.startswith("sqlite"):
        store.claim.stem.unlink()
    else:
        with other_program(url) as connection:
            connection.execute(text("DROP SCHEMA public CASCADE; CREATE SCHEMA public"))
        with pytest.raises(Exception, match="does not exist") as caught:
            store.save(cycle(720))
        assert is_outage(caught.value)
    store.save(cycle(720, 70, alarms=[LINK]))
    assert (store.replacements, alarms(store)) == (1, [("No answer.", 720, None)])
    again = restart()
    assert (trend(again, range(0, DAY, 60)).means, batches(again)) == ([70], [RUNNING])
    assert again.recalled == {"mode": "shadow"}


def test_a_sqlite_file_that_is_moved_keeps_its_records_and_a_deleted_lock_is_taken_again():
    with open_store("sqlite:///ems.sqlite", UNITS) as (store, _):
        store.save(cycle(60))
        Path("ems.sqlite").rename("old.sqlite")
        Path("ems.sqlite.lock").unlink()
        store.save(cycle(120))
        with pytest.raises(ClaimedError), open_store("sqlite:///ems.sqlite", UNITS):
            pass
        with open_store("sqlite:///old.sqlite", UNITS) as (old, _):
            assert (old.last_cycle, store.last_cycle) == (60, 120)


def test_the_state_file_counts_when_the_database_is_behind_it_but_not_when_that_is_new(url):
    with open_store(url, UNITS) as (store, state):
        remember(store, state, mode="auto")
        state.update({"mode": "shadow"})
        state.write()
    with open_store(url, UNITS) as (store, state):
        assert state.memory["mode"] == "shadow"
        store.save(Entry(0, memory=state.update({"mode": "auto"})))
    with open_store(url, UNITS) as (store, state):
        assert state.memory["mode"] == "auto"
    with other_program(url) as connection:
        connection.execute(tables.memory.delete())
    with open_store(url, UNITS) as (store, state):
        assert state.memory == {}


def test_a_server_that_is_away_stops_only_a_first_start(postgres):
    url, never_reached = postgres.new_database(), postgres.new_database()
    with open_store(url, UNITS) as (store, state):
        remember(store, state, mode="shadow")
    with postgres.stopped():
        with pytest.raises(InputError, match="cannot be used"), open_store(never_reached, UNITS):
            pass
        with open_store(url, UNITS) as (store, state):
            assert state.memory["mode"] == "shadow"
            with pytest.raises(ClaimedError), open_store(url, UNITS):
                pass


def test_a_claim_that_was_lost_with_the_server_is_taken_again_unless_another_has_it(postgres, tmp_path, monkeypatch):
    url = postgres.new_database()
    with open_store(url, UNITS) as (store, _):
        with postgres.stopped(), pytest.raises(OperationalError):
            store.save(cycle(60))
        move_to_another_machine(tmp_path, monkeypatch)
        with open_store(url, UNITS), pytest.raises(ClaimedError):
            store.save(cycle(60))
        with other_program(url) as connection:
            # Waits until the server has noticed that the other is gone.
            connection.execute(text("SELECT pg_advisory_xact_lock(hashtext('tandem-ems'), hashtext('public'))"))
        store.save(cycle(60))
        assert store.last_cycle == 60
