"""A value over time: a constant or a series, as an asset's key names it."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from ems.assets.fields import Names, described, names_in
from ems.assets.windows import Timetable
from ems.core.errors import suggest
from ems.core.times import local_text
from ems.core.units import Conversion, UnitError, conversion, parse_quantity, shown
from ems.series.series import Floats, Times

NOISE = 0.05
"""How far a share may lie below zero, as a sensor's does at night."""


@dataclass(frozen=True)
class Periods:
    """In the first period that covers a time, the value is kept · value + added."""

    timetable: Timetable
    kept: tuple[float, ...]
    added: tuple[float, ...]

    def __call__(self, values: Floats, edges: Times) -> Floats:
        shares = self.timetable.shares(edges)
        return values * (1 - (1 - np.array(self.kept)) @ shares) + np.array(self.added) @ shares


@dataclass(frozen=True)
class Profile:
    """A constant, or a series and its conversion to the inside unit."""

    constant: float = 0.0
    series: str | None = None
    convert: Conversion = field(default_factory=Conversion)
    is_learnt: bool = False
    """Neither is given: it is forecast from the measured signal of its name."""
    periods: Periods | None = None
    limits: tuple[float, float] | None = None
    """A feed, a sensor or a forecast may stray beyond these. A file may not."""

    @property
    def varies(self) -> bool:
        return self.series is not None or self.is_learnt or self.periods is not None

    def finished(self, values: Floats, edges: Times) -> Floats:
        """From the constant or the converted series between these edges."""
        if self.periods is not None:
            values = self.periods(values, edges)
        return values if self.limits is None else np.clip(values, *self.limits)

    def read(self, forecast: Mapping[str, Any], key: str) -> Any:
        """A constant needs no forecast."""
        return forecast[key] if self.varies else self.constant


def read_profile(written: object, unit: str, names: Names) -> Profile:
    if not isinstance(written, str) or (written not in names.series and re.match(r"\s*[-+−.\d]", written)):
        return Profile(constant=parse_quantity(written, unit, names.currency))
    if written not in names.series:
        hint = suggest(written, names.series)
        if written.lower().endswith((".csv", ".xlsx", ".json", ".xml")):
            hint = f"Add 'NAME: {{file: {written}}}' under 'series', and write NAME here."
        raise ValueError(f"there is no series '{written}'. {hint}")
    its_unit = names.series[written]
    try:
        return Profile(0.0, written, Conversion() if its_unit is None else conversion(its_unit, unit, names.currency))
    except UnitError:
        has = f"is in {its_unit}" if its_unit else "has no unit"
        needed = shown(unit, names.currency) or "a plain number"
        raise ValueError(f"series '{written}' {has}, but this needs {needed}. Check series.{written}.unit") from None


def limited(read: Profile, unit: str, least: float, most: float, names: Names) -> Profile:
    """Refuses a constant, or a file's value, outside the limits."""
    rule = f"must be at least {least:g}" if most == math.inf else f"must be from {least:g} to {most:g}"
    rule = f"{rule} {shown(unit, names.currency)}".rstrip()
    if read.series is None and not least <= read.constant <= most:
        raise ValueError(f"{read.constant:g} is not plausible: it {rule}")
    if (series := names.values.get(read.series or "")) is not None:
        values, tolerated = read.convert(series.values), NOISE * most if least == 0 and most < math.inf else 0.0
        if len(outside := np.flatnonzero((values < least - tolerated) | (values > most))):
            found = f"{values[outside[0]]:g} at {local_text(series.starts[outside[0]], names.zone)}"
            raise ValueError(f"series '{read.series}' has {found}, but this {rule}. Check its column and unit")
    return replace(read, limits=(least, most))


def profile(unit: str, least: float = -math.inf, most: float = math.inf) -> PlainValidator:
    def read(written: object, info: ValidationInfo) -> Profile:
        found = read_profile(written, unit, names_in(info))
        return found if (least, most) == (-math.inf, math.inf) else limited(found, unit, least, most, names_in(info))

    return profile_reader(read, unit)


def profile_reader(read: Callable[[object, ValidationInfo], Profile], unit: str) -> PlainValidator:
    return PlainValidator(read, described({"x-unit": unit, "x-series": True}))
