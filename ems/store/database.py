"""Opens the database that a URL names, and brings its schema up to date."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from ems.errors import InputError, Mistake
from ems.store.tables import VERSION_TABLE

_EXAMPLES = "Write, for example, sqlite:///ems.sqlite or postgresql://user@host/name."


@contextmanager
def open_database(written: str) -> Iterator[Engine]:
    """Raises InputError if the URL or what it names cannot be used."""
    url = _parse(written)
    with ExitStack() as stack:
        is_sqlite = url.get_backend_name() == "sqlite"
        if is_sqlite and url.database in (None, "", ":memory:"):
            # Threads cannot share a database in memory. A file that is gone at exit comes to the same.
            url = url.set(database=str(Path(stack.enter_context(TemporaryDirectory())) / "ems.sqlite"))
        engine = _create_engine(url)
        stack.callback(engine.dispose)
        with refusing(url):
            with engine.begin() as connection:
                _migrate(connection)
            if is_sqlite:
                _use_write_ahead_log(engine)
        yield engine


@contextmanager
def refusing(url: URL) -> Iterator[None]:
    """At start, a database that fails is bad input."""
    try:
        yield
    except (SQLAlchemyError, sqlite3.Error) as error:
        hint = "Check that its folder exists and can be written." if "unable to open" in str(error) else None
        raise _refusal(url, f"the database cannot be used: {reason_of(error)}", hint) from None


def reason_of(error: Exception) -> str:
    """The driver's own words, without the statement and its parameters."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0] or type(error).__name__


def _refusal(url: URL, cause: str, hint: str | None) -> InputError:
    shown = url.set(query={}).render_as_string(hide_password=True)
    return InputError(Mistake(cause, place=shown, hint=hint))


def _parse(written: str) -> URL:
    try:
        url = make_url(written)
    except (ArgumentError, ValueError):
        raise InputError(Mistake("this is not a database URL", place="--database", hint=_EXAMPLES)) from None
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise _refusal(url, "only SQLite and PostgreSQL are supported", _EXAMPLES)
    return url


def _create_engine(url: URL) -> Engine:
    is_sqlite = url.get_backend_name() == "sqlite"
    try:
        if url.get_dialect().is_async:
            raise _refusal(url, "an asyncio driver cannot be used", _EXAMPLES)
        engine = create_engine(url, pool_pre_ping=not is_sqlite)
    except ImportError as error:
        raise _refusal(url, "its driver is not installed", f"Install the package '{error.name}'.") from None
    except (ArgumentError, ValueError) as error:
        raise _refusal(url, reason_of(error), _EXAMPLES) from None
    if is_sqlite:
        event.listen(engine, "connect", _prepare_sqlite)
        event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    return engine


def _prepare_sqlite(connection: Any, _record: object) -> None:
    # Left to itself, the driver keeps migrations and reads out of transactions.
    connection.isolation_level = None
    connection.execute("PRAGMA synchronous = NORMAL")


def _use_write_ahead_log(engine: Engine) -> None:
    """Lets the API read while a cycle is stored. It changes the file, so it waits until that is known to be ours."""
    connection = engine.raw_connection()
    try:
        connection.cursor().execute("PRAGMA journal_mode = WAL")
    finally:
        connection.close()


def _migrate(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "ems.store:migrations")
    url, tables = connection.engine.url, inspect(connection).get_table_names()
    if tables and VERSION_TABLE not in tables:
        cause = f"this database belongs to another program: it has the table '{tables[0]}'"
        raise _refusal(url, cause, "Name an empty database or a new file.")
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    current = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE}).get_current_revision()
    if current is not None and current not in known:
        cause = f"this database was written by a newer release (schema {current})"
        raise _refusal(url, cause, "Upgrade tandem-ems, or name another database.")
    command.upgrade(config, "head")
