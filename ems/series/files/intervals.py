"""Turns time labels with values into a series: how long each value holds, and where the gaps are."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ems.core.errors import InputError, Mistake
from ems.core.times import DAY, HOUR, utc_text
from ems.series.files.cells.parsing import lines_text, refusal
from ems.series.files.repairs import warn
from ems.series.series import Floats, Series, Times

# Fewer equal steps than this among finer ones are missing rows, not another resolution.
_STEPS_OF_A_RESOLUTION = 8


def build_series(
    times: Times, values: Floats, lines: Times, labels: Literal["start", "end"], file: str, ends: Floats | None = None
) -> Series:
    """The rows may come in any order. NaN is a missing value, whose time still shows the resolution.

    With `ends`, the times are starts. An end of NaN is one that could not be used.
    """
    rows = _distinct_rows(times, values, lines, file)
    times, values, lines = times[rows], values[rows], lines[rows]
    known = ~np.isnan(values)
    if ends is not None:
        starts, stops = times, _checked_ends(times, ends[rows], known, lines, file)
    elif labels == "start":
        starts, stops = times, times + _lengths(_steps(times, file))
    else:
        starts, stops = times - _lengths(_steps(times, file)[::-1])[::-1], times
    stops = _with_hours_in_quarter_rows(starts, stops, known, file)
    series = Series(starts[known], stops[known], values[known])
    gaps = np.flatnonzero(series.starts[1:] > series.ends[:-1])
    if len(gaps):
        span = f"from {utc_text(series.ends[gaps[0]])} to {utc_text(series.starts[gaps[0] + 1])}"
        more = f", and in {len(gaps) - 1} more gaps" if len(gaps) > 1 else ""
        warn(file, f"no value {span}{more}")
    return series


def _steps(times: Times, file: str) -> Times:
    if len(times) < 2:
        hint = "Add the next time, with or without a value."
        raise InputError(Mistake("one time alone does not tell how long its value holds", file, hint=hint))
    return np.diff(times)


def _checked_ends(starts: Times, ends: Floats, known: NDArray[np.bool_], lines: Times, file: str) -> Times:
    unusable = np.isnan(ends)
    if unusable.any():
        ends = np.where(unusable, starts + _lengths(_steps(starts, file)), ends)
    if mended := sorted(lines[unusable & known].tolist()):
        warn(file, f"an end that is missing or not after its start follows the other rows: {lines_text(mended)}")
    rows = np.flatnonzero(known)
    overlaps = np.flatnonzero(ends[rows[:-1]] > starts[rows[1:]])
    causes = [
        (int(lines[row]), f"this interval ends at {utc_text(ends[row])}, after the one on line {lines[after]} begins")
        for row, after in zip(rows[overlaps], rows[overlaps + 1], strict=True)
    ]
    if causes:
        raise refusal(file, causes, hint="Correct the end, or keep the rows of one resolution.")
    return ends.astype(np.int64)


def _with_hours_in_quarter_rows(starts: Times, ends: Times, known: NDArray[np.bool_], file: str) -> Times:
    """SMARD writes an hourly price in the first quarter-hour, and dashes in the other three."""
    on_the_hour = starts % HOUR == 0
    first_quarter_value = np.argmax(np.append(known & ~on_the_hour, True))
    rows = np.flatnonzero((known & on_the_hour)[: max(first_quarter_value - 3, 0)])
    rows = rows[(ends[rows + 3] == starts[rows] + HOUR) & (ends[rows] == starts[rows] + HOUR // 4)]
    if len(rows) < _STEPS_OF_A_RESOLUTION:
        return ends
    warn(file, f"{len(rows)} hours have a value only in their first quarter, which is taken for the whole hour")
    ends = ends.copy()
    ends[rows] = starts[rows] + HOUR
    return ends


def _distinct_rows(times: Times, values: Floats, lines: Times, file: str) -> Times:
    """The positions of the rows in order of time, without repeats."""
    # Among rows of one time, those with a value come first.
    order = np.lexsort((np.isnan(values), times))
    times, values, lines = times[order], values[order], lines[order]
    repeats = np.flatnonzero(times[1:] == times[:-1]) + 1
    clashes = repeats[(values[repeats] != values[repeats - 1]) & ~np.isnan(values[repeats])]
    if len(clashes):
        causes = []
        for at in clashes:
            cause = f"{utc_text(times[at])} has {values[at]} here and {values[at - 1]} on line {lines[at - 1]}"
            causes.append((int(lines[at]), cause))
        raise refusal(file, causes, hint="Remove one row. If the clocks change then, check the time zone.")
    if len(repeats):
        warn(file, f"repeated rows are merged: {lines_text(sorted(lines[repeats].tolist()))}")
    return np.delete(order, repeats)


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
