"""The right to write to a database, which one process has at a time and loses when it dies."""

import logging
import sqlite3
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from secrets import token_hex

from sqlalchemy import URL, Connection, Engine, text
from sqlalchemy.exc import SQLAlchemyError

from ems.core.errors import InputError, Mistake
from ems.store.database import shown_url

_NAME_SESSION = text("SELECT set_config('application_name', :name, false)")
# After a cut in the network, the server may not know yet that our own earlier session is gone.
_END_OWN_SESSIONS = text(
    "SELECT pg_terminate_backend(pid, 2000) FROM pg_stat_activity "
    "WHERE application_name = :name AND pid <> pg_backend_pid()"
)
_LOCK = text("SELECT pg_try_advisory_lock(hashtext('tandem-ems'), hashtext(coalesce(current_schema(), '')))")

log = logging.getLogger(__name__)


class ClaimedError(InputError):
    def __init__(self, url: URL) -> None:
        cause = "another instance of the service is running on this database, so this one does not control the plant"
        hint = "Stop the other one first. For another site, name another database with --database."
        super().__init__(Mistake(cause, place=shown_url(url), hint=hint))


class Claim:
    """A lock on a local file, which outlasts an outage; in PostgreSQL also one on the session that writes."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._is_sqlite = engine, engine.dialect.name == "sqlite"
        self.stem = _sqlite_file(engine.url) if self._is_sqlite else _local_name(engine.url)
        """What the names of this database's local files begin with."""
        self._lock_file = Path(f"{self.stem}.lock")
        self._lock: sqlite3.Connection | None = None
        self._connection: Connection | None = None
        self._locked_inode: int | None = None
        self._opened_inode: int | None = None
        self._session = {"name": f"tandem-ems {token_hex(8)}"}

    def hold(self) -> Connection:
        """The connection to write through; a new one if the last was lost. Raises ClaimedError."""
        self.hold_file()
        if self._connection is not None and self._is_sqlite and _inode(self.stem) != self._opened_inode:
            self._leave_file(self._connection)
        if self._connection is None or self._connection.invalidated:
            self._disconnect()
            self._connection = self._connect()
        return self._connection

    def release(self) -> None:
        self._disconnect()
        if self._lock is not None:
            self._lock.close()
            self._lock = None

    def hold_file(self) -> None:
        if self._lock is not None and _inode(self._lock_file) == self._locked_inode:
            return
        try:
            lock = _lock_exclusively(self._lock_file)
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise ClaimedError(self._engine.url) from None
            if self._is_sqlite:
                raise
            return  # In a folder that cannot be written, the server's lock has to do.
        if self._lock is not None:
            self._lock.close()
        self._lock, self._locked_inode = lock, _inode(self._lock_file)

    def _connect(self) -> Connection:
        connection = self._engine.connect()
        if self._is_sqlite:
            self._opened_inode = _inode(self.stem)
            return connection
        try:
            with connection.begin():
                connection.execute(_NAME_SESSION, self._session)
                connection.execute(_END_OWN_SESSIONS, self._session)
                if not connection.scalar(_LOCK):
                    raise ClaimedError(self._engine.url)
        except Exception:
            _end(connection)
            raise
        return connection

    def _leave_file(self, connection: Connection) -> None:
        """SQLite would go on writing to a file that has lost its name."""
        log.warning("%s has been deleted or replaced.", self.stem)
        with suppress(sqlite3.Error, SQLAlchemyError):
            # A file that was only moved gets its last cycles, and its successor inherits none.
            connection.connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
        self._disconnect()
        self._engine.dispose()

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            _end(connection)


def _end(connection: Connection) -> None:
    """Back in the pool, it would keep its lock."""
    connection.invalidate()
    connection.close()


def _lock_exclusively(path: Path) -> sqlite3.Connection:
    # SQLite's own locking works alike on every system.
    lock = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error:
        lock.close()
        raise
    return lock


def _sqlite_file(url: URL) -> Path:
    name = url.database or ""
    return Path(name.removeprefix("file:") if "uri" in url.query else name).resolve()


def _local_name(url: URL) -> Path:
    where = [url.host, url.port, url.database, *(url.query.get(key) for key in ("host", "port", "options"))]
    return Path(f"ems-{sha256(repr(where).encode()).hexdigest()[:12]}").resolve()


def _inode(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except OSError:
        return None
