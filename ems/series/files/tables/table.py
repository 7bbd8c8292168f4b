"""A table of text cells, with parsers that settle each column's convention from all of its cells."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from itertools import compress
from math import isnan

import numpy as np
from numpy.typing import NDArray

from ems.series.files.cells.headers import unit_marks
from ems.series.files.cells.local_times import to_utc
from ems.series.files.cells.numbers import parse_numbers, proven_marks
from ems.series.files.cells.parsing import BadCells, is_missing, refusal
from ems.series.files.cells.stamps import is_serial, parse_serial
from ems.series.files.cells.time_cells import Stamps, parse_stamps, stamps_of
from ems.series.files.cells.zones import named_zone
from ems.series.files.repairs import warn
from ems.series.files.tables.cell_grid import CellGrid, Row
from ems.series.files.tables.layout import find_layout
from ems.series.series import Floats, Times

_USUAL_DECIMAL_MARKS = {";": ",", "\t": ".", "|": "."}


@dataclass(frozen=True, eq=False)
class Table:
    """Every column has one trimmed cell for each line. Without a header in the file, `header_line` is 0."""

    file: str
    header: list[str]
    header_line: int
    lines: Times
    columns: list[list[str]]
    separator: str = ","
    zone: tzinfo | None = None
    """The zone that the file itself states."""
    end_labelled: frozenset[int] | None = None
    """Where the format defines it, the columns whose values hold up to their row's time. The others hold from it."""

    @cached_property
    def rows(self) -> list[Row]:
        return [Row(line, cells) for line, *cells in zip(self.lines.tolist(), *self.columns, strict=True)]

    def only(self, keep: NDArray[np.bool_]) -> "Table":
        columns = [list(compress(column, keep.tolist())) for column in self.columns]
        return replace(self, lines=self.lines[keep], columns=columns)

    def texts(self, index: int) -> list[str]:
        return self.columns[index]

    def numbers(self, index: int) -> list[float | None]:
        return [None if isnan(value) else value for value in self.values(index).tolist()]

    def values(self, index: int) -> Floats:
        """NaN for an empty cell or a mark such as `-` or `n/a`. A cell may repeat its header's unit."""
        cells = self.texts(index)
        for mark in unit_marks(self.header[index]):
            if mark in "".join(cells):
                cells = [_without(mark, cell) for cell in cells]
        with self.reporting(index):
            return parse_numbers(cells, lambda cell: self._decimal_mark(index, cell))

    def times(self, index: int, zone: tzinfo | None, date_index: int | None = None) -> list[int | None]:
        """Unix seconds. With `date_index`, column `index` holds the time of day."""
        with self.reporting(index):
            stamps = self.stamps(index, self.with_dates(self.texts(index), date_index))
            times = to_utc(stamps, self.zone_of(index, date_index, zone))
        return [None if isnan(time) else int(time) for time in times.tolist()]

    def zone_of(self, index: int, date_index: int | None, given: tzinfo | None) -> tzinfo | None:
        named = (named_zone(self.header[at], given) for at in (index, date_index) if at is not None)
        return self.zone or next(filter(None, named), given)

    def stamps(self, index: int, cells: list[str]) -> Stamps:
        if all(is_missing(cell) or is_serial(cell) for cell in cells) and any(map(is_serial, cells)):
            warn(self.file, f"{self.header[index]}: numbers are read as a spreadsheet's days since 1900")
            return stamps_of([None if is_missing(cell) else parse_serial(cell) for cell in cells])
        return parse_stamps(cells)

    def with_dates(self, clocks: list[str], date_index: int | None) -> list[str]:
        """Puts each row's date before its time of day."""
        if date_index is None:
            return clocks
        dates = self.texts(date_index)
        # A spreadsheet may write a date with a time of 00:00.
        days = {day: re.sub(r"[T ]0?0:00(:00)?$", "", day) for day in set(dates)}
        missing = set(filter(is_missing, {*days, *clocks}))
        if missing:
            halves = {}
            for row, (day, clock) in enumerate(zip(dates, clocks, strict=True)):
                if (day in missing) != (clock in missing):
                    halves[row] = f"the {'date' if day in missing else 'time of day'} is missing"
            if halves:
                raise BadCells(halves)
        return ["" if day in missing else f"{days[day]} {clock}" for day, clock in zip(dates, clocks, strict=True)]

    def _decimal_mark(self, index: int, unclear: str) -> str | None:
        """For a column of numbers such as 1.234: what the other columns show, or else what the separator suggests."""
        mark = "." if "." in unclear else ","
        if mark == "." and self.separator in (",", ""):
            return mark
        proven = set().union(*map(proven_marks, self.columns))
        if len(proven) == 1:
            return proven.pop()
        # 987 beside 1,234 looks like thousands, whatever the separator.
        has_hundreds = any(map(re.compile(r"-?\d{3}").fullmatch, self.texts(index)))
        if has_hundreds or mark != _USUAL_DECIMAL_MARKS.get(self.separator):
            return None
        warn(self.file, f"{self.header[index]}: the '{mark}' in {unclear} is taken as a decimal mark")
        return mark

    @contextmanager
    def reporting(self, index: int) -> Iterator[None]:
        """Gives bad cells their lines. Positions past the last row begin again, for ends parsed after their starts."""
        try:
            yield
        except BadCells as bad:
            lines = self.lines.take(list(bad.causes), mode="wrap").tolist()
            causes = list(zip(lines, bad.causes.values(), strict=True))
            raise refusal(self.file, causes, self.header[index], bad.hint) from None


def _without(mark: str, cell: str) -> str:
    # A letter such as "a" must not turn "n/a" into something else.
    return cell if is_missing(cell) else cell.removeprefix(mark).removesuffix(mark).strip() or cell


def table_of_grid(grid: CellGrid, file: str) -> Table:
    header, lines, columns = find_layout(grid, file)
    return Table(file, header.cells, header.line, lines, columns, grid.separator)
