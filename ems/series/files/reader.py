"""Reads one column of a file as a time series, in the unit asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ems.core.errors import InputError, Mistake
from ems.core.times import HOUR
from ems.core.units import UnitError, conversion
from ems.series.files.cells.headers import fold, header_unit, may_be_a_label
from ems.series.files.cells.parsing import is_missing, refusal
from ems.series.files.formats.auctions import COUPLED, chosen_sequence, sequence_in, without_sequence
from ems.series.files.formats.detection import file_content, find_table, is_markup
from ems.series.files.formats.entsoe import read_document
from ems.series.files.intervals import build_series
from ems.series.files.refusals import NoData
from ems.series.files.repairs import collected_warnings, warn
from ems.series.files.tables.columns import Labels, TimeColumns, edge_of, find_time_columns, find_value_column
from ems.series.files.tables.table import Table
from ems.series.files.tables.timeline import read_timeline
from ems.series.files.tables.unit_rows import UNIT_LABELS
from ems.series.files.text import read_bytes
from ems.series.series import Series


@dataclass(frozen=True)
class SeriesFile:
    series: Series
    unit: str | None
    warnings: tuple[str, ...] = ()
    """What was repaired. Each is also logged."""


def read_series(path: Path, **options: Any) -> SeriesFile:
    return parse_series(read_bytes(path), str(path), **options)


def parse_series(
    data: bytes,
    file: str,
    *,
    zone: tzinfo | None,
    column: str | None = None,
    unit: str | None = None,
    labels: Labels = "start",
    currency: str = "EUR",
) -> SeriesFile:
    """Values are converted to `unit`, or taken to be in it if the file names none. None keeps the file's unit.

    `file` only names the data in messages. Raises InputError, or one of its kinds in `ems.series.files.refusals`.
    """
    if unit is not None:
        try:
            conversion(unit, unit, currency)
        except UnitError as error:
            raise InputError(Mistake(str(error), file, place="unit")) from None
    with collected_warnings() as warnings:
        content = file_content(data, file)
        if isinstance(content, str) and is_markup(content):
            (series, header), line = read_document(content, file, column), None
        else:
            find_columns = partial(_columns, column=column, fit=partial(unit_fit, unit=unit, currency=currency))
            table = _one_auction(find_table(content, file, find_columns), column)
            del content
            times, index = find_columns(table)
            series = _column_series(table, times, index, zone, labels)
            header, line = _header_with_unit(table, index, currency), table.header_line or None
    if unit is None:
        return SeriesFile(series, header_unit(header, currency), tuple(warnings))
    try:
        return SeriesFile(converted(series, header, unit, currency), unit, tuple(warnings))
    except UnitError as error:
        raise InputError(Mistake(str(error), file, line, header)) from None


def _columns(table: Table, column: str | None, fit: Callable[[str], int]) -> tuple[TimeColumns, int]:
    if not len(table.lines):
        raise NoData(Mistake("there are no rows below the header", table.file, table.header_line))
    times = find_time_columns(table)
    return times, find_value_column(table, times, without_sequence(column) if _auctions(table) else column, fit)


def _auctions(table: Table) -> list[str]:
    """ENTSO-E's exports interleave auctions, with cells such as "Sequence 2" and "Without Sequence"."""
    named = (cells for name, cells in zip(table.header, table.columns, strict=True) if fold(name) == "sequence")
    return next((cells for cells in named if cells and "sequence" in cells[0].lower()), [])


def _one_auction(table: Table, column: str | None) -> Table:
    cells = _auctions(table)
    if not cells:
        return table
    sequences = {cell: sequence_in(cell) or COUPLED for cell in set(cells)}
    wanted = chosen_sequence(set(sequences.values()), column, table.file)
    return table.only(np.array([sequences[cell] == wanted for cell in cells]))


def _column_series(table: Table, columns: TimeColumns, index: int, zone: tzinfo | None, labels: Labels) -> Series:
    labels = _labels(table, columns, index, labels)
    values = table.values(index)
    timeline = read_timeline(table, columns, zone, values, labels == "end")
    values[timeline.dropped] = np.nan
    has_time, has_value = ~np.isnan(timeline.times), ~np.isnan(values)
    if untimed := table.lines[has_value & ~has_time].tolist():
        raise refusal(table.file, [(line, "this row has a value but no time") for line in untimed])
    if not has_value.any():
        raise NoData(Mistake("the column has no values", table.file, place=table.header[index]))
    times, ends = timeline.times[has_time].astype(np.int64), None if timeline.ends is None else timeline.ends[has_time]
    return build_series(times, values[has_time], table.lines[has_time], labels, table.file, ends)


def _labels(table: Table, columns: TimeColumns, index: int, given: Labels) -> Labels:
    """What the file says goes before the default."""
    if columns.has_ends:
        return "start"
    if table.end_labelled is not None:
        return "end" if index in table.end_labelled else "start"
    header = table.header[columns.index]
    if edge_of(header) in (None, given):
        return given
    reason = "as its name says. Pass --labels end to confirm it" if given == "start" else "although it names starts"
    warn(table.file, f"'{header}' is read as the ends of intervals, {reason}")
    return "end"


def _header_with_unit(table: Table, index: int, currency: str) -> str:
    """The unit may have a column of its own."""
    header = table.header[index]
    at = next((at for at, name in enumerate(table.header) if fold(name) in UNIT_LABELS), None)
    if at is None or header_unit(header, currency):
        return header
    units = [unit for unit in dict.fromkeys(table.texts(at)) if not is_missing(unit)]
    if other := [unit for unit in units if unit.lower() != units[0].lower()]:
        line = int(table.lines[table.texts(at).index(other[0])])
        cause = f"the unit changes from '{units[0]}' to '{other[0]}'"
        raise InputError(Mistake(cause, table.file, line, table.header[at], "Keep the rows of one unit."))
    return f"{header} [{units[0]}]" if units else header


def converted(series: Series, header: str, unit: str, currency: str) -> Series:
    """A header without a unit is taken to be in it. Energy per interval becomes power."""
    own = header_unit(header, currency)
    if own is None:
        return series
    try:
        values = conversion(own, unit, currency)(series.values)
    except UnitError:
        if not unit_fit(header, unit, currency):
            if may_be_a_label(header):
                return series
            raise
        values = conversion(own, f"({unit})*h", currency)(series.values) / ((series.ends - series.starts) / HOUR)
    return Series(series.starts, series.ends, values)


def unit_fit(header: str, unit: str | None, currency: str) -> int:
    """2 if the header's unit converts to the wanted one, 1 if it does so per interval, else 0."""
    if unit is None:
        return 0
    own = header_unit(header, currency) or ""
    for rating, target in ((2, unit), (1, f"({unit})*h")):
        try:
            conversion(own, target, currency)
        except UnitError:
            continue
        return rating
    return 0
