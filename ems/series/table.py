"""A table of text cells, with parsers that settle each column's convention from all of its cells."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, tzinfo
from pathlib import Path

from ems.series.cells import BadCells, is_missing, refusal
from ems.series.delimited import Row, split_rows
from ems.series.headers import names_utc, split_header, unit_marks
from ems.series.layout import find_layout
from ems.series.local_times import to_utc
from ems.series.numbers import parse_numbers, proven_marks
from ems.series.stamps import Stamp, is_serial, parse_serial, parse_stamps
from ems.series.text import read_text

__all__ = ["Row", "Table", "parse_table", "read_table", "split_header"]

log = logging.getLogger(__name__)

_USUAL_DECIMAL_MARKS = {";": ",", "\t": ".", "|": "."}


@dataclass(frozen=True)
class Table:
    """Every row has one trimmed cell for each header. Without a header in the file, `header_line` is 0."""

    file: str
    header: list[str]
    header_line: int
    rows: list[Row]
    separator: str = ","

    def texts(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]

    def numbers(self, index: int) -> list[float | None]:
        """None for an empty cell or a mark such as `-` or `n/a`. A cell may repeat its header's unit."""
        cells = self.texts(index)
        for mark in unit_marks(self.header[index]):
            cells = [_without(mark, cell) if mark in cell else cell for cell in cells]
        with self._reporting(index):
            return parse_numbers(cells, lambda cell: self._decimal_mark(index, cell))

    def times(
        self, index: int, zone: tzinfo | None, date_index: int | None = None, *, ends: bool = False
    ) -> list[int | None]:
        """Unix seconds. With `date_index`, column `index` holds the time of day. `ends` is for ends of intervals."""
        if any(names_utc(self.header[at]) for at in (index, date_index) if at is not None):
            zone = UTC
        with self._reporting(index):
            cells = self.texts(index) if date_index is None else self._joined(date_index, index)
            return to_utc(self._stamps(index, cells), zone, ends=ends)

    def _stamps(self, index: int, cells: list[str]) -> list[Stamp | None]:
        if all(is_missing(cell) or is_serial(cell) for cell in cells) and any(map(is_serial, cells)):
            log.warning("%s: %s: numbers are read as a spreadsheet's days since 1900", self.file, self.header[index])
            return [None if is_missing(cell) else parse_serial(cell) for cell in cells]
        return parse_stamps(cells)

    def _joined(self, date_index: int, clock_index: int) -> list[str]:
        pairs = list(zip(self.texts(date_index), self.texts(clock_index), strict=True))
        halves = {
            row: f"the {'date' if is_missing(day) else 'time of day'} is missing"
            for row, (day, clock) in enumerate(pairs)
            if is_missing(day) != is_missing(clock)
        }
        if halves:
            raise BadCells(halves)
        # A spreadsheet may write a date with a time of 00:00.
        days = {day: re.sub(r"[T ]0?0:00(:00)?$", "", day) for day in set(self.texts(date_index))}
        return ["" if is_missing(day) else f"{days[day]} {clock}" for day, clock in pairs]

    def _decimal_mark(self, index: int, unclear: str) -> str | None:
        """For a column of numbers such as 1.234: what the other columns show, or else what the separator suggests."""
        mark = "." if "." in unclear else ","
        if mark == "." and self.separator == ",":
            return mark
        proven = proven_marks({cell for row in self.rows for cell in row.cells})
        if len(proven) == 1:
            return proven.pop()
        # 987 beside 1,234 looks like thousands, whatever the separator.
        has_hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in self.texts(index))
        if has_hundreds or mark != _USUAL_DECIMAL_MARKS.get(self.separator):
            return None
        log.warning("%s: %s: the '%s' in %s is taken as a decimal mark", self.file, self.header[index], mark, unclear)
        return mark

    @contextmanager
    def _reporting(self, index: int) -> Iterator[None]:
        try:
            yield
        except BadCells as bad:
            causes = [(self.rows[row].line, cause) for row, cause in bad.causes.items()]
            raise refusal(self.file, causes, self.header[index], bad.hint) from None


def _without(mark: str, cell: str) -> str:
    # A letter such as "a" must not turn "n/a" into something else.
    return cell if is_missing(cell) else cell.removeprefix(mark).removesuffix(mark).strip() or cell


def read_table(path: Path) -> Table:
    """Reads delimited text as people and spreadsheets save it."""
    return parse_table(read_text(path), str(path))


def parse_table(text: str, file: str) -> Table:
    rows, separator = split_rows(text, file)
    header, body = find_layout(rows, file)
    return Table(file, header.cells, header.line, body, separator)
