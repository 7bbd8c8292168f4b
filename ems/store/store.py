"""The site's records. Every call blocks, so none belongs on the event loop. One thread saves; any may read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from sqlalchemy import Connection, Engine, Insert, Table, insert, select
from sqlalchemy.dialects import postgresql, sqlite

from ems.control.alarms import Alarm
from ems.milp.solver import Status
from ems.store import tables
from ems.store.alarms import close_alarms, save_alarms
from ems.store.batches import save_batch, settle_forgotten
from ems.store.packing import pack, unpack
from ems.store.records import Entry, PlanRecord, Sample, SampleQuality

_PLAN_COLUMNS = [each.name for each in fields(PlanRecord) if each.name != "values"]
_LAST_CYCLE = "last_cycle"


class Store:
    def __init__(self, engine: Engine, units: Mapping[str, str]) -> None:
        """`units` names the site's signals. Those of earlier configurations stay readable."""
        self.engine = engine
        self._upserts = {table: _upsert(engine, table) for table in (tables.samples, tables.cycles, tables.memory)}
        self._alarms: Sequence[Alarm] = []
        self.last_cycle: int | None = self.recall(_LAST_CYCLE)
        """The time of the cycle stored last. After a jump of the clock, that is not the greatest."""
        with engine.begin() as connection:
            known = set(connection.scalars(select(tables.signals.c.name)))
            if new := [{"name": name, "unit": unit} for name, unit in units.items() if name not in known]:
                connection.execute(insert(tables.signals), new)
            rows = connection.execute(select(tables.signals).order_by(tables.signals.c.id)).all()
            close_alarms(connection, self.last_cycle or 0)
        self.signal_ids: dict[str, int] = {row.name: row.id for row in rows}
        self.units: dict[str, str] = {row.name: row.unit for row in rows} | dict(units)

    def save(self, entry: Entry) -> None:
        """All of it or nothing. What is stored for the same time is replaced."""
        memory = dict(entry.memory)
        with self.engine.begin() as connection:
            if entry.cycle is not None:
                memory[_LAST_CYCLE] = entry.cycle.time
                self._replace(connection, tables.cycles, [vars(entry.cycle)])
            rows = [self._sample_row(name, entry.time, sample) for name, sample in entry.samples.items()]
            self._replace(connection, tables.samples, rows)
            self._replace(connection, tables.memory, [{"key": key, "value": value} for key, value in memory.items()])
            if entry.plans:
                connection.execute(insert(tables.plans), [self._plan_row(plan) for plan in entry.plans])
            for batch in entry.batches:
                save_batch(connection, batch, entry.time)
            if entry.all_batches:
                settle_forgotten(connection, entry.batches, entry.time)
            if entry.alarms != self._alarms:
                save_alarms(connection, entry.alarms, entry.time)
        self._alarms, self.last_cycle = entry.alarms, memory.get(_LAST_CYCLE, self.last_cycle)

    def recall(self, key: str) -> Any:
        """What an entry's `memory` last held under this key, or None."""
        with self.engine.connect() as connection:
            return connection.scalar(select(tables.memory.c.value).where(tables.memory.c.key == key))

    def latest_plan(self, layer: str) -> PlanRecord | None:
        """The one stored last, whatever the clock has done."""
        query = select(tables.plans).where(tables.plans.c.layer == layer).order_by(tables.plans.c.id.desc())
        with self.engine.connect() as connection:
            row = connection.execute(query.limit(1)).first()
        if row is None:
            return None
        by_id = unpack(row.packed, row.steps)
        values = {name: by_id[signal_id] for name, signal_id in self.signal_ids.items() if signal_id in by_id}
        columns = {name: getattr(row, name) for name in _PLAN_COLUMNS if name != "status"}
        return PlanRecord(**columns, status=Status(row.status), values=values)

    def _replace(self, connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
        if rows:
            connection.execute(self._upserts[table], rows)

    def _sample_row(self, name: str, time: int, sample: Sample) -> dict[str, Any]:
        if sample.value is None or not math.isfinite(sample.value):
            sample = Sample(None, SampleQuality.BAD)
        return {"signal_id": self.signal_ids[name], "time": time, "value": sample.value, "quality": int(sample.quality)}

    def _plan_row(self, plan: PlanRecord) -> dict[str, Any]:
        packed = pack({self.signal_ids[name]: values for name, values in plan.values.items()})
        return {name: getattr(plan, name) for name in _PLAN_COLUMNS} | {"packed": packed}


def _upsert(engine: Engine, table: Table) -> Insert:
    statement = sqlite.insert(table) if engine.dialect.name == "sqlite" else postgresql.insert(table)
    others = {column.name: statement.excluded[column.name] for column in table.c if not column.primary_key}
    return statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=others)
