"""A time series: one value for each interval, with gaps where nothing is known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Times = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Series:
    """`values[i]` holds from `starts[i]` to `ends[i]`. Intervals are sorted, never overlap, and hold no NaN."""

    starts: Times
    ends: Times
    values: Floats

    def means(self, edges: Times) -> Floats:
        """The time-weighted mean between each pair of edges. NaN where a part of that span has no value."""
        return self.means_between(edges[:-1], edges[1:])

    def means_between(self, starts: Times, ends: Times) -> Floats:
        if not len(self.values) or (len(starts) and starts.min() >= self.ends[-1]):
            return np.full(len(starts), np.nan)
        index = np.maximum(self.starts.searchsorted(starts, side="right") - 1, 0)
        # Within one interval the value itself is exact, where a difference of large sums is not.
        within = (starts >= self.starts[index]) & (ends <= self.ends[index])
        if within.all():
            return self.values[index]
        (known_first, area_first), (known_last, area_last) = self._sums_until(starts), self._sums_until(ends)
        means = np.where(known_last - known_first == ends - starts, (area_last - area_first) / (ends - starts), np.nan)
        return np.where(within, self.values[index], means)

    def _sums_until(self, times: Times) -> tuple[Times, Floats]:
        """The seconds with a value, and the integral, up to each time."""
        index = np.maximum(np.searchsorted(self.starts, times, side="right") - 1, 0)
        inside = np.minimum(np.maximum(times, self.starts[index]), self.ends[index]) - self.starts[index]
        seconds_before, area_before = self._running_sums
        return seconds_before[index] + inside, area_before[index] + inside * self.values[index]

    @cached_property
    def lowest(self) -> float:
        return float(self.values.min())

    @cached_property
    def _running_sums(self) -> tuple[Times, Floats]:
        lengths = self.ends - self.starts
        return np.concatenate([[0], np.cumsum(lengths)]), np.concatenate([[0.0], np.cumsum(lengths * self.values)])
