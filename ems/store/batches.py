"""Keeps one row for each run of a batch, across restarts that make the tracker forget."""

from collections.abc import Sequence
from dataclasses import asdict, fields, replace

from sqlalchemy import Connection, insert, select, update

from ems.core.times import DAY
from ems.prediction.batches.tracked import BatchStatus
from ems.store.records import BatchRecord
from ems.store.tables import batches

OPEN = (BatchStatus.PLANNED, BatchStatus.RUNNING)
_SAME_RUN = DAY // 2
"""A name that is scheduled this long after it has started stands for a new batch, as in the tracker."""


def save_batch(connection: Connection, record: BatchRecord, now: int) -> None:
    latest = select(batches).where(batches.c.name == record.name).order_by(batches.c.id.desc()).limit(1)
    row, values = connection.execute(latest).first(), asdict(record)
    # A start after now was seen before the clock jumped back.
    has_run = row is not None and row.started is not None and row.started <= now
    if row is None or (has_run and record.start >= row.started + _SAME_RUN):
        connection.execute(insert(batches), values)
        return
    if has_run:
        if record.started is None:
            return
        values |= {"started": row.started, "affected": row.affected or record.affected}
    connection.execute(update(batches).where(batches.c.id == row.id), values)


def settle_forgotten(connection: Connection, current: Sequence[BatchRecord], now: int) -> None:
    """Ends the batches that were open when the service stopped, and that it no longer finds or waits for."""
    found = {(record.name, record.status) for record in current}
    for row in connection.execute(select(batches).where(batches.c.status.in_(OPEN))).all():
        if (row.name, row.status) not in found:
            was_due = row.started is not None or row.start <= now
            status = BatchStatus.FINISHED if was_due else BatchStatus.CANCELLED
            connection.execute(update(batches).where(batches.c.id == row.id), {"status": status})


def find_batches(
    connection: Connection, start: int | None, end: int | None, status: BatchStatus | None, limit: int
) -> list[BatchRecord]:
    """In order of scheduled start. The limit keeps the latest."""
    query = select(*(batches.c[each.name] for each in fields(BatchRecord)))
    if start is not None:
        query = query.where(batches.c.start >= start)
    if end is not None:
        query = query.where(batches.c.start < end)
    if status is not None:
        query = query.where(batches.c.status == status)
    rows = connection.execute(query.order_by(batches.c.start.desc(), batches.c.id.desc()).limit(limit)).all()
    return [replace(BatchRecord(**row._asdict()), status=BatchStatus(row.status)) for row in reversed(rows)]
