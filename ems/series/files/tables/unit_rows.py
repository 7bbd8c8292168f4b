"""Units that stand below or above a table's header."""

import re

from ems.core.errors import InputError, Mistake
from ems.series.files.cells.headers import fold, header_unit, is_unit, split_header, unit_marks
from ems.series.files.cells.numbers import is_number
from ems.series.files.cells.parsing import is_missing
from ems.series.files.tables.cell_grid import Row

UNIT_LABELS = {"unit", "units", "einheit", "maßeinheit", "masseinheit"}

_UNIT_IN_TITLE = re.compile(rf"\b(?:{'|'.join(UNIT_LABELS)}|(?:werte|values|angaben) in)\W+([^\s()\[\]]+)\W*$", re.I)


def is_units_row(row: Row) -> bool:
    cells = [cell for cell in row.cells[1:] if not is_missing(cell)]
    is_labelled = is_missing(row.cells[0]) or fold(row.cells[0]) in {*UNIT_LABELS, "utc"}
    is_written_as_units = all(is_unit(cell) or split_header(cell)[1] for cell in cells)
    return is_labelled and is_written_as_units and (not cells or any(is_unit(_unit_in(cell)) for cell in cells))


def with_units_row(header: Row, units: Row, file: str) -> Row:
    names = list(header.cells)
    if fold(units.cells[0]) == "utc":
        names[0] += " (UTC)"
    for at, (name, cell) in enumerate(zip(header.cells, units.cells, strict=False)):
        if at and not is_missing(cell):
            with_unit, own = f"{name} [{_unit_in(cell)}]", header_unit(name)
            if own and header_unit(with_unit) != own and _unit_in(cell) not in unit_marks(name):
                cause = f"the unit '{cell}' contradicts the header's {own}"
                raise InputError(Mistake(cause, file, units.line, name, "Remove one of them."))
            names[at] = name if own else with_unit
    return Row(header.line, names)


def with_title_units(header: Row, titles: list[Row], first: Row) -> Row:
    """A column of numbers without a unit takes one that stands alone above it, or from a title such as "Unit: kWh"."""
    stated = [match[1] for row in titles if (match := _UNIT_IN_TITLE.search(" ".join(row.cells).strip()))]
    names = list(header.cells)
    for at, (name, cell) in enumerate(zip(header.cells, first.cells, strict=False)):
        above = [row.cells[at] for row in titles if at < len(row.cells)]
        units = [unit for unit in map(_unit_in, above + stated) if is_unit(unit) and header_unit(unit)]
        if units and name and header_unit(name) is None and (is_number(cell) or is_missing(cell)):
            names[at] = f"{name} [{units[0]}]"
    return Row(header.line, names)


def _unit_in(cell: str) -> str:
    """Energy-charts lists the units of a whole chart axis, as in "Price (EUR/MWh, EUR/tCO2)". The first is meant."""
    return (split_header(cell)[1] or cell).partition(", ")[0]
