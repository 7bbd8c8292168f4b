"""Refuses values that arrived intact but cannot be trusted: out of range, jumping, old or frozen."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gateway.model import LIFE_COUNTER, Plc, Tag
from gateway.reading import Reading

LIFE_TIMEOUT = 90.0
# Between two quick reads, a sensor's last digit alone would exceed any rate.
_SHORTEST_INTERVAL = 1.0


@dataclass(frozen=True)
class _Sample:
    value: float
    time: float


class _Standstill:
    """How long something has not been seen to change."""

    def __init__(self) -> None:
        self.seen: float | None = None
        self._since: float | None = None

    def duration(self, value: float | None, now: float, head_start: float = 0.0) -> float:
        if self._since is None or value not in (None, self.seen):
            self.seen, self._since = value, now - head_start
        return now - self._since


class _RateLimit:
    """Refuses a jump once. If the next sample bears it out, it was a real step."""

    def __init__(self, per_second: float) -> None:
        self._per_second = per_second
        self._latest: _Sample | None = None
        self._earlier: _Sample | None = None
        self._refused: _Sample | None = None

    def objection(self, sample: _Sample) -> str:
        # A time that is read again is judged as it was the first time.
        if self._latest is not None and sample.time > self._latest.time:
            self._earlier = self._latest
        earlier, refused = self._earlier, self._refused
        persists = refused is not None and sample.time > refused.time and self._can_reach(refused, sample)
        if earlier is None or persists or self._can_reach(earlier, sample):
            self._latest, self._refused = sample, None
            return ""
        self._refused = sample
        return f"it jumped from {earlier.value:.6g} to {sample.value:.6g}, faster than max_rate"

    def _can_reach(self, start: _Sample, end: _Sample) -> bool:
        return abs(end.value - start.value) <= self._per_second * max(end.time - start.time, _SHORTEST_INTERVAL)


class _TagChecks:
    def __init__(self, tag: Tag) -> None:
        self._tag = tag
        self._rate = _RateLimit(tag.max_rate) if tag.max_rate else None
        self._value, self._stamp = _Standstill(), _Standstill()

    def judge(self, reading: Reading, now: float, unix_time: float) -> Reading:
        if reading.value is None:
            return reading
        objection = (
            self._tag.out_of_range(reading.value)
            or self._too_old(reading.source_time, now, unix_time)
            or self._frozen(reading.value, now)
            or (self._rate and self._rate.objection(_Sample(reading.value, now)))
        )
        return reading.refused(objection) if objection else reading

    def _too_old(self, stamp: float | None, now: float, unix_time: float) -> str:
        limit = self._tag.max_age
        if limit is None or stamp is None:
            return ""
        # PLC clocks are often wrong, so only the first stamp is compared with ours. One that has moved is fresh.
        head_start = max(0.0, unix_time - stamp) if self._stamp.seen is None else 0.0
        is_old = self._stamp.duration(stamp, now, head_start) > limit
        return f"its source timestamp is older than max_age, {limit:g} s" if is_old else ""

    def _frozen(self, value: float, now: float) -> str:
        limit = self._tag.max_unchanged
        if limit is None or self._value.duration(value, now) <= limit:
            return ""
        return f"it has stood at {value:.6g} for longer than max_unchanged, {limit:g} s"


class Checks:
    """The history of one PLC's tags, on one clock."""

    def __init__(self, name: str, plc: Plc) -> None:
        self._name, self._plc = name, plc
        self._time = -math.inf
        self._tags: dict[str, list[_TagChecks]]
        self._counters: list[tuple[Tag, _Standstill]]
        self._forget()

    def judge(self, readings: Mapping[str, Sequence[Reading]], now: float | None) -> dict[str, list[Reading]]:
        """`readings` includes the life counter, if the PLC has one. `now` is the plant's time."""
        # A simulator stamps its values with the real time or with the plant's.
        unix_time = time.time() if now is None else min(time.time(), now)
        now = time.monotonic() if now is None else now
        if now < self._time:
            self._forget()
        self._time = now
        if lifeless := self._lifeless(readings.get(LIFE_COUNTER, ()), now):
            return {
                signal: [each if each.value is None else each.refused(lifeless) for each in found]
                for signal, found in readings.items()
            }
        return {
            signal: [tag.judge(each, now, unix_time) for tag, each in zip(self._tags[signal], found, strict=True)]
            for signal, found in readings.items()
        }

    def _forget(self) -> None:
        self._tags = {signal: [_TagChecks(tag) for tag in tags] for signal, tags in self._plc.tags.items()}
        self._counters = [(tag, _Standstill()) for tag in self._plc.tags.get(LIFE_COUNTER, ())]

    def _lifeless(self, counts: Sequence[Reading], now: float) -> str:
        """A PLC that is already frozen at the first read is trusted until the limit has passed."""
        reason = ""
        for (tag, standstill), count in zip(self._counters, counts, strict=True):
            limit = tag.max_unchanged or LIFE_TIMEOUT
            if standstill.duration(count.value, now) > limit:
                cause = count.reason if count.value is None else "its program may have stopped"
                reason = f"the life counter of PLC {self._name} has not changed for over {limit:g} s: {cause}"
        return reason
