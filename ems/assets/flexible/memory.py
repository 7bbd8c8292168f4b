"""What a flexible load has really done, and what its last plan intends."""

from dataclasses import dataclass, replace
from typing import Any

from ems.assets.base import Observation
from ems.assets.capabilities.switching import is_unavailable
from ems.assets.flexible.measure import Measure, start_of
from ems.assets.flexible.offer import Offer
from ems.core.times import HOUR

MISS_SHOWN = HOUR
"""How long a warning tells of a required start that did not come."""


@dataclass(frozen=True)
class Memory:
    begun: tuple[Measure, ...] = ()
    intended: tuple[Measure, ...] = ()
    """Each starts on its slot."""
    available: bool = True
    barred_until: int = 0
    """By an operator."""
    time: int | None = None
    is_obeyed: bool = False
    """The plant got the setpoints of the cycle before `time`."""
    is_recalled: bool = False
    echo: int = 0
    """The last reading of `last_measure`."""

    def saved(self) -> dict[str, Any]:
        lists = {key: [each.saved() for each in getattr(self, key)] for key in ("begun", "intended")}
        return lists | {key: getattr(self, key) for key in ("available", "time", "is_obeyed", "echo")}

    @classmethod
    def recalled(cls, saved: dict[str, Any]) -> "Memory":
        """What was saved for an asset of another type is left."""
        if "begun" not in saved:
            return cls()
        begun, intended = (tuple(map(Measure.recalled, saved[key])) for key in ("begun", "intended"))
        return cls(begun, intended, saved["available"], 0, saved["time"], saved["is_obeyed"], True, saved["echo"])


def observed(offer: Offer, reach: int, last: Memory, seen: Observation) -> Memory:
    """`reach` is how long a start matters to other loads."""
    now, begun, available = seen.time, list(last.begun), not is_unavailable(seen)
    new = _started(offer, last, seen)
    if new is not None and all(offer.slot(each.start) < offer.slot(new.start) for each in begun):
        begun.append(new)
    if not available and begun and begun[-1].end > now:
        begun[-1] = replace(begun[-1], stopped=now)
    matters = min(offer.period_around(offer.slot(now))[0], now - reach - MISS_SHOWN - 2 * offer.step) if begun else 0
    return Memory(
        begun=tuple(each for each in begun if each.start >= matters or offer.rested(each) > now),
        # An echo may come a few cycles after its start.
        intended=tuple(each for each in last.intended if each.start + offer.step + offer.grace > now),
        available=available,
        time=now,
        is_obeyed=seen.applied is not None or (last.is_obeyed and (last.time is None or last.is_recalled)),
        echo=round(seen.readings.get("last_measure", last.echo)),
    )


def _started(offer: Offer, last: Memory, seen: Observation) -> Measure | None:
    """The PLC's own word counts first, then what it was sent."""
    sent, echo = _sent(offer, seen), seen.readings.get("last_measure")
    if echo is not None:
        if sent is not None and sent.number == round(echo):
            return sent
        is_news = round(echo) not in (0, last.echo)
        return _intended(offer, last, start_of(echo, seen.time + 1)) if is_news else None
    if seen.applied is not None or last.time is None:
        return sent
    # After a restart or a lost cycle, nothing tells what the last cycle wrote. Counting too much breaks no limit.
    is_uncertain = last.is_obeyed and last.available and (last.is_recalled or seen.elapsed > seen.step)
    is_rested = all(offer.rested(each) <= last.time for each in last.begun)
    return _intended(offer, last, last.time) if is_uncertain and is_rested else None


def _sent(offer: Offer, seen: Observation) -> Measure | None:
    keys = ("measure_profile",) if offer.shapes[0].profile else ("measure_power", "measure_holding")
    if not (seen.applied and seen.side.get("measure") and all(key in seen.side for key in keys)):
        return None
    shape = offer.shape_named(seen.side)
    return None if shape is None else Measure(start_of(seen.side["measure"], seen.time), shape)


def _intended(offer: Offer, last: Memory, start: int) -> Measure | None:
    shapes = (each.shape for each in last.intended if 0 <= start - each.start <= offer.grace)
    return next((Measure(start, shape) for shape in shapes), None)
