"""Finds the header and the body among a file's rows, whatever format they came from."""

import logging

from ems.errors import InputError, Mistake
from ems.series.cells import is_missing, lines_text, refusal
from ems.series.delimited import Row
from ems.series.headers import fold, header_unit, is_unit, names_time
from ems.series.numbers import is_number
from ems.series.stamps import is_stamp

MAX_TITLE_ROWS = 50
MAX_COLUMNS = 1000

log = logging.getLogger(__name__)

_UNIT_ROW_LABELS = {"unit", "units", "einheit", "utc"}
_TOTALS = {"total", "totals", "grand_total", "sum", "summe", "gesamt", "average", "mean", "mittelwert"}


def find_layout(rows: list[Row], file: str) -> tuple[Row, list[Row]]:
    """The header, and the rows below it, all of its width. A file without a header gets one, on line 0."""
    if not rows:
        raise InputError(Mistake("the file is empty", file))
    if wide := next((row for row in rows if len(row.cells) > MAX_COLUMNS and any(row.cells[MAX_COLUMNS:])), None):
        raise InputError(Mistake(f"this row has more than the limit of {MAX_COLUMNS} columns", file, wide.line))
    header, first = _find_header(rows)
    body = rows[first:]
    skipped = [row.line for row in rows[:first] if row is not header]
    while len(body) > 1 and _is_footer(body[-1], body[-2], header):
        skipped.append(body.pop().line)
    notes = {row.line for row in body if row.cells == header.cells or _is_comment(row)}
    if skipped or notes:
        log.warning("%s: skipped as titles, notes or totals: %s", file, lines_text(sorted([*skipped, *notes])))
    body = [row for row in body if row.line not in notes]
    _even_out(body, header, file)
    if body and _is_units_row(body[0]):
        header = _with_units(header, body.pop(0), file)
    used = [at for at, name in enumerate(header.cells) if name or any(row.cells[at] for row in body)]
    if len(used) == len(header.cells):
        return header, body
    header, *body = (Row(row.line, [row.cells[at] for at in used]) for row in (header, *body))
    return header, body


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _find_header(rows: list[Row]) -> tuple[Row, int]:
    """The header, and the position of the first row of data."""
    candidates: dict[int, tuple[bool, int, int]] = {}
    for at, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        cells = _filled(row)
        dated, numeric = any(map(is_stamp, cells)), any(map(is_number, cells))
        if at - 1 in candidates and _is_headed_by(row, rows[at - 1]):
            break
        if dated and len(cells) > 1 and _is_data(row, rows[at + 1 : at + 2]):
            if not candidates:
                return _numbered_header(rows[at:]), at
            break
        timed = any(map(names_time, cells))
        if len(row.cells) > 1 and not dated and (timed or (len(cells) > 1 and not numeric)):
            # Of two rows that name a time, the upper is a title. Of two that do not, the lower may be data.
            candidates[at] = (timed and len(cells) > 1, len(cells), at if timed else -at)
    at = max(candidates, key=candidates.__getitem__, default=0)
    return rows[at], at + 1


def _numbered_header(body: list[Row]) -> Row:
    used = {at for row in body for at, cell in enumerate(row.cells) if cell}
    return Row(0, [f"column {at + 1}" if at in used else "" for at in range(len(body[0].cells))])


def _is_headed_by(row: Row, above: Row) -> bool:
    return any(names_time(name) and is_stamp(cell) for name, cell in zip(above.cells, row.cells, strict=False))


def _is_data(dated: Row, following: list[Row]) -> bool:
    """Tells a row of data from a title such as "Exported;31.01.2024"."""
    cells = _filled(dated)
    if is_stamp(cells[0]) or any(map(is_number, cells)):
        return all(any(map(is_stamp, row.cells)) or not any(map(names_time, row.cells)) for row in following)
    return len(cells) > 2 and all(any(map(is_stamp, row.cells)) for row in following)


def _is_units_row(row: Row) -> bool:
    units = [cell for cell in row.cells[1:] if not is_missing(cell)]
    is_labelled = is_missing(row.cells[0]) or fold(row.cells[0]) in _UNIT_ROW_LABELS
    return is_labelled and bool(units) and all(map(is_unit, units))


def _with_units(header: Row, units: Row, file: str) -> Row:
    """Moves a row of units into the header."""
    names = [f"{header.cells[0]} (UTC)" if fold(units.cells[0]) == "utc" else header.cells[0]]
    for name, cell in zip(header.cells[1:], units.cells[1:], strict=True):
        with_unit = name if is_missing(cell) else f"{name} [{cell.strip('[]()')}]"
        own = header_unit(name)
        if own and own != header_unit(with_unit):
            cause = f"the unit '{cell}' contradicts the header's {own}"
            raise InputError(Mistake(cause, file, units.line, name, "Remove one of them."))
        names.append(name if own else with_unit)
    return Row(header.line, names)


def _is_comment(row: Row) -> bool:
    # "#12" may be a batch's id, and "#N/A" a missing value.
    first = row.cells[0]
    return first.startswith(("# ", "##", "```")) or (first.startswith("#") and len(row.cells) == 1)


def _is_footer(row: Row, above: Row, header: Row) -> bool:
    cells = _filled(row)
    if any(map(is_stamp, cells)):
        return False
    is_set_apart = len(cells) == 1 < len(_filled(header)) and row.line > above.line + 1
    return fold(cells[0]) in _TOTALS or (is_set_apart and " " in cells[0] and cells[0][0].isalpha())


def _even_out(body: list[Row], header: Row, file: str) -> None:
    """Cells left off at a row's end are empty. Cells beyond the header mean that the row was split wrongly."""
    width = len(header.cells)
    named_width = max(at for at, name in enumerate(header.cells, start=1) if name)
    uneven = [row for row in body if len(row.cells) != width]
    if long := [row for row in uneven if any(row.cells[width:])]:
        causes = [(row.line, f"this row has {len(row.cells)} cells, but the header has {width}") for row in long]
        raise refusal(file, causes, hint="Put quotes around a cell that holds the separator, such as a decimal comma.")
    if short := [row.line for row in uneven if len(row.cells) < named_width]:
        log.warning("%s: fewer cells than the header, so the last are taken as empty: %s", file, lines_text(short))
    for row in uneven:
        row.cells[:] = (row.cells + [""] * width)[:width]
