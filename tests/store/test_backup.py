import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ems.cli import main
from ems.cli.logs import TextLines
from ems.core.errors import InputError
from ems.store.backup import back_up, restore
from ems.store.opening import open_store
from tests.store.entries import LINK, PLANNED, UNITS, alarms, batches, cycle, trend

pytestmark = pytest.mark.slow

FILE = Path("monday.backup")
ALL = range(0, 7200, 3600)


@pytest.fixture
def backed_up(store, url):
    """The store is still open, as under a running service, and has gone on since."""
    store.save(cycle(0, 70.0, batches=[PLANNED], alarms=[LINK], memory={"learnt": 1}), cycle(3600, 71.0))
    back_up(url, FILE)
    store.save(cycle(3600, 99.0, memory={"learnt": 2}))
    return store


def test_a_backup_is_one_file_that_opens_as_sqlite(backed_up):
    assert [path.name for path in Path().glob("*monday*")] == [FILE.name]
    assert restore(FILE, "sqlite:///new.sqlite") is None
    with open_store("sqlite:///new.sqlite", UNITS) as (store, state):
        assert (trend(store, ALL).means, batches(store), state.memory) == ([70, 71], [PLANNED], {"learnt": 1})


def test_a_restore_is_refused_while_the_service_runs(backed_up, url):
    with pytest.raises(InputError, match="the service is running"):
        restore(FILE, url, replace=True)
    assert trend(backed_up, ALL).means == [70, 99]


def test_a_restore_replaces_only_when_told_and_keeps_what_it_replaced(backed_up, url, restart):
    backed_up.close()
    backed_up.engine.dispose()
    state_file = Path(f"{backed_up.claim.stem}.state")
    state_file.write_text("{}")
    with pytest.raises(InputError, match="--replace"):
        restore(FILE, url)
    kept = restore(FILE, url, replace=True)
    assert not state_file.exists()
    store = restart(UNITS | {"new.signal": ""})
    store.save(cycle(3660, 71.0, alarms=[LINK]))
    assert (trend(store, ALL).means, len(alarms(store))) == ([70, 71], 2)
    restore(kept, "sqlite:///undone.sqlite")
    with open_store("sqlite:///undone.sqlite", UNITS) as (undone, _):
        assert trend(undone, ALL).means == [70, 99]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("backup good.backup", "this file exists"),
        ("backup absent/new.backup", "cannot be written"),
        ("backup new.backup --database sqlite:///absent.sqlite", "no such database"),
        ("restore absent.backup --replace", "no such file"),
        ("restore cut.backup --replace", "no usable backup"),
        ("restore newer.backup --replace", "newer release"),
        ("restore ems.sqlite --replace", "the backup itself"),
        ("restore good.backup", "not empty"),
    ],
)
def test_the_commands_refuse_and_change_nothing(command, words, capsys, monkeypatch):
    monkeypatch.delenv("EMS_DATABASE", raising=False)
    monkeypatch.setattr("ems.cli.start_logging", lambda _: TextLines())
    with open_store("sqlite:///ems.sqlite", UNITS) as (store, _):
        store.save(cycle(0))
    assert main(["backup", "good.backup"]) == main(["backup", "newer.backup"]) == 0
    Path("cut.backup").write_bytes(Path("good.backup").read_bytes()[:10_000])
    with closing(sqlite3.connect("newer.backup")) as newer, newer:
        newer.execute("UPDATE ems_version SET version_num = '9999'")
    before = Path("ems.sqlite").read_bytes()
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err
    assert Path("ems.sqlite").read_bytes() == before
    assert not [*Path().glob("absent*"), *Path().glob("new.*"), *Path().glob(".ems-draft*")]
