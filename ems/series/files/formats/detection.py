"""Tells a file's format from its content, and finds the table that the caller wants in it."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ems.core.errors import InputError, Mistake
from ems.series.files.formats.json_tables import is_json, json_tables
from ems.series.files.formats.open_meteo import csv_tables
from ems.series.files.formats.workbook import SIGNATURE, read_sheets
from ems.series.files.repairs import muted_warnings, warn
from ems.series.files.tables.cell_grid import CellGrid
from ems.series.files.tables.delimited import split_rows
from ems.series.files.tables.table import Table, table_of_grid
from ems.series.files.text import check_length, decode

Check = Callable[[Table], object]
"""Raises InputError for a table that is not the wanted one."""


def file_content(data: bytes, file: str) -> str | dict[str, CellGrid]:
    """The text, or a workbook's sheets."""
    check_length(data, file)
    return read_sheets(data, file) if data.startswith(SIGNATURE) else decode(data, file)


def is_markup(text: str) -> bool:
    return text[:1000].lstrip().startswith("<")


def find_table(content: str | dict[str, CellGrid], file: str, check: Check) -> Table:
    if not isinstance(content, str):
        return _sheet_table(content, file, check)
    if is_markup(content):
        raise InputError(Mistake("this is XML or HTML, not a table", file, hint="Save it as CSV or xlsx."))
    if is_json(content):
        tables = json_tables(content, file)
    else:
        grid = split_rows(content, file)
        tables = csv_tables(grid, file) or [table_of_grid(grid, file)]
    if len(tables) == 1:
        return tables[0]
    fitting = [table for table in tables if _passes(partial(check, table))]
    longest = max(fitting or tables, key=lambda table: len(table.lines))
    if len(fitting) > 1:
        warn(file, f"several tables fit; the longest is used, with {', '.join(longest.header[:5])}")
    return longest


def _sheet_table(sheets: dict[str, CellGrid], file: str, check: Check) -> Table:
    def check_sheet(name: str) -> None:
        check(table_of_grid(sheets[name], file))

    if not sheets:
        raise InputError(Mistake("the file is empty", file))
    if len(sheets) == 1:
        return table_of_grid(next(iter(sheets.values())), file)
    fitting = [name for name in sheets if _passes(partial(check_sheet, name))]
    if len(fitting) > 1:
        cause = f"several sheets could be meant: {', '.join(map(repr, fitting))}"
        raise InputError(Mistake(cause, file, hint="Hide or remove all but one."))
    # If none fits, the mistakes of the longest are the most likely to help.
    name = max(fitting or sheets, key=lambda name: len(sheets[name]))
    return table_of_grid(sheets[name], f"{file} [{name}]")


def _passes(check: Callable[[], object]) -> bool:
    with muted_warnings(), suppress(InputError):
        check()
        return True
    return False
