"""Sums of each hour, which make long ranges quick to read and outlast the samples."""

from collections.abc import Collection
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, LargeBinary, case, cast, delete, exists, func, insert, literal, select, update

from ems.control.decision import FallbackLevel
from ems.core.times import DAY, HOUR
from ems.store.tables import cycles, hours, kpi_days, rollups, samples, signals

ROLLUP = np.dtype([("hour", "<i4"), ("signal", "<i4"), ("mean", "<f8"), ("readings", "<u2"), ("quality", "u1")])
"""One signal in one hour, which is counted from 1970. The mean of no readings is NaN."""
LEVELS = list(FallbackLevel)
DEPTH = case({level.value: k for k, level in enumerate(LEVELS)}, value=cycles.c.rung)
"""A cycle's fallback level as a number, the higher the worse."""


class HourState(IntEnum):
    OPEN = 0
    """It is being written, so only its samples count."""
    ROLLED_UP = 1
    THINNED = 2
    """Its samples and cycles have been deleted."""


def move_on(connection: Connection, written: Collection[int], current: int) -> None:
    """Rolls up every hour that has been written to, except the current one. Hours are given by their start."""
    for hour in written:
        _reopen(connection, hour)
    is_over = hours.c.state == HourState.OPEN, hours.c.time != current
    for hour in connection.scalars(select(hours.c.time).where(*is_over)).all():
        roll_up(connection, hour)


def _reopen(connection: Connection, hour: int) -> None:
    """If the clock jumps back into an hour whose samples are gone, the new cycles replace its means."""
    # A day's last flows are read in the first cycle of the next.
    for day in {hour - hour % DAY, (hour - 1) - (hour - 1) % DAY}:
        is_final = exists().where(hours.c.time.between(day, day + DAY - 1), hours.c.state == HourState.THINNED)
        connection.execute(delete(kpi_days).where(kpi_days.c.time == day, ~is_final))
    connection.execute(delete(hours).where(hours.c.time == hour))
    connection.execute(insert(hours), {"time": hour, "state": HourState.OPEN})
    delete_rollups(connection, hour)


def delete_rollups(connection: Connection, hour: int) -> None:
    connection.execute(delete(rollups).where(rollups.c.time == hour))


def roll_up(connection: Connection, hour: int) -> None:
    last = hour + HOUR - 1
    sums = func.avg(samples.c.value), func.count(samples.c.value), func.max(samples.c.quality)
    # Naming the signals lets the database use the key, which begins with them.
    within = samples.c.signal_id.in_(select(signals.c.id)), samples.c.time.between(hour, last)
    rows = select(samples.c.signal_id, *sums).where(*within).group_by(samples.c.signal_id)
    records = np.array([(hour // HOUR, *row) for row in connection.execute(rows)], ROLLUP)
    connection.execute(insert(rollups), {"time": hour, "packed": records.tobytes()})
    ran = select(func.min(cycles.c.time), func.max(cycles.c.time), func.max(DEPTH))
    first_cycle, last_cycle, depth = connection.execute(ran.where(cycles.c.time.between(hour, last))).one()
    values = {"state": HourState.ROLLED_UP, "first_cycle": first_cycle, "last_cycle": last_cycle, "depth": depth}
    connection.execute(update(hours).where(hours.c.time == hour), values)


def read_rollups(connection: Connection, first: int, last: int) -> NDArray[np.void]:
    """Those of all signals, from one hour to another."""
    if connection.dialect.name == "sqlite":
        joined = cast(func.group_concat(rollups.c.packed, ""), LargeBinary)
    else:
        joined = cast(func.string_agg(rollups.c.packed, literal(b"", LargeBinary)), LargeBinary)
    return np.frombuffer(connection.scalar(select(joined).where(rollups.c.time.between(first, last))) or b"", ROLLUP)
