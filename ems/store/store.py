"""The site's records. Every call blocks, so none belongs on the event loop. One thread saves; any may read."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from secrets import token_hex
from threading import Lock
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine, Insert, Table, insert, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import TimeoutError as BusyError

from ems.control.alarms import Alarm
from ems.core.times import HOUR
from ems.store import tables
from ems.store.alarms import close_alarms, save_alarms
from ems.store.batches import OPEN, save_batch, settle_forgotten
from ems.store.claim import Claim
from ems.store.database import LOCK_TIMEOUT, prepare
from ems.store.history.rollups import move_on
from ems.store.packing import pack
from ems.store.plans import PLAN_COLUMNS, find_plan
from ems.store.records import BatchRecord, Entry, PlanRecord, Sample, SampleQuality

Answer = TypeVar("Answer")
_LAST_CYCLE = "last_cycle"
_TRANSACTION = "transaction"


class Store:
    def __init__(self, engine: Engine, units: Mapping[str, str]) -> None:
        """`units` names the site's signals. Those of earlier configurations stay readable."""
        self.engine, self.claim = engine, Claim(engine)
        self._own_units = units
        self._upserts = {table: _upsert(engine, table) for table in (tables.samples, tables.cycles, tables.memory)}
        self.units = dict(units)
        self.signal_ids: dict[str, int] = {}
        """Empty until the database has been reached."""
        self.recalled: dict[str, Any] | None = None
        """What the entries of earlier processes had in their `memory`, once that has been read."""
        self.last_cycle: int | None = None
        """The time of the cycle stored last. After a jump of the clock, that is not the greatest."""
        self.replacements = 0
        """How often the database has turned out to lack what was committed to it."""
        self._saving = Lock()
        self._attached_to: Connection | None = None
        self._alarms: Sequence[Alarm] | None = None
        self._open_hour: int | None = None
        self._committed: str | None = None
        self._attempt: tuple[str, Sequence[Entry]] | None = None
        self._memory: dict[str, Any] = {}
        self._open_batches: dict[str, BatchRecord] = {}

    def save(self, *entries: Entry) -> None:
        """All of them or none. What is stored for the same time is replaced. A call that has failed can be repeated.

        Without entries, it makes sure of the database and of the claim to it. Raises ClaimedError.
        """
        with self._saving:
            try:
                connection = self.claim.hold()
                if connection is not self._attached_to or not self._own_units.keys() <= self.signal_ids.keys():
                    stored = self._attach(connection)
                    entries = tuple(entry for entry in entries if not any(entry is each for each in stored))
                if entries:
                    self._commit(connection, entries)
                else:
                    with connection.begin():
                        connection.execute(select(1))
            except Exception:
                self._attached_to = self._alarms = None
                raise

    def add_signals(self, units: Mapping[str, str]) -> None:
        """Does not block: the next save registers them."""
        self._own_units = {**self._own_units, **units}
        self.units = self.units | dict(units)

    def amend(self, change: Callable[[Connection], Answer]) -> Answer:
        """A short transaction between two saves, from any thread. A second writer would make a save of SQLite fail."""
        if not self._saving.acquire(timeout=LOCK_TIMEOUT):
            raise BusyError("it is busy")
        try:
            if (connection := self._attached_to) is None or connection.invalidated or connection.closed:
                raise BusyError("it is not connected")
            with connection.begin():
                return change(connection)
        finally:
            self._saving.release()

    def close(self) -> None:
        """A save that hangs keeps the claim until the process ends."""
        if self._saving.acquire(timeout=LOCK_TIMEOUT + 1):
            self.claim.release()
            self._saving.release()

    def _attach(self, connection: Connection) -> Sequence[Entry]:
        """Gives the entries whose commit went through although its answer was lost."""
        prepare(connection)
        self._open_hour = None
        with connection.begin():
            memory = {row.key: json.loads(row.value) for row in connection.execute(select(tables.memory))}
            found, last_cycle = memory.pop(_TRANSACTION, None), memory.pop(_LAST_CYCLE, None)
            if self.recalled is None:
                self.recalled, self.last_cycle = memory, last_cycle
            known = set(connection.scalars(select(tables.signals.c.name)))
            if new := [{"name": name, "unit": unit} for name, unit in self._own_units.items() if name not in known]:
                connection.execute(insert(tables.signals), new)
            rows = connection.execute(select(tables.signals).order_by(tables.signals.c.id)).all()
            if not self.signal_ids:
                close_alarms(connection, last_cycle or 0)
        self.units = {row.name: row.unit for row in rows} | dict(self._own_units)
        self.signal_ids, self._alarms = {row.name: row.id for row in rows}, None
        stored: Sequence[Entry] = ()
        if self._attempt is not None and found == self._attempt[0]:
            stored = self._attempt[1]
            self._note(*self._attempt)
        elif self._committed not in (None, found):
            lasting = Entry(self.last_cycle or 0, batches=list(self._open_batches.values()), memory=self._memory)
            self._commit(connection, [lasting])
            self.replacements += 1
        self._attached_to = connection
        return stored

    def _commit(self, connection: Connection, entries: Sequence[Entry]) -> None:
        token = token_hex(8)
        self._attempt = token, entries
        memory: dict[str, Any] = {_TRANSACTION: token}
        with connection.begin():
            for entry in entries:
                self._write(connection, entry)
                memory |= {**entry.memory, **({_LAST_CYCLE: entry.cycle.time} if entry.cycle else {})}
            written = [entry.time - entry.time % HOUR for entry in entries if entry.cycle or entry.samples]
            if set(written) - {self._open_hour}:
                move_on(connection, set(written), written[-1])
                self._open_hour = written[-1]
            rows = [{"key": key, "value": json.dumps(value)} for key, value in memory.items()]
            self._replace(connection, tables.memory, rows)
        self._note(token, entries)

    def _write(self, connection: Connection, entry: Entry) -> None:
        if entry.cycle is not None:
            self._replace(connection, tables.cycles, [vars(entry.cycle)])
        rows = [self._sample_row(name, entry.time, sample) for name, sample in entry.samples.items()]
        self._replace(connection, tables.samples, rows)
        if entry.plans:
            connection.execute(insert(tables.plans), [self._plan_row(plan) for plan in entry.plans])
        if entry.audit:
            connection.execute(insert(tables.audit), [vars(record) for record in entry.audit])
        for batch in entry.batches:
            save_batch(connection, batch, entry.time)
        if entry.all_batches:
            settle_forgotten(connection, entry.batches, entry.time)
        if entry.alarms != self._alarms:
            save_alarms(connection, entry.alarms, entry.time)
            self._alarms = entry.alarms

    def _note(self, token: str, entries: Sequence[Entry]) -> None:
        """Keeps what a database that has been replaced must be told again."""
        self._committed = token
        for entry in entries:
            self._memory = {**self._memory, **entry.memory}
            self.last_cycle = entry.cycle.time if entry.cycle else self.last_cycle
            if entry.batches:
                known = self._open_batches | {batch.name: batch for batch in entry.batches}
                self._open_batches = {name: batch for name, batch in known.items() if batch.status in OPEN}

    def latest_plan(self, layer: str, at: int | None = None) -> PlanRecord | None:
        """The one stored last, whatever the clock has done, or the one that was in force at a time."""
        with self.engine.connect() as connection:
            return find_plan(connection, self.signal_ids, layer, at)

    def _replace(self, connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
        if rows:
            connection.execute(self._upserts[table], rows)

    def _sample_row(self, name: str, time: int, sample: Sample) -> dict[str, Any]:
        if sample.value is None or not math.isfinite(sample.value):
            sample = Sample(None, SampleQuality.BAD)
        return {"signal_id": self.signal_ids[name], "time": time, "value": sample.value, "quality": int(sample.quality)}

    def _plan_row(self, plan: PlanRecord) -> dict[str, Any]:
        packed = pack({self.signal_ids[name]: values for name, values in plan.values.items()})
        return {name: getattr(plan, name) for name in PLAN_COLUMNS} | {"packed": packed}


def _upsert(engine: Engine, table: Table) -> Insert:
    statement = sqlite.insert(table) if engine.dialect.name == "sqlite" else postgresql.insert(table)
    others = {column.name: statement.excluded[column.name] for column in table.c if not column.primary_key}
    return statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=others)
