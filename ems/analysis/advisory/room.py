"""Where each waiting batch may be put."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ems.prediction.predictor import Predictor
from ems.site.sections.production import Batch
from ems.site.site import Site

Shifts = tuple[int, ...]
"""Seconds, one for each movable batch. Negative is earlier."""


@dataclass(frozen=True)
class Allowance:
    """What the asker gives in place of the production section's values. A recipe's and a row's own still hold."""

    earlier: int | None = None
    later: int | None = None
    notice: int | None = None

    def notice_for(self, site: Site) -> int:
        return _first(self.notice, site.production.move_notice)

    def leeway(self, site: Site, batch: Batch) -> tuple[int, int]:
        production, recipe = site.production, batch.recipe
        return (
            _first(recipe.may_move_earlier, self.earlier, production.may_move_earlier),
            _first(recipe.may_move_later, self.later, production.may_move_later),
        )


def _first(*values: int | None) -> int:
    return next(value for value in values if value is not None)


@dataclass(frozen=True)
class Slot:
    """The time for which a batch has its consumer."""

    id: str
    start: float
    duration: float


class Lanes:
    """Each consumer's running and waiting batches, in their order."""

    def __init__(self, site: Site, predictor: Predictor, now: int) -> None:
        self._lanes: dict[str, list[Slot]] = {name: [] for name in site.consumers}
        self.places: dict[str, tuple[list[Slot], int]] = {}
        """By id: its lane, and its place in that."""
        for consumer, tracked in predictor.tracker.running.items():
            assert tracked.estimate is not None
            self._add(consumer, Slot(tracked.batch.id, now, tracked.estimate.rest().duration))
        for batch in (tracked.batch for tracked in predictor.tracker.pending):
            pulse, _ = predictor.experience.pulses(batch, site.consumers[batch.consumer].approach)
            self._add(batch.consumer, Slot(batch.id, max(batch.start, now), pulse.duration))

    def _add(self, consumer: str, slot: Slot) -> None:
        lane = self._lanes[consumer]
        self.places[slot.id] = lane, len(lane)
        lane.append(slot)

    def clashes(self, starts: Mapping[str, int]) -> Iterator[tuple[str, str]]:
        """The pairs, first batch first, that these new starts would overlap or swap. Others may overlap as they did."""
        for name, start in starts.items():
            lane, place = self.places[name]
            for other in lane[:place]:
                if starts.get(other.id, other.start) + other.duration > start:
                    yield other.id, name
            for other in lane[place + 1 :]:
                if other.id not in starts and start + lane[place].duration > other.start:
                    yield name, other.id


class Room:
    """Batches move by whole HLC steps: plans put a load on a step's edge, so a finer move would only seem to pay."""

    def __init__(self, site: Site, predictor: Predictor, allowance: Allowance, now: int, first: int, end: int) -> None:
        """No batch moves from or to a start before `first`, and none that moves may outlast `end`."""
        self.step, self.lanes = site.control.hlc.step, Lanes(site, predictor, now)
        self._waiting = [tracked.batch for tracked in predictor.tracker.pending]
        self.batches: list[Batch] = []
        self.options: list[range] = []
        """The shifts of each of `batches`, 0 among them."""
        step, late = self.step, predictor.experience.deviations[1]
        for batch in self._waiting:
            # A load that left the horizon would look like a saving.
            lane, place = self.lanes.places[batch.id]
            last = int(end - lane[place].duration) // step * step - late
            if not first <= batch.start <= last:
                continue
            earlier, later = allowance.leeway(site, batch)
            back, forth = min(earlier, batch.start - first) // step, int(min(later, last - batch.start)) // step
            if back or forth:
                self.batches.append(batch)
                self.options.append(range(-back * step, forth * step + 1, step))
        self.unmoved: Shifts = (0,) * len(self.batches)
        self._index = {batch.id: index for index, batch in enumerate(self.batches)}

    def starts(self, shifts: Shifts) -> dict[str, int]:
        """Of the batches that move."""
        return {batch.id: batch.start + shift for batch, shift in zip(self.batches, shifts, strict=True) if shift}

    def schedule(self, shifts: Shifts) -> list[Batch]:
        """Every waiting batch."""
        starts = self.starts(shifts)
        return [replace(batch, start=starts[batch.id]) if batch.id in starts else batch for batch in self._waiting]

    def allows(self, shifts: Shifts) -> bool:
        within = all(shift in options for shift, options in zip(shifts, self.options, strict=True))
        return within and not any(self.lanes.clashes(self.starts(shifts)))

    def pushed(self, shifts: Shifts, index: int, shift: int) -> Shifts | None:
        """With one batch shifted, and those in its way pushed aside as little as will do. None if they cannot be."""
        moved = list(with_shift(shifts, index, shift))
        place = self.lanes.places[self.batches[index].id][1]
        while clash := next(self.lanes.clashes(self.starts(tuple(moved))), None):
            name, step = (clash[1], self.step) if self.lanes.places[clash[1]][1] > place else (clash[0], -self.step)
            other = self._index.get(name)
            if other is None or moved[other] + step not in self.options[other]:
                return None
            moved[other] += step
        return tuple(moved)


def with_shift(shifts: Shifts, index: int, shift: int) -> Shifts:
    return (*shifts[:index], shift, *shifts[index + 1 :])
