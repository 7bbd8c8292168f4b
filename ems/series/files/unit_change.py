"""Brings a series from the unit in its header to the one asked for."""

from ems.core.times import HOUR
from ems.core.units import UnitError, conversion
from ems.series.files.cells.headers import header_unit, may_be_a_label
from ems.series.series import Series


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
