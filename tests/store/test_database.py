import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, text

from ems.core.errors import InputError
from ems.store.opening import open_store
from ems.store.tables import VERSION_TABLE, metadata


def refusal(url):
    with pytest.raises(InputError) as caught, open_store(url, {}):
        pass
    return str(caught.value)


@pytest.mark.slow
def test_the_migrations_make_exactly_the_tables(store):
    engine = store.engine
    with engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []
    for name, table in metadata.tables.items():
        assert inspect(engine).get_pk_constraint(name)["constrained_columns"] == table.primary_key.columns.keys()


def test_sqlite_has_a_write_ahead_log_and_samples_without_row_ids(tmp_path):
    with open_store(f"sqlite:///{tmp_path / 'ems.sqlite'}", {}) as (store, _), store.engine.connect() as connection:
        assert connection.scalar(text("PRAGMA journal_mode")) == "wal"
        assert "WITHOUT ROWID" in connection.scalar(text("SELECT sql FROM sqlite_master WHERE name = 'samples'"))


@pytest.mark.slow
def test_a_newer_database_is_refused(store, url):
    store.close()
    with store.engine.begin() as connection:
        connection.execute(text(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    assert "written by a newer release (schema 9999)" in refusal(url)


def test_another_programs_database_is_refused_and_left_as_it_is(tmp_path):
    path = tmp_path / "recipes.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE alembic_version (version_num TEXT)")
    before = path.read_bytes()
    assert "belongs to another program" in refusal(f"sqlite:///{path}")
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("ems.sqlite", "not a database URL"),
        ("sqlite:///{folder}/absent/ems.sqlite", "Check that its folder exists"),
        ("sqlite:///{folder}/notes.txt", "file is not a database"),
        ("sqlite://ems.sqlite", "sqlite:///ems.sqlite"),
        ("sqlite+aiosqlite:///{folder}/ems.sqlite", "asyncio driver"),
        ("sqlite+nothing:///{folder}/ems.sqlite", "load plugin"),
        ("mysql://user:secret@127.0.0.1/ems", "mysql://user:***@127.0.0.1/ems: only SQLite and PostgreSQL"),
    ],
)
def test_a_bad_url_says_what_is_wrong(tmp_path, monkeypatch, written, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("Not a database. " * 20)
    assert words in refusal(written.format(folder=tmp_path))


def test_a_database_in_memory_is_gone_afterwards():
    for name in ("first.load", "second.load"):
        with open_store("sqlite:///:memory:", {name: "kW"}) as (store, _):
            assert list(store.signal_ids) == [name]
