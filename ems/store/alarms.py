"""Keeps one row for each time that an alarm was active."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from sqlalchemy import Connection, Row, case, insert, select, update

from ems.control.alarms import Alarm, Severity
from ems.store.tables import alarms

_IS_OPEN = alarms.c.cleared.is_(None)
_WITH_ACTIVE = select(alarms, _IS_OPEN.label("active"))


def save_alarms(connection: Connection, active: Sequence[Alarm], now: int) -> None:
    """Makes the open rows those of the active alarms."""
    open_rows = {(row.kind, row.subject): row for row in connection.execute(select(alarms).where(_IS_OPEN))}
    for alarm in map(_printable, active):
        row = open_rows.pop(alarm.key, None)
        if row is None:
            connection.execute(insert(alarms), asdict(alarm) | {"raised": now})
        elif (row.severity, row.message) != (alarm.severity, alarm.message):
            # Whoever has seen a warning has not seen it turn critical.
            is_worse = row.severity != alarm.severity == Severity.CRITICAL
            values = asdict(alarm) | ({"acknowledged": None} if is_worse else {})
            connection.execute(update(alarms).where(alarms.c.id == row.id), values)
    for row in open_rows.values():
        # It may date from before the plant's clock was known, or jumped back.
        times = {"raised": min(row.raised, now), "cleared": now}
        connection.execute(update(alarms).where(alarms.c.id == row.id), times)


def _printable(alarm: Alarm) -> Alarm:
    """A message may quote a PLC, and PostgreSQL refuses a NUL."""
    return replace(alarm, message=alarm.message.replace("\0", "?").encode(errors="replace").decode())


def close_alarms(connection: Connection, last_cycle: int) -> None:
    """Ends what an earlier process left open, at the last time that it is known to have been active."""
    cleared = case((alarms.c.raised > last_cycle, alarms.c.raised), else_=last_cycle)
    connection.execute(update(alarms).where(_IS_OPEN).values(cleared=cleared))


def acknowledge(connection: Connection, alarm_id: int, now: int) -> Row[*tuple[Any, ...]] | None:
    """The first time stays. None if there is no such alarm."""
    is_it = alarms.c.id == alarm_id
    connection.execute(update(alarms).where(is_it, alarms.c.acknowledged.is_(None)), {"acknowledged": now})
    return connection.execute(_WITH_ACTIVE.where(is_it)).first()


def find_alarms(
    connection: Connection,
    active: bool | None,
    limit: int,
    *,
    start: int | None = None,
    end: int | None = None,
    acknowledged: bool | None = None,
) -> Sequence[Row[*tuple[Any, ...]]]:
    """The active ones first, then the newest. The range selects those that were active at any time in it."""
    query = _WITH_ACTIVE.order_by(_IS_OPEN.desc(), alarms.c.id.desc()).limit(limit)
    if active is not None:
        query = query.where(_IS_OPEN if active else ~_IS_OPEN)
    if acknowledged is not None:
        query = query.where(alarms.c.acknowledged.is_not(None) if acknowledged else alarms.c.acknowledged.is_(None))
    if start is not None:
        query = query.where(_IS_OPEN | (alarms.c.cleared > start) | (alarms.c.raised >= start))
    if end is not None:
        query = query.where(alarms.c.raised < end)
    return connection.execute(query).all()
