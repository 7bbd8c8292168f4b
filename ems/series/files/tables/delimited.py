"""Splits delimited text into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice, repeat

import numpy as np

from ems.core.errors import InputError, Mistake
from ems.series.files.cells.spans import is_dated
from ems.series.files.repairs import warn
from ems.series.files.tables.cell_grid import CellGrid, check_size, flat_grid, grid_of_rows

# On a tie the comma loses, as it may be a decimal mark.
_SEPARATORS = ("\t", ";", "|", ",")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_SAMPLE_LINES = 100
_CHUNK = 50_000
_INVISIBLE = "\u200b\u200e\u200f\u2060"
_WHOLLY_QUOTED = re.compile(r'"((?:[^"]++|"")*+)"[,;\t ]*')


def split_rows(text: str, file: str) -> CellGrid:
    for character in _INVISIBLE:
        text = text.replace(character, "")
    check_size(text.count("\n"), 0, file)
    lines = text.split("\n")
    if max(map(len, lines)) > csv.field_size_limit():
        line = next(at for at, line in enumerate(lines, 1) if len(line) > csv.field_size_limit())
        raise InputError(Mistake(f"this line is over the limit of {csv.field_size_limit():,} characters", file, line))
    if declared := _DECLARATION.fullmatch(lines[0]):
        lines[0] = ""
    if _is_wholly_quoted(_sample(lines)):
        warn(file, "each line is one quoted cell, so the outer quotes are removed")
        lines = [match[1].replace('""', '"') if (match := _WHOLLY_QUOTED.fullmatch(line)) else line for line in lines]
    separator = declared[1] if declared else max(_SEPARATORS, key=partial(_fit, _sample(lines)))
    check_size(0, text.count(separator), file)
    joint = separator
    if '"' in text:
        joint = f'"{separator}"'
        if not all(_is_simply_quoted(line, joint) for line in lines if line):
            return grid_of_rows(_quoted_rows(lines, separator, file), file, separator)
        for at, cells in enumerate(lines):
            lines[at] = cells[1:-1]
    widths = np.fromiter(map(str.count, lines, repeat(joint)), np.int64) + 1
    plain = chain.from_iterable(_plain_cells(lines, joint))
    return flat_grid(plain, widths, np.arange(1, len(widths) + 1), file, separator)


def _is_simply_quoted(line: str, joint: str) -> bool:
    """Every cell is in quotes, and none holds one."""
    return len(line) > 1 and line[0] == '"' == line[-1] and '"' not in line[1:-1].replace(joint, "")


def _plain_cells(lines: list[str], joint: str) -> Iterator[list[str]]:
    """Uses up the lines, so that their memory goes to the cells."""
    while lines:
        yield joint.join(lines[:_CHUNK]).split(joint)
        del lines[:_CHUNK]


def _quoted_rows(lines: list[str], separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    # The added line shows a quote that the last line leaves open.
    lines.append("")
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                # A stray quote would swallow the rows after it, so a cell of several lines must be quoted properly.
                list(csv.reader(lines[line - 1 : reader.line_num], delimiter=separator, strict=True))
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(Mistake("a quote is not closed, or a cell is far too long", file, line)) from None


def _sample(lines: list[str]) -> list[str]:
    return list(islice(filter(str.strip, lines), _SAMPLE_LINES))


def _is_wholly_quoted(sample: list[str]) -> bool:
    """As a spreadsheet saves a file that it opened with the wrong separator."""
    inner = [match[1].replace('""', '"') for line in sample if (match := _WHOLLY_QUOTED.fullmatch(line))]
    return 2 * max(_fit(inner, separator)[0] for separator in _SEPARATORS) >= max(len(sample), 1)


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines the separator frees a time in, and how many it splits alike."""
    rows = []
    for line in lines:
        with suppress(csv.Error):
            rows += [cells for cells in csv.reader([line], delimiter=separator, skipinitialspace=True) if cells[1:]]
    dated = sum(any(is_dated(cell.strip()) for cell in cells[:50]) for cells in rows)
    return dated, max(Counter(map(len, rows)).values(), default=0)
