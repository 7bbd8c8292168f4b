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
        if not len(self.values):
            return np.full(len(edges) - 1, np.nan)
        index = np.maximum(np.searchsorted(self.starts, edges, side="right") - 1, 0)
        inside = np.clip(edges, self.starts[index], self.ends[index]) - self.starts[index]
        seconds_before, area_before = self._running_sums
        known = seconds_before[index] + inside
        area = area_before[index] + inside * self.values[index]
        spans = edges[1:] - edges[:-1]
        # Within one interval the value itself is exact, where a difference of large sums is not.
        within = edges[1:] <= self.ends[index[:-1]]
        means = np.where(within, self.values[index[:-1]], (area[1:] - area[:-1]) / spans)
        return np.where(known[1:] - known[:-1] == spans, means, np.nan)

    @cached_property
    def _running_sums(self) -> tuple[Times, Floats]:
        lengths = self.ends - self.starts
        return np.concatenate([[0], np.cumsum(lengths)]), np.concatenate([[0.0], np.cumsum(lengths * self.values)])
