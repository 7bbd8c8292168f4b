"""Tells whether a schedule was cut off in its last line. A cut between two lines leaves no trace."""

import re
from collections.abc import Collection, Mapping

from ems.core.errors import InputError, Mistake
from ems.series.files.cells.headers import fold
from ems.series.files.tables.table import Table

# A date alone, an hour alone, or half an offset.
_UNFINISHED_TIME = re.compile(r"[^:]*\d[-./ ]\d{1,4}|[^:]*[ T]\d\d?|.*:\d\d ?[-+]\d\d?")


def refuse_if_cut(text: str, table: Table, words: Mapping[str, Collection[str]]) -> None:
    """`words` holds the names that a column's cells are chosen from."""
    last_line = text.rpartition("\n")[2]
    line = table.rows[-1].line if table.rows else table.header_line
    # A header alone would cancel every batch.
    if last_line.strip() and line == text.count("\n") + 1 and (not table.rows or _is_cut(text, table, words)):
        hint = "If it is complete, end it with a line break."
        raise InputError(Mistake("the last line looks cut off", table.file, line, hint=hint))


def _is_cut(text: str, table: Table, words: Mapping[str, Collection[str]]) -> bool:
    *others, row = table.rows
    lines = text.split("\n")
    *widths, width = (lines[line - 1].count(table.separator) for line in (table.header_line, *table.lines))
    name, cell = fold(table.header[-1]), row.cells[-1]
    is_open = bool(cell) and lines[-1].rstrip().endswith(cell)
    return width < min(widths) or (is_open and _is_unfinished(name, cell, [other.cells[-1] for other in others], words))


def _is_unfinished(name: str, cell: str, above: list[str], words: Mapping[str, Collection[str]]) -> bool:
    if name in words:
        return any(fold(word).startswith(fold(cell)) and fold(word) != fold(cell) for word in words[name])
    if name == "start" and _UNFINISHED_TIME.fullmatch(cell):
        return True
    if name in ("start", "date", "id"):
        shape = _shape(cell)
        return bool(above) and all(other != shape and other.startswith(shape) for other in map(_shape, above))
    return bool(re.fullmatch(r"-?\d+[.,]", cell))


def _shape(cell: str) -> str:
    """Of a time only what follows the hour counts, as days and hours differ in length."""
    return re.sub(r"\d", "0", re.sub(r"^[^:]*:", ":", cell).replace("PM", "AM"))
