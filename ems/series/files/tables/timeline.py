"""When each row of a series holds: its time in UTC, and its end if the file gives one."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np

from ems.core.times import DAY, HOUR, MINUTE
from ems.series.files.cells.local_times import both_readings, place, unclear_times
from ems.series.files.cells.parsing import is_missing, lines_text
from ems.series.files.cells.spans import split_spans
from ems.series.files.cells.stamps import is_clock, parse_clock
from ems.series.files.cells.time_cells import Stamps, stamps_of
from ems.series.files.repairs import warn
from ems.series.files.tables.columns import TimeColumns
from ems.series.files.tables.table import Table
from ems.series.series import Floats

_OTHER_CLOCK = "If the file keeps winter time all year, name a fixed zone, such as --timezone Etc/GMT-1 for UTC+1."


@dataclass(frozen=True, eq=False)
class Timeline:
    times: Floats
    """NaN for a row without one."""
    ends: Floats | None
    dropped: list[int]
    """Rows that only fill a clock change."""


def read_timeline(table: Table, columns: TimeColumns, zone: tzinfo | None, values: Floats, ends: bool) -> Timeline:
    """With `ends`, the one time in each row closes its interval."""
    zone = table.zone_of(columns.index, columns.date_index, zone)
    with table.reporting(columns.index):
        stamps, end_stamps = _written(table, columns)
        stamps = _with_mended_offsets(stamps, table)
        times, dropped = _times(table, stamps, zone, values, ends)
        return Timeline(times, None if end_stamps is None else _ends(times, stamps, end_stamps, zone), dropped)


def _written(table: Table, columns: TimeColumns) -> tuple[Stamps, Stamps | None]:
    starts, ends = table.texts(columns.index), None
    if columns.is_span:
        starts, ends = split_spans(starts)
    elif columns.end_index is not None:
        ends = table.with_dates(table.texts(columns.end_index), columns.end_date_index)
    starts = table.with_dates(starts, columns.date_index)
    if ends is None:
        return table.stamps(columns.index, starts), None
    if all(is_clock(cell) or is_missing(cell) for cell in ends):
        stamps, clocks = table.stamps(columns.index, starts), stamps_of([parse_clock(cell) for cell in ends])
        end_clocks = stamps.clocks // DAY * DAY + clocks.clocks
        # An end is on the next day, unless it is the step back of a clock change: 02:45 to 02:00.
        steps = end_clocks - stamps.clocks
        next_day = (steps <= -HOUR) | ((steps <= 0) & (stamps.clocks % DAY == 0))
        return stamps, Stamps(end_clocks + DAY * next_day, clocks.offsets)
    # Together they show the order of day and month more often.
    both = table.stamps(columns.index, starts + ends)
    return both.take(slice(len(starts))), both.take(slice(len(starts), None))


def _with_mended_offsets(stamps: Stamps, table: Table) -> Stamps:
    """A few rows whose offset alone breaks the order of an even clock take the offset of their neighbours."""
    offsets, mended = stamps.offsets.copy(), []
    changes = np.flatnonzero(np.abs(np.diff(offsets)) > 0)
    for before, last in zip(changes[:-1].tolist(), changes[1:].tolist(), strict=True):
        clocks, written = stamps.clocks[before : last + 2], offsets[before : last + 2]
        if written[0] != written[-1] or not 0 < abs(clocks[-1] - clocks[0]) < DAY:
            continue
        steps = np.diff(clocks)
        if (steps == steps[0]).all() and (np.diff(clocks - written) * steps[0] <= 0).any():
            written[:] = written[0]
            mended += table.lines[before + 1 : last + 1].tolist()
    if mended:
        warn(table.file, f"an offset from UTC that doubles a time is replaced by its neighbours': {lines_text(mended)}")
    return Stamps(stamps.clocks, offsets)


def _times(table: Table, stamps: Stamps, zone: tzinfo | None, values: Floats, ends: bool) -> tuple[Floats, list[int]]:
    """Exports fill the skipped hour with zeros or blanks. An end may show the clock as it stood before its change."""
    unclear_rows = []
    for just_before in (False, True)[: 1 + ends]:
        placed = place(stamps, zone, just_before=just_before, is_series=True)
        unclear = [row for row in placed.skipped if abs(values[row]) > 0]
        unclear += [row for row in placed.unsettled if not np.isnan(values[row])]
        if not unclear:
            if zeros := [int(table.lines[row]) for row in placed.skipped if values[row] == 0]:
                warn(table.file, f"zeros in the hour that the clocks skip are dropped: {lines_text(zeros)}")
            if placed.displaced:
                lines = lines_text(table.lines[placed.displaced].tolist())
                warn(table.file, f"times that come again are taken as the second pass of the repeated hour: {lines}")
            return placed.times, placed.skipped + placed.unsettled
        unclear_rows.append(unclear)
    hint = _OTHER_CLOCK if ends else f"If the times are ends of intervals, use --labels end. {_OTHER_CLOCK}"
    raise unclear_times(stamps, unclear_rows[0], zone or UTC, hint)


def _ends(times: Floats, starts: Stamps, ends: Stamps, zone: tzinfo | None) -> Floats:
    """The earliest reading of each end that follows its start. NaN if there is none."""
    clocks = ends.clocks + _shortfall(starts.clocks, ends.clocks)
    offsets = np.where(np.isnan(ends.offsets) & (zone is None), starts.offsets, ends.offsets)
    # The first "02:00 - 03:00" of autumn ends by the clock as it stood before its change.
    is_short = clocks - starts.clocks <= HOUR
    readings = [
        *both_readings(Stamps(clocks, offsets), zone),
        *(reading + is_short for reading in both_readings(Stamps(clocks - is_short, offsets), zone)),
    ]
    return np.fmin.reduce([np.where(reading > times, reading, np.nan) for reading in readings])


def _shortfall(starts: Floats, ends: Floats) -> int:
    """Some files end an interval on its last second, minute or day: 00:00 to 00:14."""
    order = np.argsort(starts, kind="stable")
    gaps, lengths = starts[order][1:] - ends[order][:-1], (ends - starts)[order][:-1]
    for unit in (1, MINUTE, DAY):
        is_whole = (lengths + unit) % (DAY if unit == DAY else 5 * MINUTE) == 0
        if 2 * ((gaps == unit) & is_whole).sum() > len(gaps):
            return unit
    return 0
