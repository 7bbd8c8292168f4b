"""Stands in for values that a series lacks. A missing value is never zero."""

import numpy as np

from ems.series.series import Floats, Series, Times
from ems.times import DAY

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
