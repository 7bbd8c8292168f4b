"""Deletes what is older than the site wants it kept, a few milliseconds' work at a time."""

from sqlalchemy import ColumnElement, Connection, Table, delete, exists, select, update

from ems.core.times import DAY, HOUR
from ems.site.sections.record_keeping import StoreSection
from ems.store.history.rollups import HourState, delete_rollups
from ems.store.tables import alarms, cycles, hours, kpi_days, plans, samples, signals

ROWS_A_STEP = 500


def prune(connection: Connection, keep: StoreSection, now: int) -> bool:
    """Does one step. False if there was nothing to do."""
    if (before := _cutoff(connection, keep.keep_samples, now)) and _thin_an_hour(connection, before):
        return True
    if (before := _cutoff(connection, keep.keep_hourly, now)) and _forget_an_hour(connection, before):
        return True
    for layer, seconds in (("llc", keep.keep_llc_plans), ("hlc", keep.keep_hlc_plans)):
        before = _cutoff(connection, seconds, now)
        if before and _delete_some(connection, plans, (plans.c.layer == layer) & (plans.c.time < before)):
            return True
    before = _cutoff(connection, keep.keep_alarms, now)
    return before is not None and _delete_some(connection, alarms, alarms.c.cleared < before)


def _cutoff(connection: Connection, seconds: int | None, now: int) -> int | None:
    """Only recorded hours count as age, so that a clock that jumps ahead by years deletes nothing."""
    if seconds is None:
        return None
    recorded = select(hours.c.time).where(hours.c.time <= now).order_by(hours.c.time.desc())
    return connection.scalar(recorded.offset(-(-seconds // HOUR)).limit(1))


def _thin_an_hour(connection: Connection, before: int) -> bool:
    oldest = select(hours.c.time).where(hours.c.state == HourState.ROLLED_UP, hours.c.time < before)
    hour = connection.scalar(oldest.order_by(hours.c.time).limit(1))
    if hour is None or not connection.scalar(select(exists().where(kpi_days.c.time == hour - hour % DAY))):
        return False
    of_any_signal, last = samples.c.signal_id.in_(select(signals.c.id)), hour + HOUR - 1
    connection.execute(delete(samples).where(of_any_signal, samples.c.time.between(hour, last)))
    connection.execute(delete(cycles).where(cycles.c.time.between(hour, last)))
    connection.execute(update(hours).where(hours.c.time == hour), {"state": HourState.THINNED})
    return True


def _forget_an_hour(connection: Connection, before: int) -> bool:
    oldest = select(hours.c.time).where(hours.c.state == HourState.THINNED, hours.c.time < before)
    hour = connection.scalar(oldest.order_by(hours.c.time).limit(1))
    if hour is None:
        return False
    delete_rollups(connection, hour)
    connection.execute(delete(hours).where(hours.c.time == hour))
    return True


def _delete_some(connection: Connection, table: Table, is_old: ColumnElement[bool]) -> bool:
    some = select(table.c.id).where(is_old).limit(ROWS_A_STEP)
    return connection.execute(delete(table).where(table.c.id.in_(some))).rowcount > 0
