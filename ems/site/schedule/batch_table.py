"""A table with one batch a row, whose mistakes are collected by line."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import tzinfo
from difflib import get_close_matches
from pathlib import Path
from typing import TypeVar

from ems.core.errors import InputError, Mistake, suggest
from ems.core.units import UnitError, conversion, parse_quantity, shown
from ems.series.files.cells.headers import fold, header_unit, is_unit, split_header
from ems.series.files.cells.parsing import is_missing
from ems.series.files.formats.detection import file_content, find_table
from ems.series.files.tables.table import Table
from ems.series.files.text import read_bytes

Cell = TypeVar("Cell")
MAX_MISTAKES = 30
MAX_BATCHES = 100_000


class BatchTable:
    def __init__(self, source: Path | Table, required: Collection[str], optional: Collection[str]) -> None:
        if not isinstance(source, Table):
            content = file_content(read_bytes(source), str(source))
            source = find_table(content, str(source), lambda table: BatchTable(table, required, optional))
        if len(source.lines) > MAX_BATCHES:
            raise InputError(Mistake(f"it has more than the limit of {MAX_BATCHES:,} batches", source.file))
        self._table = source
        self._mistakes: list[Mistake] = []
        self._columns: dict[str, int] = {}
        self._units: dict[str, str | None] = {}
        self._misspelt: set[str] = set()
        for index, header in enumerate(self._table.header):
            self._add_column(index, header, [*required, *optional])
        for name in required:
            if name not in self._columns and name not in self._misspelt:
                self._report_header(f"the column '{name}' is missing", f"The header needs {', '.join(required)}.")
        self.finish()

    def __len__(self) -> int:
        return len(self._table.rows)

    def _add_column(self, index: int, header: str, known: list[str]) -> None:
        name, unit = _name_and_unit(header, known)
        if name in self._columns:
            self._report_header(f"the column '{name}' is there twice", "Remove one.")
        elif name in known:
            self._columns[name], self._units[name] = index, unit
        elif meant := get_close_matches(name, known, n=1, cutoff=0.85) or _written_out(name, known):
            # Other columns are the planner's own, but a misspelt override must not be dropped in silence.
            self._report_header(f"unknown column '{header}'", f"Did you mean '{meant[0]}'?")
            self._misspelt.add(meant[0])

    def _report_header(self, cause: str, hint: str | None) -> None:
        self._mistakes.append(Mistake(cause, self._table.file, self._table.header_line or 1, hint=hint))

    def report(self, row: int, column: str, cause: str, hint: str | None = None) -> None:
        self._mistakes.append(Mistake(cause, self._table.file, self._table.rows[row].line, column, hint))

    def finish(self) -> None:
        """Raises what was reported."""
        mistakes = sorted(self._mistakes, key=lambda mistake: mistake.line or 0)
        if len(mistakes) > MAX_MISTAKES:
            mistakes[MAX_MISTAKES:] = [Mistake(f"and {len(mistakes) - MAX_MISTAKES} more", self._table.file)]
        if mistakes:
            raise InputError(*mistakes)

    def position(self, column: str) -> int | None:
        return self._columns.get(column)

    def texts(self, column: str) -> list[str]:
        return self._table.texts(self._columns[column]) if column in self._columns else [""] * len(self)

    def ids(self) -> list[str]:
        ids = self.texts("id")
        first_rows: dict[str, int] = {}
        for row, text in enumerate(ids):
            if not text:
                self.report(row, "id", "the batch has no id")
            elif first_rows.setdefault(text, row) != row:
                line = self._table.rows[first_rows[text]].line
                self.report(row, "id", f"'{text}' is also on line {line}", "Give each batch its own id.")
        return ids

    def names(self, column: str, known: Collection[str], *, optional: bool = False) -> list[str | None]:
        """The known name for each cell, whatever its letter case and spaces."""
        by_spelling: Mapping[str, str] = {fold(name): name for name in known} | {name: name for name in known}
        names = []
        for row, text in enumerate(self.texts(column)):
            names.append(by_spelling.get(text) or by_spelling.get(fold(text)) if text else None)
            if names[-1] is None and (text or not optional):
                cause = f"there is no {column} '{text}'" if text else "the cell is empty"
                self.report(row, column, cause, suggest(text, known))
        return names

    def times(self, column: str, zone: tzinfo, *, optional: bool = False) -> list[int | None]:
        """A `date` column, if there is one, holds the day of a time of day."""
        has_day = any(len(text) > len("10:00:00 PM") for text in self.texts(column))
        day = None if has_day else self._columns.get("date")
        known = len(self._mistakes)
        times = self._parsed(lambda: self._table.times(self._columns[column], zone, day))
        if not optional and len(self._mistakes) == known:
            for row in (row for row, time in enumerate(times) if time is None):
                self.report(row, column, "the time is missing", "Write, for example, 2024-01-31 06:00.")
        return times

    def quantities(self, column: str, unit: str) -> list[float | None]:
        """The unit may be in the header or in each cell."""
        if column not in self._columns:
            return [None] * len(self)
        own, texts = self._units[column], ["" if is_missing(text) else text for text in self.texts(column)]
        if (own or not unit) and all(not text or not text[-1].isalpha() for text in texts):
            numbers = self._parsed(lambda: self._table.numbers(self._columns[column]))
            try:
                convert = conversion(own or "", unit)
            except UnitError as error:
                self._report_header(f"the unit in the header of {column}: {error}", None)
                return [None] * len(self)
            return [None if number is None else convert(number) for number in numbers]
        return [self._quantity(row, column, text, unit) if text else None for row, text in enumerate(texts)]

    def _quantity(self, row: int, column: str, text: str, unit: str) -> float | None:
        own, is_bare = self._units[column], text[-1].isdigit()
        try:
            return parse_quantity(f"{text} {own}" if own and is_bare else text, unit)
        except UnitError as error:
            hint = f"Or name the unit in the header: '{column} [{shown(unit, '')}]'." if is_bare else None
            self.report(row, column, str(error), hint)
            return None

    def _parsed(self, parse: Callable[[], list[Cell | None]]) -> list[Cell | None]:
        try:
            return parse()
        except InputError as error:
            self._mistakes += error.mistakes
            return [None] * len(self)


def _name_and_unit(header: str, known: list[str]) -> tuple[str, str | None]:
    """The unit is in brackets, or ends the name as in `end_temperature_degC`."""
    name, unit = split_header(header)
    for stem in known:
        suffix = name.removeprefix(f"{stem}_")
        if name not in known and suffix != name and is_unit(suffix.replace("deg_", "deg").replace("_", " ")):
            return stem, header_unit(header) or suffix
    return name, unit and (header_unit(header) or unit)


def _written_out(name: str, known: list[str]) -> list[str]:
    """The known names that this one shortens word by word, as `end_temp` does, or lengthens by a word."""
    pattern = "[a-z]*_".join(map(re.escape, name.split("_"))) + "[a-z]*"
    stem = name if name.endswith("_factor") else name.rpartition("_")[0]
    return [each for each in known if "_" in name and "_" in each and (re.fullmatch(pattern, each) or each == stem)]
