"""Splits delimited text into rows of cells."""

import csv
import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from ems.errors import InputError, Mistake
from ems.series.stamps import is_stamp

# On a tie the comma loses, as it may be a decimal mark.
_SEPARATORS = ("\t", ";", "|", ",")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_SAMPLE_LINES = 100
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_rows(text: str, file: str) -> tuple[list[Row], str]:
    """The rows that hold anything, with their cells trimmed, and the separator."""
    lines = _INVISIBLE.sub("", text).split("\n")
    if declared := _DECLARATION.fullmatch(lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        sample = [line for line in lines[: 10 * _SAMPLE_LINES] if line.strip()][:_SAMPLE_LINES]
        separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                # A stray quote would swallow the rows after it, so a cell of several lines must be quoted properly.
                list(csv.reader(lines[line - 1 : reader.line_num], delimiter=separator, strict=True))
            if any(trimmed := [cell.strip() for cell in cells]):
                rows.append(Row(line, trimmed))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(Mistake("a quote is not closed, or a cell is far too long", file, line)) from None
    return rows, separator


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines the separator frees a time in, and how many it splits alike."""
    rows = []
    for line in lines:
        with suppress(csv.Error):
            rows += [cells for cells in csv.reader([line], delimiter=separator, skipinitialspace=True) if cells[1:]]
    dated = sum(any(is_stamp(cell.strip()) for cell in cells) for cells in rows)
    return dated, max(Counter(map(len, rows)).values(), default=0)
