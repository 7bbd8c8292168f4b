"""The audit log, which is only ever added to."""

from typing import Any

from sqlalchemy import Connection, select

from ems.store.tables import audit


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
