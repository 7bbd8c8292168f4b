"""Reads one column of a file as a time series, in the unit asked for."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from ems.errors import InputError, Mistake
from ems.series.cells import refusal
from ems.series.columns import Labels, TimeColumns, find_time_columns, find_value_column
from ems.series.headers import header_unit, may_be_a_label
from ems.series.intervals import build_series
from ems.series.series import Series
from ems.series.table import Table, parse_table
from ems.series.text import decode, read_bytes
from ems.times import HOUR
from ems.units import Conversion, UnitError, conversion

_MAX_REMEMBERED_CHARACTERS = 4_000_000


@dataclass(frozen=True)
class SeriesFile:
    series: Series
    unit: str | None


@dataclass(frozen=True)
class _TimedTable:
    table: Table
    time_columns: TimeColumns
    times: list[int | None]


@dataclass(frozen=True)
class _UnitChange:
    convert: Conversion
    is_per_interval: bool = False

    def __call__(self, series: Series) -> Series:
        hours = (series.ends - series.starts) / HOUR if self.is_per_interval else 1
        return Series(series.starts, series.ends, self.convert(series.values) / hours)


def read_series(
    path: Path,
    *,
    zone: tzinfo | None,
    column: str | None = None,
    unit: str | None = None,
    labels: Literal["start", "end"] = "start",
    currency: str = "EUR",
) -> SeriesFile:
    return parse_series(
        read_bytes(path), str(path), zone=zone, column=column, unit=unit, labels=labels, currency=currency
    )


def parse_series(
    data: bytes,
    file: str,
    *,
    zone: tzinfo | None,
    column: str | None = None,
    unit: str | None = None,
    labels: Literal["start", "end"] = "start",
    currency: str = "EUR",
) -> SeriesFile:
    """Values are converted to `unit`, or taken to be in it if the header names none. None keeps the file's unit."""
    if unit is not None:
        try:
            conversion(unit, unit, currency)
        except UnitError as error:
            raise InputError(Mistake(str(error), file, place="unit")) from None
    text = decode(data, file)
    # A site often takes several columns from one file, so the last file is kept unless it is large.
    load = _timed_table if len(text) > _MAX_REMEMBERED_CHARACTERS else _remembered_table
    timed = load(text, file, zone, labels)
    table = timed.table
    index = find_value_column(table, timed.time_columns, column, lambda header: _fit(header, unit, currency))
    header = table.header[index]
    series = _column_series(timed, index, labels)
    if unit is None:
        return SeriesFile(series, header_unit(header, currency))
    try:
        return SeriesFile(_unit_change(header, unit, currency)(series), unit)
    except UnitError as error:
        raise InputError(Mistake(str(error), table.file, table.header_line, header)) from None


def _timed_table(text: str, file: str, zone: tzinfo | None, labels: Labels) -> _TimedTable:
    if text.lstrip()[:2].startswith(("<", "{", "[{", "[\n")):
        raise InputError(Mistake("this is XML, HTML or JSON, not a table", file, hint="Save the series as CSV."))
    table = parse_table(text, file)
    if not table.rows:
        raise InputError(Mistake("there are no rows below the header", file, table.header_line))
    columns = find_time_columns(table, labels)
    return _TimedTable(table, columns, table.times(columns.index, zone, columns.date_index, ends=labels == "end"))


_remembered_table = lru_cache(maxsize=1)(_timed_table)


def _column_series(timed: _TimedTable, index: int, labels: Labels) -> Series:
    table = timed.table
    values = np.array(table.numbers(index), dtype=np.float64)
    times = np.array(timed.times, dtype=np.float64)
    lines = np.array([row.line for row in table.rows])
    has_time, has_value = ~np.isnan(times), ~np.isnan(values)
    if untimed := lines[has_value & ~has_time].tolist():
        raise refusal(table.file, [(line, "this row has a value but no time") for line in untimed])
    if not has_value.any():
        raise InputError(Mistake("the column has no values", table.file, place=table.header[index]))
    return build_series(times[has_time].astype(np.int64), values[has_time], lines[has_time], labels, table.file)


def _unit_change(header: str, unit: str, currency: str) -> _UnitChange:
    own = header_unit(header, currency)
    if own is None:
        return _UnitChange(Conversion())
    try:
        return _UnitChange(conversion(own, unit, currency))
    except UnitError as error:
        try:
            return _UnitChange(conversion(own, f"({unit})*h", currency), is_per_interval=True)
        except UnitError:
            if may_be_a_label(header):
                return _UnitChange(Conversion())
            raise error from None


def _fit(header: str, unit: str | None, currency: str) -> int:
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
