"""A backup is one SQLite file, whichever database it is of, and can be restored into either."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy import URL, Connection, Engine, delete, func, insert, inspect, select
from sqlalchemy.exc import SQLAlchemyError

from ems.core.errors import InputError, Mistake
from ems.store.claim import Claim, ClaimedError
from ems.store.database import open_engine, prepare, reason_of, shown_url, snapshot, unusable
from ems.store.tables import VERSION_TABLE, memory, metadata

_ROWS_AT_ONCE = 20_000
_TOKENS = "ems_backup_tokens"
"""A table that only a backup has, with the text of the tokens file. It never enters a database."""


def back_up(database: str, file: Path, tokens: str | None = None) -> None:
    """Of one moment, also while the service writes. Raises InputError, also if the file exists."""
    if file.exists():
        raise InputError(Mistake("this file exists", place=str(file), hint="Name a new one."))
    with open_engine(database) as engine, _explained(engine, file):
        if _is_sqlite(engine) and not Claim(engine).stem.is_file():
            raise _refusal(engine, "there is no such database", "Name the service's with --database.")
        _write_backup(engine, file, tokens)


def tokens_in(file: Path) -> str | None:
    """None if the backup was made without. Raises InputError."""
    _check(file)
    with closing(_read_only(file)) as backup:
        if not backup.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [_TOKENS]).fetchone():
            return None
        return str(backup.execute(f"SELECT max(text) FROM {_TOKENS}").fetchone()[0])


def memory_in(file: Path) -> dict[str, Any]:
    """What a service would resume from a backup that has been checked."""
    with closing(_read_only(file)) as backup:
        return {key: json.loads(value) for key, value in backup.execute(f"SELECT key, value FROM {memory.name}")}


def restore(file: Path, database: str, *, replace: bool = False) -> Path | None:
    """Gives the file in which the replaced database was kept. Raises InputError."""
    with open_engine(database) as engine, _explained(engine, file), ExitStack() as stack:
        _check(file)
        claim = Claim(engine)
        stack.callback(claim.release)
        if claim.stem == file.resolve():
            raise _refusal(engine, "this is the backup itself", "Name another database with --database.")
        try:
            if _is_sqlite(engine):
                claim.hold_file()
                kept = _restore_file(file, engine, claim.stem, replace)
            else:
                kept = _restore_tables(file, claim.hold(), replace)
        except ClaimedError:
            raise _refusal(engine, "the service is running on this database", "Stop it first.") from None
        # It would be taken for newer than the backup.
        Path(f"{claim.stem}.state").unlink(missing_ok=True)
        return kept


def _write_backup(engine: Engine, file: Path, tokens: str | None = None) -> None:
    with _draft_beside(file) as draft:
        with snapshot(engine) as source:
            if not inspect(source).has_table(VERSION_TABLE):
                raise _refusal(engine, "this is not a database of the service", "Name that with --database.")
            if _is_sqlite(engine):
                with closing(sqlite3.connect(draft)) as copy:
                    source.connection.driver_connection.backup(copy)  # type: ignore[union-attr]
            else:
                with _migrated(draft) as target, target.begin():
                    _copy_tables(source, target)
        with closing(sqlite3.connect(draft)) as copy:
            copy.execute("PRAGMA journal_mode = DELETE")
            if tokens is not None:
                with copy:
                    copy.execute(f"DROP TABLE IF EXISTS {_TOKENS}")
                    copy.execute(f"CREATE TABLE {_TOKENS} (text TEXT NOT NULL)")
                    copy.execute(f"INSERT INTO {_TOKENS} VALUES (?)", [tokens])
        draft.chmod(0o600)
        draft.rename(file)


def _restore_file(file: Path, engine: Engine, target: Path, replace: bool) -> Path | None:
    kept = None
    if target.exists() and target.stat().st_size:
        kept = _place_for_replaced(engine, target, replace)
    with _draft_beside(target) as draft:
        _copy_file(file, draft)
        with _migrated(draft):
            pass
        # Moved, not read, so that a damaged database can be replaced too. Its log must not meet the new file.
        for suffix in ("", "-wal", "-shm", "-journal"):
            if (part := Path(f"{target}{suffix}")).exists():
                part.rename(f"{kept}{suffix}") if kept else part.unlink()
        draft.rename(target)
    return kept


def _restore_tables(file: Path, target: Connection, replace: bool) -> Path | None:
    prepare(target)
    with target.begin():
        has_rows = any(target.execute(select(table).limit(1)).first() for table in metadata.sorted_tables)
    kept = _place_for_replaced(target.engine, file, replace) if has_rows else None
    with TemporaryDirectory() as folder:
        draft = Path(folder) / "backup.sqlite"
        _copy_file(file, draft)
        with _migrated(draft) as source:
            if kept:
                _write_backup(target.engine, kept)
            with target.begin():
                for table in metadata.sorted_tables:
                    target.execute(delete(table))
                _copy_tables(source, target)
                _continue_ids(target)
    return kept


def _place_for_replaced(engine: Engine, beside: Path, replace: bool) -> Path:
    if not replace:
        raise _refusal(engine, "this database is not empty", "Name a new one, or add --replace.")
    return Path(f"{beside}.replaced-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}")


def _check(file: Path) -> None:
    try:
        with closing(_read_only(file)) as backup:
            backup.execute(f"SELECT version_num FROM {VERSION_TABLE}")
            fault = backup.execute("PRAGMA quick_check(1)").fetchone()[0]
    except sqlite3.Error as error:
        fault = reason_of(error) if file.exists() else "there is no such file"
    if fault != "ok":
        cause = f"this is no usable backup: {' '.join(fault.split())}"
        raise InputError(Mistake(cause, place=str(file), hint="Name a file that 'ems backup' wrote."))


def _read_only(file: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)


def _copy_file(file: Path, draft: Path) -> None:
    with closing(_read_only(file)) as source, closing(sqlite3.connect(draft)) as copy:
        source.backup(copy)
        copy.execute("PRAGMA secure_delete = ON")
        copy.execute(f"DROP TABLE IF EXISTS {_TOKENS}")


def _copy_tables(source: Connection, target: Connection) -> None:
    for table in metadata.sorted_tables:
        rows = source.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE))
        for some in rows.mappings().partitions():
            target.execute(insert(table), [dict(row) for row in some])


def _continue_ids(target: Connection) -> None:
    for table in metadata.sorted_tables:
        if (column := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, column.name)
            target.execute(select(func.setval(sequence, func.coalesce(func.max(column), 0) + 1, False)))


@contextmanager
def _migrated(file: Path) -> Iterator[Connection]:
    with open_engine(URL.create("sqlite", database=str(file))) as engine, engine.connect() as connection:
        prepare(connection)
        yield connection


@contextmanager
def _draft_beside(file: Path) -> Iterator[Path]:
    """A file gets its name only once it is whole."""
    with TemporaryDirectory(prefix=".ems-draft-", dir=file.parent) as folder:
        yield Path(folder) / "backup.sqlite"


@contextmanager
def _explained(engine: Engine, file: Path) -> Iterator[None]:
    try:
        yield
    except (SQLAlchemyError, sqlite3.Error) as error:
        raise unusable(engine.url, error) from None
    except OSError as error:
        cause = f"the copy cannot be written: {(error.strerror or str(error)).lower()}"
        raise InputError(Mistake(cause, place=str(file), hint="Check the folder, and the room in it.")) from None


def _is_sqlite(engine: Engine) -> bool:
    return engine.dialect.name == "sqlite"


def _refusal(engine: Engine, cause: str, hint: str) -> InputError:
    return InputError(Mistake(cause, place=shown_url(engine.url), hint=hint))
