"""The cells of a file, before its header is known. One flat array keeps a million rows small."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ems.core.errors import InputError, Mistake
from ems.series.series import Times

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 10_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True, eq=False)
class CellGrid:
    """The rows that hold anything. Row `i` is `cells[firsts[i]:][:widths[i]]`, and is filled up to `extents[i]`."""

    cells: NDArray[np.object_]
    firsts: Times
    widths: Times
    extents: Times
    lines: Times
    separator: str = ","
    """Empty for a sheet, whose rows end at their last filled cell."""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, at: int) -> Row:
        return Row(int(self.lines[at]), self.cells[self.firsts[at] :][: self.widths[at]].tolist())

    def head(self, count: int) -> list[Row]:
        return [self.row(at) for at in range(min(count, len(self)))]

    def column(self, index: int) -> NDArray[np.object_]:
        """Empty where a row is shorter."""
        return np.where(self.widths > index, self.cells.take(self.firsts + index, mode="clip"), "")

    def take(self, rows: slice | NDArray[Any]) -> "CellGrid":
        per_row = (self.firsts[rows], self.widths[rows], self.extents[rows], self.lines[rows])
        return CellGrid(self.cells, *per_row, self.separator)


def flat_grid(cells: Iterable[str], widths: Times, lines: Times, file: str, separator: str = ",") -> CellGrid:
    """`cells` holds row after row. Each is trimmed."""
    trimmed = np.fromiter(map(str.strip, cells), np.object_, int(widths.sum()))
    firsts = np.cumsum(widths) - widths
    filled = np.flatnonzero(np.append(True, trimmed.astype(bool)))
    extents = filled[np.searchsorted(filled, firsts + widths, side="right") - 1] - firsts
    grid = CellGrid(trimmed, firsts, widths, extents, lines, separator).take(extents > 0)
    if len(wide := grid.lines[grid.extents > MAX_COLUMNS]):
        raise InputError(Mistake(f"this row has more than the limit of {MAX_COLUMNS} columns", file, int(wide[0])))
    return grid


def grid_of_rows(rows: Iterable[tuple[int, list[str]]], file: str, separator: str = ",") -> CellGrid:
    cells: list[str] = []
    widths, lines = [], []
    for line, row in rows:
        cells += row
        widths.append(len(row))
        lines.append(line)
        if line > MAX_ROWS or len(cells) > MAX_CELLS:
            check_size(line, len(cells), file)
    return flat_grid(cells, np.array(widths, np.int64), np.array(lines, np.int64), file, separator)


def check_size(rows: int, cells: int, file: str) -> None:
    for count, limit, things in ((rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells")):
        if count > limit:
            raise InputError(Mistake(f"it has more than the limit of {limit:,} {things}", file, hint="Split it."))
