"""Puts a column of local times on the UTC axis, through both clock changes."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from itertools import groupby, pairwise

from ems.series.cells import BadCells
from ems.series.stamps import Stamp
from ems.times import DAY, to_seconds

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC).replace(tzinfo=None)


def to_utc(stamps: Sequence[Stamp | None], zone: tzinfo | None, *, ends: bool = False) -> list[int | None]:
    """Unix seconds. With `ends`, a label may show the clock as it stood just before it was changed."""
    local_row = next((row for row, stamp in enumerate(stamps) if stamp and stamp[1] is None), None)
    if zone is None and local_row is not None:
        hint = "Name the time zone, as in --timezone Europe/Vienna, or write times with an offset."
        raise BadCells({local_row: "this time has no offset from UTC, and no time zone is given"}, hint)
    try:
        return _in_zone(stamps, zone or UTC)
    except BadCells:
        if ends:
            with suppress(BadCells):
                just_before = [stamp and (stamp[0] - 1, stamp[1]) for stamp in stamps]
                return [None if time is None else time + 1 for time in _in_zone(just_before, zone or UTC)]
        raise


def _in_zone(stamps: Sequence[Stamp | None], zone: tzinfo) -> list[int | None]:
    @cache
    def steady_offset(day: int) -> int | None:
        offsets = {clock - time for clock in (day * DAY, (day + 1) * DAY) for time in _readings(clock, zone)}
        return offsets.pop() if len(offsets) == 1 else None

    times: list[int | None] = []
    repeated: dict[int, tuple[int, int]] = {}
    unclear: dict[int, int] = {}
    for row, stamp in enumerate(stamps):
        if stamp is None:
            times.append(None)
            continue
        clock, offset = stamp
        if offset is None:
            offset = steady_offset(clock // DAY)
        first, second = _readings(clock, zone) if offset is None else (clock - offset, clock - offset)
        times.append(first)
        if first != second:
            unclear[row] = clock
        if first < second:
            repeated[row] = (first, second)
    if repeated and (direction := _direction(times)):
        for _, run in groupby(enumerate(repeated), lambda pair: pair[1] - pair[0]):
            rows = [row for _, row in run][::direction]
            for row, time in zip(rows, _settle(rows, repeated, times, direction) or (), strict=False):
                times[row] = time
                del unclear[row]
    if unclear:
        raise BadCells({row: _why_unclear(clock, zone) for row, clock in unclear.items()})
    return times


def _readings(clock: int, zone: tzinfo) -> tuple[int, int]:
    """The time by the offset before a clock change, and by the one after. They are equal away from a change."""
    moment = (_EPOCH + timedelta(seconds=clock)).replace(tzinfo=zone)
    return int(moment.timestamp()), int(moment.replace(fold=1).timestamp())


def _direction(times: Sequence[int | None]) -> int:
    """1 for oldest first, -1 for newest first, 0 for rows in no order."""
    steps = [after - before for before, after in pairwise(time for time in times if time is not None)]
    forward, backward = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    # The clock change itself is one step against the order.
    if forward == backward or min(forward, backward) > 1 + len(steps) // 20:
        return 0
    return 1 if forward > backward else -1


def _settle(
    rows: list[int], repeated: dict[int, tuple[int, int]], times: Sequence[int | None], direction: int
) -> list[int] | None:
    """Times for neighbouring rows in the repeated hour, oldest first, if their order shows which pass each is in."""
    readings = [repeated[row] for row in rows]
    steps_back = [at for at in range(1, len(rows)) if readings[at] < readings[at - 1]]
    before, after = (
        times[row] if 0 <= row < len(times) else None for row in (rows[0] - direction, rows[-1] + direction)
    )
    if (before is not None and before > readings[0][0]) or (after is not None and after < readings[-1][1]):
        return None
    if max(readings)[0] >= min(readings)[1]:  # Rows of different years.
        return None
    if len(steps_back) == 1:
        return [reading[at >= steps_back[0]] for at, reading in enumerate(readings)]
    # Two rows at 02:00 are one of each pass only in an even rhythm. In a schedule they may be two batches at once.
    settled = [reading[at > 0 and reading == readings[at - 1]] for at, reading in enumerate(readings)]
    span = sorted(time for time in (before, *settled, after) if time is not None)
    even = len({later - earlier for earlier, later in pairwise(span)}) == 1
    return settled if even and len(span) > len(settled) and len(settled) == 2 * len(set(readings)) else None


def _why_unclear(clock: int, zone: tzinfo) -> str:
    try:
        to_seconds(_EPOCH + timedelta(seconds=clock), zone)
    except ValueError as error:
        return str(error)
    raise AssertionError("only times at a clock change are unclear")
