"""Forecasts a series from the same time of similar days, and corrects a forecast by the latest value."""

from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from ems.core.times import DAY, HOUR, MINUTE
from ems.series.series import Floats, Series, Times

STEP = 15 * MINUTE
DAYS_USED = 28
_THURSDAY = 3
"""The weekday of 1970-01-01."""
_LEVEL_FADES = 3 * DAY


@dataclass(frozen=True)
class Method:
    """The values below are those that `benchmarks/forecasts.py --tune price load weather` finds."""

    half_life: float
    """In days: how fast a day's weight falls with its age."""
    other_weekday: float
    """The weight of another working day, or of the other day of a weekend, against the same weekday's."""
    other_kind: float
    """The weight of a working day for a weekend, and the reverse."""
    level: float
    """How much of the last day's mean error carries over."""
    fade: float
    """In hours: the time constant with which the latest value's error fades."""
    may_turn_negative: bool = False
    """Also if it never has, as a price may and a load or an irradiance will not."""


PRICE = Method(half_life=14, other_weekday=0.25, other_kind=0.03, level=0.75, fade=16, may_turn_negative=True)
LOAD = Method(half_life=7, other_weekday=0.25, other_kind=0.003, level=0, fade=16)
WEATHER = Method(half_life=4, other_weekday=1, other_kind=1, level=0, fade=16)


def similar_days(series: Series, start: int, end: int, zone: tzinfo, method: Method) -> Series:
    """What earlier days suggest from start to end. It uses no value of the same day or later, apart from the level."""
    last = int(series.ends[-1])
    starts = np.arange(start - start % STEP, end, STEP)
    last_day = np.arange(last - last % STEP - DAY, last - last % STEP, STEP)
    typical = _typical(series, np.concatenate([last_day, starts]), zone, method)
    errors = series.means_between(last_day, last_day + STEP) - typical[: len(last_day)]
    values = typical[len(last_day) :]
    if not np.isnan(errors).all():
        values = values + method.level * np.nanmean(errors) * np.exp(-np.maximum(starts - last, 0) / _LEVEL_FADES)
    if np.isnan(values).any():
        values = np.where(np.isnan(values), np.average(series.values, weights=series.ends - series.starts), values)
    return Series(starts, starts + STEP, values)


def continued(series: Series, start: int, end: int, zone: tzinfo, method: Method) -> Series:
    """The forecast for a span beyond the series' end, joined smoothly to its last value."""
    last = int(series.ends[-1])
    ahead = similar_days(series, start, end, zone, method)
    latest = np.array([last - last % STEP - STEP])
    values = ahead.values
    if not np.isnan(_typical(series, latest, zone, method)[0]):
        error = float(series.values[-1] - similar_days(series, latest[0], latest[0] + STEP, zone, method).values[0])
        values = values + error * _fading(np.append(ahead.starts, ahead.ends[-1]) - last, method)
    is_bounded = not method.may_turn_negative and series.lowest >= 0
    return Series(ahead.starts, ahead.ends, np.maximum(values, 0.0) if is_bounded else values)


def corrected(forecast: Floats, ages: Times, expected: float, measured: float, method: Method) -> Floats:
    """`ages` are the edges of the steps, in seconds since `measured` was seen where `expected` was forecast."""
    weights = _fading(ages, method)
    if expected > 0:
        # The error of a busy hour says little about the night, when there is no sun and no shift.
        weights = weights * np.minimum(np.maximum(forecast / expected, 0.0), 1.0)
    return np.maximum(forecast + (measured - expected) * weights, np.minimum(forecast, min(measured, 0.0)))


def _fading(ages: Times, method: Method) -> Floats:
    """The mean of exp(−age / fade) over each step."""
    scaled = ages * (-1 / (method.fade * HOUR))
    faded = np.exp(scaled)
    return (faded[1:] - faded[:-1]) / (scaled[1:] - scaled[:-1])


def _typical(series: Series, starts: Times, zone: tzinfo, method: Method) -> Floats:
    """The weighted mean of the same local time on earlier days. NaN where none has a value."""
    ages = np.arange(DAYS_USED)[:, None]
    days_back = np.maximum(1, -((int(series.ends[-1]) - starts - STEP) // DAY)) + ages
    local = starts + _offsets(starts, zone)
    earlier = local - DAY * days_back - _offsets(starts - DAY * days_back, zone)
    values = series.means_between(earlier.ravel(), earlier.ravel() + STEP).reshape(earlier.shape)
    weekday = (local // DAY + _THURSDAY) % 7
    is_alike = (weekday < 5) == ((weekday - days_back) % 7 < 5)
    likeness = np.where(days_back % 7 == 0, 1.0, np.where(is_alike, method.other_weekday, method.other_kind))
    weights = np.where(np.isnan(values), 0.0, likeness * 0.5 ** (ages / method.half_life))
    total = weights.sum(axis=0)
    return (weights * np.nan_to_num(values)).sum(axis=0) / np.where(total > 0, total, np.nan)


def _offsets(times: Times, zone: tzinfo) -> Times:
    first = int(times.min()) // DAY
    return _hourly_offsets(first, int(times.max()) // DAY, zone)[times // HOUR - 24 * first]


@lru_cache(maxsize=32)
def _hourly_offsets(first_day: int, last_day: int, zone: tzinfo) -> Times:
    return np.array([_offset(hour, zone) for hour in range(24 * first_day, 24 * last_day + 24)])


@lru_cache(maxsize=4096)
def _offset(hour: int, zone: tzinfo) -> int:
    return int((datetime.fromtimestamp(max(hour, 24) * HOUR, zone).utcoffset() or timedelta()).total_seconds())
