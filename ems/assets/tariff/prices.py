"""A price for energy: flat or from a series, with surcharges, a factor and times of use."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from ems.assets.fields import Config, Written, names_in, quantity
from ems.assets.profile import Periods, Profile, profile, read_profile
from ems.assets.windows import HOLIDAY, Holidays, Timetable, Windows, WrittenHolidays
from ems.core.units import Conversion

PerEnergy = Annotated[float, quantity("money/kWh")]


class Period(Config):
    when: Windows
    """When it applies."""
    price: PerEnergy | None = None
    """Takes the place of `base`."""
    surcharge: PerEnergy = 0.0
    """Is added in this period only."""

    @model_validator(mode="after")
    def _has_an_effect(self) -> Self:
        if not self.model_fields_set & {"price", "surcharge"}:
            raise ValueError("a period needs a 'price' or a 'surcharge'")
        return self


class Tariff(Config):
    """price = (base + surcharge) · factor"""

    base: Annotated[Profile, profile("money/kWh")]
    """The price outside the periods."""
    surcharge: PerEnergy = 0.0
    """Fees and levies. It may be negative."""
    factor: Annotated[float, quantity("", least=0, most=100)] = 1.0
    """On the sum, such as 1.19 for a tax."""
    periods: list[Period] = Field(default_factory=list)
    """Times of use. Where several cover a time, the first applies."""
    holidays: WrittenHolidays = Holidays()
    """On these days a period applies that names `holiday` or no day, and none that names only weekdays."""

    @model_validator(mode="after")
    def _knows_its_holidays(self) -> Self:
        if not self.holidays and any(HOLIDAY in window.days for period in self.periods for window in period.when):
            raise ValueError("a period applies on holidays, but none is given. Add, for example, 'holidays: DE-BY'")
        return self


def _read_price(written: object, info: ValidationInfo) -> Profile:
    names = names_in(info)
    if not isinstance(written, dict):
        return read_profile(written, "money/kWh", names)
    tariff = Tariff.model_validate(written, context=names)
    base, fee, factor, periods = tariff.base, tariff.surcharge, tariff.factor, None
    if tariff.periods:
        timetable = Timetable(tuple(period.when for period in tariff.periods), names.zone, tariff.holidays)
        added = (each.surcharge + (0.0 if each.price is None else each.price + fee) for each in tariff.periods)
        kept = tuple(float(period.price is None) for period in tariff.periods)
        periods = Periods(timetable, kept, tuple(factor * each for each in added))
    convert = Conversion(base.convert.scale * factor, (base.convert.offset + fee) * factor)
    return replace(base, constant=(base.constant + fee) * factor, convert=convert, periods=periods)


Price = Annotated[
    Profile, PlainValidator(_read_price), Written("a price per energy, the name of a series, or a tariff", str, Tariff)
]
