"""The audit log, which is only ever added to."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, insert, select

from ems.store.records import AuditRecord
from ems.store.tables import audit


def save_audit(connection: Connection, records: Sequence[AuditRecord]) -> None:
    if records:
        connection.execute(insert(audit), [vars(record) for record in records])


def find_audit(
    connection: Connection, start: int | None, end: int | None, before: int | None, limit: int
) -> list[dict[str, Any]]:
    """The newest first."""
    query = select(audit).order_by(audit.c.id.desc()).limit(limit)
    if start is not None:
        query = query.where(audit.c.time >= start)
    if end is not None:
        query = query.where(audit.c.time < end)
    if before is not None:
        query = query.where(audit.c.id < before)
    return [dict(row) for row in connection.execute(query).mappings()]
