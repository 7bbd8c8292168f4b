"""A column of dates and times as written, before any time zone is applied."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, filterfalse
from math import nan
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ems.core.times import DAY, HOUR
from ems.series.files.cells.parsing import BadCells, is_missing, quoted
from ems.series.files.cells.stamps import Stamp, clock_after_date, date_length, parse_date, parse_stamp
from ems.series.series import Floats, Times

_EITHER_ORDER = re.compile(r"(?<![\d/-])\d\d?[-/] ?\d\d?[-/]")
_DATE_LENGTHS_TRIED = 8


@dataclass(frozen=True, eq=False)
class Stamps:
    clocks: Floats
    """What the clock shows, in seconds since 1970. NaN for an empty cell."""
    offsets: Floats
    """From UTC. NaN where none is written."""

    def take(self, rows: slice | NDArray[Any]) -> "Stamps":
        return Stamps(self.clocks[rows], self.offsets[rows])


def stamps_of(stamps: Sequence[Stamp | None]) -> Stamps:
    clocks = np.array([stamp and stamp[0] for stamp in stamps], np.float64)
    return Stamps(clocks, np.array([stamp and stamp[1] for stamp in stamps], np.float64))


def parse_stamps(cells: Sequence[str]) -> Stamps:
    """Dates such as 01/02/2024 are read in the one order that the whole column allows."""
    stamps, dates = _in_order(cells, day_first=True)
    other_order = _in_order(cells, day_first=False)[0] if any(map(_EITHER_ORDER.search, dates)) else stamps
    if _unread(other_order) < _unread(stamps):
        stamps, other_order = other_order, stamps
    causes = {}
    for row in np.flatnonzero(np.isnan(stamps.clocks)).tolist():
        if not is_missing(cells[row]):
            is_unreadable = np.isnan(other_order.clocks[row])
            fault = "is not a time" if is_unreadable else "has day and month in another order than the other rows"
            causes[row] = f"{quoted(cells[row])} {fault}"
    if causes:
        raise BadCells(causes, "Write, for example, 2024-01-31 06:00 or 31.01.2024 06:00.")
    differing = np.flatnonzero(np.abs(stamps.clocks - other_order.clocks) > 0)
    if not len(differing) or _unread(other_order) > _unread(stamps):
        return stamps
    unbroken = [reading for reading in (stamps, other_order) if _runs_through_midnight(reading)]
    if len(unbroken) == 1:
        return unbroken[0]
    row = int(differing[0])
    cause = f"{quoted(cells[row])} may have the day or the month first, and no other row tells which"
    raise BadCells({row: cause}, "Write dates as 2024-01-31 or 31.01.2024.")


def _unread(stamps: Stamps) -> int:
    return int(np.isnan(stamps.clocks).sum())


def _runs_through_midnight(stamps: Stamps) -> bool:
    """Rows that go from 23:00 to 00:00 show which number is the day: the other order jumps by a month."""
    clocks = np.sort(stamps.clocks[~np.isnan(stamps.clocks)])
    midnights = np.diff(clocks)[np.diff(clocks // DAY) > 0]
    return bool(len(midnights) and midnights.max() <= HOUR)


def _in_order(cells: Sequence[str], day_first: bool) -> tuple[Stamps, list[str]]:
    """The stamps, and texts that hold every date among them.

    Dates and times of day repeat, so cells are cut in two and each distinct half is parsed once.
    """
    clocks, offsets = np.full(len(cells), nan), np.full(len(cells), nan)
    rows, left = np.arange(len(cells)), cells
    all_dates = []
    for _ in range(_DATE_LENGTHS_TRIED):
        length = next(filter(None, map(date_length, left[:100])), None)
        if length is None:
            break
        dates, date_of_row = _distinct(left, slice(length))
        tails, tail_of_row = _distinct(left, slice(length, None))
        days = stamps_of([parse_date(date, day_first) for date in dates])
        times = stamps_of([clock_after_date(tail) for tail in tails]).take(tail_of_row)
        clocks[rows], offsets[rows] = days.clocks[date_of_row] + times.clocks, times.offsets
        rows = rows[np.isnan(clocks[rows])]
        left = [cells[row] for row in rows.tolist()]
        all_dates += dates
    rest = stamps_of([parse_stamp(cell, day_first) for cell in left])
    clocks[rows], offsets[rows] = rest.clocks, rest.offsets
    return Stamps(clocks, offsets), [*all_dates, *filterfalse(str.isdecimal, left)]


def _distinct(cells: Sequence[str], part: slice) -> tuple[list[str], Times]:
    """The different texts in a part of the cells, and each row's position among them."""
    positions: defaultdict[str, int] = defaultdict(count().__next__)
    of_rows = np.fromiter(map(positions.__getitem__, map(itemgetter(part), cells)), np.int64, len(cells))
    return list(positions), of_rows
