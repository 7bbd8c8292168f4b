"""Puts a column of local times on the UTC axis, through both clock changes."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import groupby, pairwise

import numpy as np

from ems.core.times import DAY, to_seconds
from ems.series.files.cells.parsing import BadCells
from ems.series.files.cells.time_cells import Stamps
from ems.series.series import Floats

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC).replace(tzinfo=None)

_Repeated = dict[int, tuple[int, int]]
"""The two times that a row in the repeated hour may mean."""


@dataclass(frozen=True, eq=False)
class Placed:
    times: Floats
    """Unix seconds. NaN for an empty cell, and for the rows below."""
    skipped: list[int]
    """Rows at a time that the clocks skip."""
    unsettled: list[int]
    """Rows in the repeated hour that may be in either pass."""
    displaced: list[int]
    """Rows that are out of order, and taken for the second pass since they repeat a time."""


def to_utc(stamps: Stamps, zone: tzinfo | None) -> Floats:
    """Unix seconds."""
    placed = place(stamps, zone)
    if unclear := placed.skipped + placed.unsettled:
        raise unclear_times(stamps, unclear, zone or UTC)
    return placed.times


def place(stamps: Stamps, zone: tzinfo | None, *, just_before: bool = False, is_series: bool = False) -> Placed:
    """A series has each time once, which settles more rows than the order of a schedule does."""
    first, second = both_readings(Stamps(stamps.clocks - just_before, stamps.offsets), zone)
    times = first.copy()
    repeated = {row: (int(first[row]), int(second[row])) for row in np.flatnonzero(first < second).tolist()}
    settled: dict[int, int] = {}
    displaced: list[int] = []
    if repeated and (direction := _direction(first)):
        for _, run in groupby(enumerate(repeated), lambda pair: pair[1] - pair[0]):
            rows = [row for _, row in run][::direction]
            settled.update(zip(rows, _by_order(rows, repeated, first, direction, is_series), strict=False))
        if is_series:
            paired = _by_occurrence({row: repeated[row] for row in list(repeated)[::direction] if row not in settled})
            displaced = sorted(row for row, time in paired.items() if time == repeated[row][1])
            settled |= paired
    times[first != second] = np.nan
    times[list(settled)] = list(settled.values())
    skipped = np.flatnonzero(first > second).tolist()
    return Placed(times + just_before, skipped, [row for row in repeated if row not in settled], displaced)


def both_readings(stamps: Stamps, zone: tzinfo | None) -> tuple[Floats, Floats]:
    """The times by the offset before a clock change, and by the one after. They are equal away from a change."""
    first = stamps.clocks - stamps.offsets
    local = np.flatnonzero(np.isnan(first) & ~np.isnan(stamps.clocks))
    if not len(local):
        return first, first
    if zone is None:
        hint = "Name the time zone, as in --timezone Europe/Vienna, or write times with an offset."
        raise BadCells({int(local[0]): "this time has no offset from UTC, and no time zone is given"}, hint)
    days, day_of_row = np.unique(stamps.clocks[local] // DAY, return_inverse=True)
    offsets = np.array([_steady_offset(int(day), zone) for day in days], np.float64)[day_of_row]
    first[local] = stamps.clocks[local] - offsets
    second = first.copy()
    for row in local[np.isnan(offsets)]:
        first[row], second[row] = _readings(int(stamps.clocks[row]), zone)
    return first, second


def unclear_times(stamps: Stamps, rows: list[int], zone: tzinfo, hint: str | None = None) -> BadCells:
    causes = {}
    for row in sorted(rows):
        try:
            to_seconds(_EPOCH + timedelta(seconds=stamps.clocks[row]), zone)
        except ValueError as error:
            causes[row] = str(error)
    return BadCells(causes, hint)


def _steady_offset(day: int, zone: tzinfo) -> int | None:
    offsets = {clock - time for clock in (day * DAY, (day + 1) * DAY) for time in _readings(clock, zone)}
    return offsets.pop() if len(offsets) == 1 else None


def _readings(clock: int, zone: tzinfo) -> tuple[int, int]:
    moment = (_EPOCH + timedelta(seconds=clock)).replace(tzinfo=zone)
    return int(moment.timestamp()), int(moment.replace(fold=1).timestamp())


def _direction(times: Floats) -> int:
    """1 for oldest first, -1 for newest first, 0 for rows in no order."""
    steps = np.diff(times[~np.isnan(times)])
    forward, backward = int((steps > 0).sum()), int((steps < 0).sum())
    # The clock change itself is one step against the order.
    if forward == backward or min(forward, backward) > 1 + len(steps) // 20:
        return 0
    return 1 if forward > backward else -1


def _by_order(rows: list[int], repeated: _Repeated, times: Floats, direction: int, is_series: bool) -> list[int]:
    """Times for neighbouring rows in the repeated hour, oldest first, if their order shows which pass each is in."""
    readings = [repeated[row] for row in rows]
    steps_back = [at for at in range(1, len(rows)) if readings[at] < readings[at - 1]]
    before, after = (
        int(times[row]) if 0 <= row < len(times) and not np.isnan(times[row]) else None
        for row in (rows[0] - direction, rows[-1] + direction)
    )
    if (before is not None and before > readings[0][0]) or (after is not None and after < readings[-1][1]):
        return []
    if max(readings)[0] >= min(readings)[1]:  # Rows of different years.
        return []
    if len(steps_back) == 1:
        return [reading[at >= steps_back[0]] for at, reading in enumerate(readings)]
    if is_series and len(set(readings)) == len(rows) and (before is None) != (after is None):
        # The file ends in the first pass, or begins in the second.
        edge = [reading[before is None] for reading in readings]
        return edge if _is_even(before, edge, after) else []
    # Two rows at 02:00 are one of each pass only in an even rhythm. In a schedule they may be two batches at once.
    settled = [reading[at > 0 and reading == readings[at - 1]] for at, reading in enumerate(readings)]
    has_neighbour = before is not None or after is not None
    return settled if has_neighbour and _is_even(before, settled, after) and len(rows) == 2 * len(set(readings)) else []


def _is_even(before: int | None, times: list[int], after: int | None) -> bool:
    span = sorted(time for time in (before, *times, after) if time is not None)
    return len({later - earlier for earlier, later in pairwise(span)}) == 1


def _by_occurrence(repeated: _Repeated) -> dict[int, int]:
    """Some meters append the second pass after later rows."""
    rows_by_label = defaultdict(list)
    for row, readings in repeated.items():
        rows_by_label[readings].append(row)
    pairs = (zip(rows, readings, strict=True) for readings, rows in rows_by_label.items() if len(rows) == 2)
    return {row: time for pair in pairs for row, time in pair}
