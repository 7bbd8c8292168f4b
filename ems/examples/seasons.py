"""Made-up weather, and the prices and loads that follow it through the year. A date always gets the same data."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from random import Random

from ems.examples.generated import hours_of, peak, stamp, table

_LATITUDE = math.radians(48)


@dataclass(frozen=True)
class _Hour:
    moment: datetime
    temperature: float
    irradiance: float
    wind: float
    """From 0 to 1."""
    random: Random

    @property
    def is_working_day(self) -> bool:
        return self.moment.weekday() < 5

    def noisy(self, value: float, spread: float = 0.04) -> float:
        return value * self.random.gauss(1, spread)


def weather(days: Sequence[date]) -> str:
    return _hourly("temperature [degC],irradiance [W/m^2]", days, lambda hour: (hour.temperature, hour.irradiance))


def spot_prices(days: Sequence[date]) -> str:
    """As high as Germany's in 2022. Sun and wind lower them, and now and then below zero."""

    def price(hour: _Hour) -> tuple[float]:
        clock = hour.moment.hour
        level = (400 - 270 * hour.wind) * (1 if hour.is_working_day else 0.7)
        shape = 60 * peak(clock, 8) + 95 * peak(clock, 19) - 45 * peak(clock, 3) - 0.17 * hour.irradiance
        return (level + shape + hour.random.gauss(0, 8),)

    return _hourly("price [EUR/MWh]", days, price)


def factory_loads(days: Sequence[date]) -> str:
    """Two shifts on working days."""

    def loads(hour: _Hour) -> tuple[float, ...]:
        clock = hour.moment.hour
        work = hour.is_working_day * (0.75 + 0.25 * peak(clock, 10) if 6 <= clock < 22 else 0.15)
        heat = 450 + 1300 * work + 170 * max(15 - hour.temperature, 0)
        cooling = 160 + 520 * work + 45 * max(hour.temperature - 14, 0)
        return hour.noisy(700 + 3700 * work), hour.noisy(heat), hour.noisy(cooling)

    return _hourly("electricity [kW],heat [kW],cooling [kW]", days, loads)


def district_loads(days: Sequence[date]) -> str:
    """Hub A has offices and flats; B and C have homes."""

    def loads(hour: _Hour) -> Iterator[float]:
        clock = hour.moment.hour
        homes = 0.55 + 0.4 * peak(clock, 7) + 0.3 * peak(clock, 12) + 0.9 * peak(clock, 19)
        offices = 1.4 if hour.is_working_day and 7 <= clock < 18 else 0.6
        rooms = max(16 - hour.temperature - hour.irradiance / 250, 0) / 24 * (1 if 5 <= clock < 22 else 0.75)
        heat = 0.87 * rooms + 0.08 + 0.1 * peak(clock, 7) + 0.07 * peak(clock, 20)
        for power, design_heat in ((450 * offices + 350 * homes, 3200), (330 * homes, 1200), (80 * homes, 300)):
            yield from (hour.noisy(power), hour.noisy(design_heat * heat))

    header = ",".join(f"{carrier}_{hub} [kW]" for hub in "abc" for carrier in ("power", "heat"))
    return _hourly(header, days, loads)


def _hourly(header: str, days: Sequence[date], values: Callable[[_Hour], Iterable[float]]) -> str:
    hours = (hour for day in days for hour in _day(day, Random(f"{header} {day}")))
    rows = (",".join([stamp(hour.moment), *(f"{value:z.1f}" for value in values(hour))]) for hour in hours)
    return table(f"time,{header}", rows)


def _day(day: date, random: Random) -> Iterator[_Hour]:
    summer = -math.cos(2 * math.pi * (day.timetuple().tm_yday + 10) / 365)
    warmth = -math.cos(2 * math.pi * (day.timetuple().tm_yday - 20) / 365)
    declination = math.radians(23.4) * summer
    clear = Random(f"sky {day}").uniform(0.2, 1.0)
    (mild, next_mild), (wind, next_wind) = _spell("mild", day), _spell("wind", day)
    for moment in hours_of(day):
        solar = moment.hour + 0.5 - (moment.dst() or timedelta()) / timedelta(hours=1)
        angle, passed = math.radians(15 * (solar - 12)), moment.hour / 24
        height = math.sin(_LATITUDE) * math.sin(declination)
        height += math.cos(_LATITUDE) * math.cos(declination) * math.cos(angle)
        usual = 10 + 9.5 * warmth + (2 + 4 * clear) * math.cos(angle - math.radians(40))
        temperature = usual + 16 * (mild + (next_mild - mild) * passed - 0.5)
        irradiance = 1000 * clear * max(height, 0.0) ** 0.9
        yield _Hour(moment, temperature, irradiance, wind + (next_wind - wind) * passed, random)


def _spell(kind: str, day: date) -> tuple[float, float]:
    """From 0 to 1, at the start and the end of the day. It lasts for a few days."""
    draws = [Random(f"{kind} {day + timedelta(days=offset)}").random() for offset in range(4)]
    return sum(draws[:3]) / 3, sum(draws[1:]) / 3
