"""Turns time labels with values into a series: how long each value holds, and where the gaps are."""

import logging
from typing import Literal

import numpy as np

from ems.errors import InputError, Mistake
from ems.series.cells import lines_text, refusal
from ems.series.series import Floats, Series, Times
from ems.times import DAY, HOUR, utc_text

log = logging.getLogger(__name__)

# Fewer equal steps than this among finer ones are missing rows, not another resolution.
_STEPS_OF_A_RESOLUTION = 8


def build_series(times: Times, values: Floats, lines: Times, labels: Literal["start", "end"], file: str) -> Series:
    """The rows may come in any order. NaN is a missing value, whose time still shows the resolution."""
    times, values = _without_duplicates(times, values, lines, file)
    if len(times) < 2:
        hint = "Add the next time, with or without a value."
        raise InputError(Mistake("one time alone does not tell how long its value holds", file, hint=hint))
    if labels == "start":
        starts, ends = times, times + _lengths(np.diff(times))
    else:
        starts, ends = times - _lengths(np.diff(times)[::-1])[::-1], times
    known = ~np.isnan(values)
    series = Series(starts[known], ends[known], values[known])
    gaps = np.flatnonzero(series.starts[1:] > series.ends[:-1])
    if len(gaps):
        span = f"from {utc_text(series.ends[gaps[0]])} to {utc_text(series.starts[gaps[0] + 1])}"
        more = f", and in {len(gaps) - 1} more gaps" if len(gaps) > 1 else ""
        log.warning("%s: no value %s%s", file, span, more)
    return series


def _without_duplicates(times: Times, values: Floats, lines: Times, file: str) -> tuple[Times, Floats]:
    # Among rows of one time, those with a value come first.
    order = np.lexsort((np.isnan(values), times))
    times, values, lines = times[order], values[order], lines[order]
    repeats = np.flatnonzero(times[1:] == times[:-1]) + 1
    clashes = repeats[(values[repeats] != values[repeats - 1]) & ~np.isnan(values[repeats])]
    if len(clashes):
        causes = [
            (
                int(lines[at]),
                f"{utc_text(times[at])} has {values[at]} here and {values[at - 1]} on line {lines[at - 1]}",
            )
            for at in clashes
        ]
        raise refusal(file, causes, hint="Remove one row. If the clocks change then, check the time zone.")
    if len(repeats):
        log.warning("%s: repeated rows are merged: %s", file, lines_text(sorted(lines[repeats].tolist())))
    return np.delete(times, repeats), np.delete(values, repeats)


def _lengths(steps: Times) -> Times:
    """How long each row holds, from the steps between rows. The last row is as long as the one before it."""
    nominal = _calendar_steps(steps)
    firsts = np.flatnonzero(np.diff(nominal, prepend=0))
    counts = np.diff(firsts, append=len(nominal))
    resolutions = np.repeat(_resolutions(nominal[firsts].tolist(), counts.tolist()), counts)
    lengths: Times = np.append(np.where(nominal == resolutions, steps, resolutions), resolutions[-1])
    return lengths


def _calendar_steps(steps: Times) -> Times:
    """Makes days of 23 to 25 hours alike, and months of 28 to 31 days. The shortest month stretches over nothing."""
    days = (steps + HOUR) // DAY
    if days.min() < 1 or np.abs(steps - days * DAY).max() > HOUR:
        return steps
    return np.where((days >= 28) & (days <= 31), 28, days) * DAY


def _resolutions(steps: list[int], counts: list[int]) -> list[int]:
    """The resolution in each run of equal steps. A step that is longer ends in a gap."""
    total = sum(counts)

    def is_resolution(run: int) -> bool:
        if counts[run] >= _STEPS_OF_A_RESOLUTION:
            return steps[run] <= HOUR or 2 * counts[run] > total
        return counts[run] >= 2 and steps[run] == HOUR and run in (0, len(steps) - 1)

    first_clear = next((run for run in range(len(steps)) if is_resolution(run)), len(steps))
    current = min(steps[: first_clear + 1])
    resolutions = []
    for run, step in enumerate(steps):
        if is_resolution(run):
            current = step
        elif step < current:
            # The first step at a finer resolution may itself span a missing row.
            current = min(steps[run : run + 2]) if counts[run] == 1 else step
        resolutions.append(current)
    return resolutions
