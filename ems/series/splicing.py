"""Cuts series and lays them over each other."""

import numpy as np

from ems.series.series import Series

NOTHING = Series(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
"""A series before its first value has come."""
NEVER = 2**62


def between(series: Series, start: int = -NEVER, end: int = NEVER) -> Series:
    if end <= start:
        return NOTHING
    part = slice(np.searchsorted(series.ends, start, side="right"), np.searchsorted(series.starts, end))
    return Series(np.maximum(series.starts[part], start), np.minimum(series.ends[part], end), series.values[part])


def overlaid(below: Series, above: Series) -> Series:
    """`below` shows wherever `above` has no value."""
    if not len(below.values) or not len(above.values):
        return above if len(above.values) else below
    cuts = np.unique(np.concatenate([below.starts, below.ends, above.starts, above.ends]))
    starts, ends = cuts[:-1], cuts[1:]
    # Within one interval of `above`, the cuts that `below` adds are dropped again.
    shows = np.isnan(above.means_between(starts, ends)) & ~np.isnan(values := below.means_between(starts, ends))
    all_starts = np.concatenate([above.starts, starts[shows]])
    order = np.argsort(all_starts)
    all_ends, all_values = np.concatenate([above.ends, ends[shows]]), np.concatenate([above.values, values[shows]])
    return Series(all_starts[order], all_ends[order], all_values[order])


def are_equal(one: Series, other: Series) -> bool:
    pairs = (one.starts, other.starts), (one.ends, other.ends), (one.values, other.values)
    return all(np.array_equal(*pair) for pair in pairs)


def known_until(series: Series, time: int) -> int:
    """The first time from this one on that has no value."""
    rest = between(series, time)
    if not len(rest.values) or rest.starts[0] > time:
        return time
    gaps = np.flatnonzero(rest.ends[:-1] < rest.starts[1:])
    return int(rest.ends[gaps[0] if len(gaps) else -1])
