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
from sqlalchemy.exc import ArgumentError, DataError, DBAPIError, IntegrityError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from ems.core.errors import InputError, Mistake
from ems.store.tables import VERSION_TABLE

LOCK_TIMEOUT = 2
"""Seconds that a statement waits for another program's lock."""

_EXAMPLES = "Write, for example, sqlite:///ems.sqlite or postgresql://user@host/name."
# Without these, a pulled cable would go unnoticed for hours.
_POSTGRES_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}
_POSTGRES_SESSION = (
    f"SET lock_timeout = '{LOCK_TIMEOUT}s'; SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5;"
    "SET tcp_keepalives_count = 3; SET tcp_user_timeout = 25000"
)


@contextmanager
def open_engine(written: str | URL) -> Iterator[Engine]:
    """Does not connect yet. Raises InputError if the URL cannot be used."""
    url = _parse(written)
    with ExitStack() as stack:
        if url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:"):
            # Threads cannot share a database in memory. A file that is gone at exit comes to the same.
            url = url.set(database=str(Path(stack.enter_context(TemporaryDirectory())) / "ems.sqlite"))
        engine = _create_engine(url)
        stack.callback(engine.dispose)
        yield engine


@contextmanager
def snapshot(engine: Engine) -> Iterator[Connection]:
    """All that is read through it is of one moment, as it is in any transaction of SQLite."""
    with engine.connect() as connection:
        if engine.dialect.name != "sqlite":
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def prepare(connection: Connection) -> None:
    """Raises InputError if the database is not ours."""
    with connection.begin():
        _migrate(connection)
    if connection.dialect.name == "sqlite":
        # Lets the API read while a cycle is stored. It changes the file, so it waits until that is known to be ours.
        connection.connection.cursor().execute("PRAGMA journal_mode = WAL")


def is_outage(error: Exception) -> bool:
    """Whether the database is at fault, and not what was to be stored in it."""
    is_of_database = isinstance(error, DBAPIError | PoolTimeoutError | sqlite3.Error | OSError | InputError)
    return is_of_database and not isinstance(error, DataError | IntegrityError)


def unusable(url: URL, error: Exception) -> InputError:
    hint = "Check that its folder exists and can be written." if "unable to open" in str(error) else None
    return _refusal(url, f"the database cannot be used: {reason_of(error)}", hint)


def shown_url(url: URL) -> str:
    return url.set(query={}).render_as_string(hide_password=True)


def reason_of(error: Exception) -> str:
    """The driver's own words, without the statement and its parameters."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0] or type(error).__name__


def _refusal(url: URL, cause: str, hint: str | None) -> InputError:
    return InputError(Mistake(cause, place=shown_url(url), hint=hint))


def _parse(written: str | URL) -> URL:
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
        defaults = {"timeout": str(LOCK_TIMEOUT)} if is_sqlite else _POSTGRES_DEFAULTS
        engine = create_engine(url.set(query={**defaults, **url.query}), pool_pre_ping=not is_sqlite)
    except ImportError as error:
        hint = f"Install the package '{error.name}'."
        if url.get_driver_name() == "psycopg":
            hint = "In Tandem's checkout, run: pip install -c constraints.txt '.[postgres]'"
        raise _refusal(url, "its driver is not installed", hint) from None
    except (ArgumentError, ValueError) as error:
        raise _refusal(url, reason_of(error), _EXAMPLES) from None
    if is_sqlite:
        event.listen(engine, "connect", _prepare_sqlite)
        event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    else:
        event.listen(engine, "connect", _prepare_postgres)
    return engine


def _prepare_sqlite(connection: Any, _record: object) -> None:
    # Left to itself, the driver keeps migrations and reads out of transactions.
    connection.isolation_level = None
    connection.execute("PRAGMA synchronous = NORMAL")


def _prepare_postgres(connection: Any, _record: object) -> None:
    connection.cursor().execute(_POSTGRES_SESSION)
    connection.commit()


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
