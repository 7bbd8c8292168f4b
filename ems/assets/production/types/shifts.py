"""What a task's `valid` times mean for its runs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ems.assets.windows import HOLIDAY, MINUTES_A_DAY, Holidays, Window
from ems.core.times import MINUTE

_CLOCK = np.arange(MINUTES_A_DAY)


def day_turn(windows: Sequence[Window]) -> int:
    """The minute of the day from which starts are counted: when a shift begins that crosses midnight, or else 0."""
    # Whole days, such as a weekend beside the night shifts, have no beginning of their own.
    spans = [span for window in windows for span in window.hours if span != (0, MINUTES_A_DAY)]
    is_open = Window(tuple(spans)).covers(date(2024, 1, 1), _CLOCK, Holidays())
    if is_open.all():
        return min((start for start, end in spans if end > MINUTES_A_DAY), default=0)
    if not is_open[-1] or not (is_open[0] or any(window.hours == Window.hours for window in windows)):
        return 0
    return int(np.flatnonzero(~is_open)[-1]) + 1


def longest_opening(windows: Sequence[Window]) -> float:
    """In seconds, of windows that touch. It is an upper bound: any day may be a holiday, and in any month."""
    widest = [Window(each.hours) if HOLIDAY in each.days else replace(each, months=frozenset()) for each in windows]
    days = (date(2024, 1, 1) + timedelta(days=count) for count in range(15))
    is_open = np.concatenate([np.any([each.covers(day, _CLOCK, Holidays()) for each in widest], 0) for day in days])
    closed = np.flatnonzero(~is_open)
    return MINUTE * (int(np.diff(closed).max()) - 1) if len(closed) else math.inf
