"""Reads the sheets of an xlsx workbook as text cells."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from ems.core.errors import InputError, Mistake
from ems.series.files.tables.cell_grid import CellGrid, check_size, grid_of_rows

SIGNATURE = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 100 * 2**20
MAX_PARTS = 1000

_LITERAL = re.compile(r'"[^"]*"|\\.')

# It warns of styles and extensions that it would lose on saving, which is never done here.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


def read_sheets(data: bytes, file: str) -> dict[str, CellGrid]:
    """The visible sheets that hold anything, by name. A formula counts as the value that was saved with it."""
    from openpyxl import load_workbook  # Slow to import, and most files are text.

    try:
        _check_archive(data, file)
        sheets, rows, cells = {}, 0, 0
        with closing(load_workbook(BytesIO(data), read_only=True, data_only=True, keep_links=False)) as workbook:
            for sheet in workbook.worksheets:
                if sheet.sheet_state == "visible":
                    sheets[sheet.title] = grid = grid_of_rows(_rows(sheet), file, separator="")
                    rows, cells = rows + int(grid.lines.max(initial=0)), cells + len(grid.cells)
                    check_size(rows, cells, file)
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in many unrelated ways.
        cause = f"this workbook is damaged or only partly written ({str(error.__cause__ or error)[:100]})"
        raise InputError(Mistake(cause, file, hint="Save it again as xlsx or CSV.")) from None
    return {name: grid for name, grid in sheets.items() if len(grid)}


def _check_archive(data: bytes, file: str) -> None:
    """Unpacking stops at the size that a part declares, so the declared sizes can be trusted."""
    with ZipFile(BytesIO(data)) as archive:
        parts = archive.infolist()
    if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        cause = f"unpacked, it is over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB or {MAX_PARTS} parts"
        raise InputError(Mistake(cause, file, hint="Save the sheet as CSV."))
    if not any(part.filename.endswith("workbook.xml") for part in parts):
        hint = "Unpack it, or save the sheet as xlsx or CSV."
        raise InputError(Mistake("this is a zip archive, but not an xlsx workbook", file, hint=hint))


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # Some programs declare a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    for line, row in enumerate(sheet.iter_rows(), start=1):
        yield line, ["" if cell.value is None else _text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        if value.year > 1904:
            return f"{value + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
        # A time of day from 24:00 on comes as a date in the calendar's first days.
        value = datetime.combine(date.min, value.time()) - datetime.combine(date.min, time()) + timedelta(days=1)
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if type(value) in (int, float):
        is_percent = "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format)
        return f"{value * 100:.15g}%" if is_percent else f"{value:.15g}"
    return " ".join(str(value).replace("\0", "").replace("\u200b", "").split())
