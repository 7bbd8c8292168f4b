"""Reads samples back, aggregated in the database: from roll-ups where a whole hour lies in one step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, ColumnElement, Connection, Select, bindparam, func, select

from ems.control.decision import FallbackLevel
from ems.core.times import HOUR, MINUTE
from ems.series.series import Floats, Times
from ems.store.history.arrays import ArrayQuery
from ems.store.history.rollups import DEPTH, LEVELS, HourState, read_rollups
from ems.store.records import SampleQuality
from ems.store.tables import cycles, hours, samples

NOTHING = -1
"""Stands for the quality of a step without a sample."""

_MOST_READINGS = 2**20
"""More than the minutes of the longest step."""
_SIGNAL, _FROM, _UNTIL = (bindparam(name, type_=BigInteger) for name in ("signal", "since", "until"))


@dataclass(frozen=True)
class Trend:
    """One entry a step."""

    means: Floats
    """NaN where there is no value."""
    worst: NDArray[np.int64]
    """A `SampleQuality`, or `NOTHING`."""


def recorded_steps(connection: Connection, steps: range) -> range:
    """The steps from the first that holds a cycle to the last that does."""
    within = cycles.c.time >= steps.start, cycles.c.time < steps.stop
    found = [connection.scalar(select(end(cycles.c.time)).where(*within)) for end in (func.min, func.max)]
    ends = func.min(hours.c.first_cycle), func.max(hours.c.last_cycle)
    overlaps = hours.c.last_cycle >= steps.start, hours.c.first_cycle < steps.stop
    found += connection.execute(select(*ends).where(hours.c.state == HourState.THINNED, *overlaps)).one()
    times = [min(max(time, steps.start), steps.stop - 1) for time in found if time is not None]
    if not times or not steps:
        return range(steps.start, steps.start, steps.step)
    first = min(times)
    return range(first - (first - steps.start) % steps.step, max(times) + 1, steps.step)


class HistoryReader:
    """`steps` holds the start of each step; the last ends at `steps.stop`."""

    def __init__(self, connection: Connection, steps: range) -> None:
        self._connection, self._steps = connection, steps
        columns = hours.c.time, hours.c.state, hours.c.first_cycle, hours.c.last_cycle, hours.c.depth
        near = hours.c.time > steps.start - HOUR, hours.c.time < steps.stop, hours.c.first_cycle.is_not(None)
        table = np.array(ArrayQuery(connection, select(*columns).where(*near)).fetch(), dtype=np.int64)
        times, states, firsts, lasts, depths = table[:, table[0].argsort()]
        is_thinned = states == HourState.THINNED
        is_whole = (firsts >= steps.start) & (lasts < steps.stop) & (self._index(firsts) == self._index(lasts))
        is_used = (is_thinned | is_whole) if steps.step >= HOUR else is_thinned
        self._hours, self._depths = times[is_used], depths[is_used]
        self._firsts, self._lasts = firsts[is_used], lasts[is_used]
        self._raw_hours = firsts[~is_used], lasts[~is_used]
        self._raw_spans = list(_gaps(self._hours, steps.start, steps.stop))
        self._parts = self._split_hours()
        self.hourly_until: int | None = int(times[is_thinned].max()) + HOUR if is_thinned.any() else None
        """The end of the last hour in these steps of which only the mean is left."""
        self._sample_query = ArrayQuery(connection, self._samples())
        self._rollups = read_rollups(connection, *(self._hours[[0, -1]].tolist() if len(self._hours) else (0, -1)))
        self._rollup_signals = np.ascontiguousarray(self._rollups["signal"])

    def steps_within(self, most_cycles: int, cycle: int) -> int:
        """How many of the steps can be read from the samples of that many cycles, besides the open hour. At least 1."""
        steps, (firsts, lasts) = self._steps, self._raw_hours
        firsts, lasts = np.maximum(firsts, steps.start), np.minimum(lasts, steps.stop - 1)
        totals = np.cumsum(np.maximum((lasts - firsts) // cycle + 1, 0))
        hour = int(np.searchsorted(totals, most_cycles, side="right"))
        if hour == len(totals):
            return max(len(steps), 1)
        first_too_many = firsts[hour] + (most_cycles - (totals[hour - 1] if hour else 0)) * cycle
        return max(int(self._index(first_too_many)), 1)

    def trend(self, signal_id: int) -> Trend:
        count = len(self._steps)
        sampled = _unfold(*self._in_spans(self._sample_query, signal=signal_id))
        if not len(self._hours):
            # Without roll-ups, no step has more than the one row that the database has made of it.
            index, means, _, qualities = sampled
            trend = Trend(np.full(count, np.nan), np.full(count, NOTHING))
            trend.means[index], trend.worst[index] = means, qualities
            return trend
        rows = self._rollups.take(np.flatnonzero(self._rollup_signals == signal_id))
        numbers = self._hours // HOUR
        by_hour = np.full((3, numbers[-1] - numbers[0] + 1), np.array([[np.nan], [0], [NOTHING]]))
        by_hour[:, rows["hour"] - numbers[0]] = rows["mean"], rows["readings"], rows["quality"]
        hour, step, share = self._parts
        means, readings, qualities = by_hour[:, numbers[hour] - numbers[0]]
        rolled_up: tuple[Any, ...] = step, means, readings * share, qualities
        index, means, weights, qualities = map(np.concatenate, zip(sampled, rolled_up, strict=True))
        weights = np.where(np.isnan(means), 0.0, weights)
        totals = np.bincount(index, weights, count)
        # As shares of the step, so that a step with one source keeps its value to the last digit.
        shares = weights / np.where(totals > 0, totals, 1.0)[index]
        mean = np.bincount(index, np.nan_to_num(means) * shares, count)
        return Trend(np.where(totals > 0, mean, np.nan), self._highest(index, qualities))

    def fallback_levels(self) -> list[FallbackLevel | None]:
        """The worst in each step."""
        index = self._index(cycles.c.time).label("step_index")
        query = select(index, func.max(DEPTH)).where(cycles.c.time >= _FROM, cycles.c.time < _UNTIL).group_by(index)
        steps, depths = self._in_spans(ArrayQuery(self._connection, query)).astype(int)
        hour, step, _ = self._parts
        deepest = self._highest(np.append(steps, step), np.append(depths, self._depths[hour]))
        return [None if depth == NOTHING else LEVELS[depth] for depth in deepest.tolist()]

    def _index(self, time: Any) -> Any:
        return (time - self._steps.start) // self._steps.step

    def _highest(self, index: Times, values: Floats) -> NDArray[np.int64]:
        highest = np.full(len(self._steps), NOTHING)
        np.maximum.at(highest, index, values.astype(int))
        return highest

    def _split_hours(self) -> tuple[Times, Times, Floats]:
        """Each overlap of an hour and a step, with its share of the hour's cycles. Only thinned hours have several."""
        steps, ends = self._steps, self._lasts + MINUTE
        first = self._index(np.maximum(self._firsts, steps.start))
        counts = np.maximum(self._index(np.minimum(self._lasts, steps.stop - 1)) - first + 1, 0)
        hour = np.repeat(np.arange(len(counts)), counts)
        step = first[hour] + np.arange(len(hour)) - (np.cumsum(counts) - counts)[hour]
        begins = steps.start + step * steps.step
        # A cycle belongs to the step in which it begins, so the range's end does not cut the last one short.
        stop = steps.stop + (self._firsts[hour] - steps.stop) % MINUTE
        overlap = np.minimum(np.minimum(begins + steps.step, stop), ends[hour]) - np.maximum(begins, self._firsts[hour])
        return hour, step, overlap / (ends - self._firsts)[hour]

    def _samples(self) -> Select[*tuple[Any, ...]]:
        index = self._index(samples.c.time)
        within = samples.c.signal_id == _SIGNAL, samples.c.time >= _FROM, samples.c.time < _UNTIL
        if self._steps.step <= MINUTE:
            return select(_fold(index, 1, samples.c.quality), samples.c.value).where(*within)
        step, value = index.label("step_index"), samples.c.value
        columns = step, func.count(value).label("readings"), func.max(samples.c.quality).label("worst")
        sums = select(*columns, func.avg(value).label("mean")).where(*within).group_by(step).subquery().c
        return select(_fold(sums.step_index, sums.readings, sums.worst), sums.mean)

    def _in_spans(self, query: ArrayQuery, **parameters: int) -> Floats:
        spans = self._raw_spans or [(0, 0)]
        return np.hstack([np.array(query.fetch(since=start, until=end, **parameters)) for start, end in spans])


def _fold(index: Any, readings: Any, quality: Any) -> ColumnElement[int]:
    """Three whole numbers in one, as each column that is fetched takes its time."""
    return ((index * _MOST_READINGS + readings) * len(SampleQuality) + quality).label("folded")


def _unfold(folded: Floats, means: Floats) -> tuple[Any, ...]:
    """The index, mean, readings and quality of each row."""
    rest, qualities = np.divmod(folded.astype(np.int64), len(SampleQuality))
    index, readings = np.divmod(rest, _MOST_READINGS)
    return index, means, readings, qualities


def _gaps(hours_used: Times, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """What the hours leave of the range."""
    starts, ends = np.append(start, hours_used + HOUR), np.append(hours_used, stop)
    is_left = starts < ends
    return zip(starts[is_left].tolist(), ends[is_left].tolist(), strict=True)
