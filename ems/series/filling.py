"""Stands in for values that a series lacks. A missing value is never zero."""

from datetime import tzinfo
from functools import lru_cache

import numpy as np

from ems.core.times import DAY
from ems.series.forecast import Method, continued
from ems.series.series import Floats, Series, Times
from ems.series.splicing import overlaid

_DAYS_TRIED = 7


def filled_means(series: Series, edges: Times) -> tuple[Floats, int | None]:
    """The means between the edges, and the first time that had to be filled, if any.

    A gap takes the same time of the latest day before it that has a value, or else of the first day after it.
    """
    means = series.means(edges)
    missing = np.isnan(means)
    if not missing.any():
        return means, None
    first, last = int(series.starts[0]), int(series.ends[-1])
    starts, ends = edges[:-1], edges[1:]
    back, ahead = np.maximum(1, -((last - ends) // DAY)), np.maximum(1, -((starts - first) // DAY))
    for days in [-back - day for day in range(_DAYS_TRIED)] + [ahead + day for day in range(_DAYS_TRIED)]:
        if not np.isnan(means).any():
            break
        means = np.where(np.isnan(means), series.means_between(starts + DAY * days, ends + DAY * days), means)
    return np.where(np.isnan(means), series.values.mean(), means), int(edges[missing.argmax()])


def forecast_means(series: Series, edges: Times, zone: tzinfo, method: Method) -> Floats:
    """As `filled_means`, but with a forecast for the time after the series' end."""
    last, start, end = int(series.ends[-1]), int(edges[0]), int(edges[-1])
    if end > last:
        # Whole days, so that the plans of one day share a forecast.
        series = _with_forecast(series, max(last, start - start % DAY), end - end % DAY + DAY, zone, method)
    return filled_means(series, edges)[0]


@lru_cache(maxsize=32)
def _with_forecast(series: Series, start: int, end: int, zone: tzinfo, method: Method) -> Series:
    return overlaid(continued(series, start, end, zone, method), series)
