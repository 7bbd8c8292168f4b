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
    for k in np.flatnonzero(missing).tolist():
        step = edges[k : k + 2]
        back, ahead = max(1, -((last - int(step[1])) // DAY)), max(1, -((int(step[0]) - first) // DAY))
        shifts = [-back - day for day in range(_DAYS_TRIED)] + [ahead + day for day in range(_DAYS_TRIED)]
        stand_ins = (series.means(step + DAY * shift)[0] for shift in shifts)
        means[k] = next((value for value in stand_ins if not np.isnan(value)), series.values.mean())
    return means, int(edges[missing.argmax()])
