"""Finds the header and the body among a file's rows, whatever format they came from."""

import numpy as np

from ems.core.errors import InputError, Mistake
from ems.series.files.cells.headers import fold, names_time
from ems.series.files.cells.numbers import is_number
from ems.series.files.cells.parsing import lines_text, refusal
from ems.series.files.cells.spans import is_dated
from ems.series.files.repairs import warn
from ems.series.files.tables.cell_grid import CellGrid, Row, check_size
from ems.series.files.tables.unit_rows import is_units_row, with_title_units, with_units_row
from ems.series.series import Times

MAX_TITLE_ROWS = 50

_TOTALS = {"total", "totals", "grand_total", "sum", "summe", "gesamt", "average", "mean", "mittelwert"}
_TOTALS |= {"min", "max", "minimum", "maximum"}


def find_layout(grid: CellGrid, file: str) -> tuple[Row, Times, list[list[str]]]:
    """The header, and the lines and columns below it. A file without a header gets one, on line 0."""
    if not len(grid):
        raise InputError(Mistake("the file is empty", file))
    head = grid.head(MAX_TITLE_ROWS + 2)
    header, first = _find_header(head)
    titles = [row for row in head[:first] if row is not header]
    last = len(grid)
    while last > first + 1 and _is_footer(grid.row(last - 1), grid.row(last - 2), header):
        last -= 1
    body = grid.take(slice(first, last))
    if not grid.separator:
        header = Row(header.line, header.cells + [""] * (int(body.extents.max(initial=0)) - len(header.cells)))
    notes = _notes(body, header)
    if skipped := sorted([*(row.line for row in titles), *grid.lines[last:].tolist(), *body.lines[notes].tolist()]):
        warn(file, f"skipped as titles, notes or totals: {lines_text(skipped)}")
    body = body.take(np.delete(np.arange(len(body)), notes))
    _check_widths(body, header, file)
    if len(body) and is_units_row(body.row(0)):
        header, body = with_units_row(header, body.row(0), file), body.take(slice(1, None))
    if titles and len(body):
        header = with_title_units(header, titles, body.row(0))
    columns = [body.column(at).tolist() for at in range(len(header.cells))]
    used = [at for at, name in enumerate(header.cells) if (name and header.line) or any(columns[at])]
    return Row(header.line, [header.cells[at] for at in used]), body.lines, [columns[at] for at in used]


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _find_header(rows: list[Row]) -> tuple[Row, int]:
    """The header, and the position of the first row of data."""
    candidates: dict[int, tuple[bool, int, int]] = {}
    for at, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        cells = _filled(row)
        dated, numeric = any(map(is_dated, cells)), any(map(is_number, cells))
        if at - 1 in candidates and _is_headed_by(row, rows[at - 1]):
            return rows[at - 1], at
        if dated and len(cells) > 1 and _is_data(row, rows[at + 1 : at + 2]):
            if not candidates:
                return Row(0, [f"column {number + 1}" for number in range(len(row.cells))]), at
            break
        timed = any(map(names_time, cells))
        if len(row.cells) > 1 and not dated and (timed or (len(cells) > 1 and not numeric)):
            # Of two rows that name a time, the upper is a title. Of two that do not, the lower may be data.
            candidates[at] = (timed and len(cells) > 1, len(cells), at if timed else -at)
    at = max(candidates, key=candidates.__getitem__, default=0)
    return rows[at], at + 1


def _is_headed_by(row: Row, above: Row) -> bool:
    return any(names_time(name) and is_dated(cell) for name, cell in zip(above.cells, row.cells, strict=False))


def _is_data(dated: Row, following: list[Row]) -> bool:
    """Tells a row of data from a title such as "Exported;31.01.2024"."""
    cells = _filled(dated)
    if is_dated(cells[0]) or any(map(is_number, cells)):
        return all(any(map(is_dated, row.cells)) or not any(map(names_time, row.cells)) for row in following)
    return len(cells) > 2 and all(any(map(is_dated, row.cells)) for row in following)


def _notes(body: CellGrid, header: Row) -> list[int]:
    """The positions of comments and repeated headers."""
    named = next(at for at, name in enumerate(header.cells) if name)
    firsts = body.column(0)
    suspects = (body.column(named) == header.cells[named]) | np.isin(firsts.astype("U1"), ("#", "`"))
    rows = {at: body.row(at) for at in np.flatnonzero(suspects).tolist()}
    return [at for at, row in rows.items() if _filled(row) == _filled(header) or _is_comment(row)]


def _is_comment(row: Row) -> bool:
    # "#12" may be a batch's id, and "#N/A" a missing value.
    first = row.cells[0]
    return first.startswith(("# ", "##", "```")) or (first.startswith("#") and len(row.cells) == 1)


def _is_footer(row: Row, above: Row, header: Row) -> bool:
    cells = _filled(row)
    if any(map(is_dated, cells)):
        return False
    is_set_apart = len(cells) == 1 < len(_filled(header)) and row.line > above.line + 1
    return fold(cells[0]) in _TOTALS or (is_set_apart and " " in cells[0] and cells[0][0].isalpha())


def _check_widths(body: CellGrid, header: Row, file: str) -> None:
    """Cells left off at a row's end are empty. Cells beyond the header mean that the row was split wrongly."""
    width = len(header.cells)
    check_size(len(body), len(body) * width, file)
    long = body.take(body.extents > width)
    if len(long):
        counts = zip(long.lines.tolist(), long.widths.tolist(), strict=True)
        causes = [(line, f"this row has {count} cells, but the header has {width}") for line, count in counts]
        raise refusal(file, causes, hint="Put quotes around a cell that holds the separator, such as a decimal comma.")
    named_width = max(at for at, name in enumerate(header.cells, start=1) if name)
    if body.separator and (short := body.lines[body.widths < named_width].tolist()):
        warn(file, f"fewer cells than the header, so the last are taken as empty: {lines_text(short)}")
