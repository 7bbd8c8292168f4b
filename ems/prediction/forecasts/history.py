"""What a meter has shown in the last weeks."""

import numpy as np

from ems.core.times import DAY
from ems.series.forecast import DAYS_USED, STEP
from ems.series.series import Series
from ems.series.splicing import NOTHING, between

KEPT = (DAYS_USED + 2) * DAY


class History:
    def __init__(self, cycle: int) -> None:
        self._length = max(cycle, STEP)
        self.series = NOTHING
        """The means of the intervals that are over. It is replaced, never changed."""
        self._open, self._seconds, self._area = 0, 0, 0.0

    @property
    def has_a_day(self) -> bool:
        return len(self.series.values) * self._length >= DAY

    def add(self, start: int, end: int, mean: float) -> None:
        interval = (end - 1) - (end - 1) % self._length
        if interval != self._open:
            self._close()
            self._open = interval
        self._seconds += end - start
        self._area += mean * (end - start)
        if end == interval + self._length:
            self._close()

    def _close(self) -> None:
        if self._seconds:
            # After a clock was set back, what lies ahead is no history.
            kept = between(self.series, self._open - KEPT, self._open)
            starts, ends = np.append(kept.starts, self._open), np.append(kept.ends, self._open + self._length)
            self.series = Series(starts, ends, np.append(kept.values, self._area / self._seconds))
        self._seconds, self._area = 0, 0.0
