"""Where a group of loads stands at one time: what their past allows, and which intended measures may still start."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ems.assets.base import Outlook, Purpose
from ems.assets.flexible.measure import Measure
from ems.assets.flexible.memory import Memory
from ems.assets.flexible.offer import Dependency, Group
from ems.series.series import Times

Start = tuple[str, int]
"""A load and a slot."""


@dataclass(frozen=True)
class Tally:
    """The part of a usage period that a plan covers."""

    steps: range
    used: int
    """Before the plan."""
    later: int
    """The usages that can be left to later plans."""
    due: int
    """The others must start before this, to leave room for those."""
    ends: int


class Standing:
    def __init__(self, group: Group, outlook: Outlook, name: str) -> None:
        """`outlook` is that of the load so named."""
        self.group, self.grid, self.purpose, self.now = group, outlook.grid, outlook.purpose, outlook.grid.start
        outlooks = {**outlook.others, name: outlook}
        self.states: dict[str, Memory] = {
            each: (outlooks[each].state if each in outlooks else None) or Memory() for each in group.offers
        }
        self._waits = {each: outlooks[each].forecast.get("waits") for each in group.offers if each in outlooks}
        self.begun = {each: list(state.begun) for each, state in self.states.items()}
        if self.purpose == Purpose.GUIDING:
            # The last plan stays in force while this one is solved, so what it starts now is past changing.
            for each, due in [(each, self.startable(each, self.now + 1)) for each in group.offers]:
                self.begun[each] += due

    def slots(self, name: str) -> list[int]:
        return [self.group.offers[name].slot(each.start) for each in self.begun[name]]

    def used(self, name: str, begins: int, ends: int) -> int:
        return sum(begins <= slot < ends for slot in self.slots(name))

    def is_open(self, name: str, slots: Times) -> NDArray[np.bool_]:
        """Whether the load's state, its validity and the group's past allow a start in each slot, counts apart."""
        offer, state = self.group.offers[name], self.states[name]
        free = max((offer.rested(each) - each.start % offer.step for each in self.begun[name]), default=0)
        is_open = offer.is_valid(slots) & (slots >= max(free, state.barred_until)) & state.available
        for each in self.group.dependencies:
            if not each.requires and each.dependent == name:
                is_open &= ~self.follows(each, slots)
            if not each.requires and each.trigger == name:
                is_open &= ~self.is_met(each, slots)
        return is_open

    def follows(self, dependency: Dependency, slots: Times) -> NDArray[np.bool_]:
        """Whether each slot lies in the window of a trigger that has begun."""
        return _within(slots[:, None] - np.array(self.slots(dependency.trigger), dtype=np.int64), dependency)

    def is_met(self, dependency: Dependency, slots: Times) -> NDArray[np.bool_]:
        """Whether the dependent load has begun in the window of a trigger in each slot."""
        return _within(np.array(self.slots(dependency.dependent), dtype=np.int64) - slots[:, None], dependency)

    def owed(self, dependency: Dependency) -> list[int]:
        """The slots of the triggers that have begun, and that still lack their dependent load."""
        slots = np.array(self.slots(dependency.trigger), dtype=np.int64)
        return [int(slot) for slot in slots[~self.is_met(dependency, slots)]]

    def openings(self, name: str, duration: int) -> NDArray[np.bool_]:
        """The steps of the plan in which a measure of this length may start."""
        offer, starts = self.group.offers[name], self.grid.starts
        ends = starts + duration + offer.regeneration * (self.purpose == Purpose.ALONE)
        is_open = self.is_open(name, starts) & (starts % offer.step == 0) & (ends <= self.grid.end)
        if (waits := self._waits.get(name)) is not None:
            is_open &= ~self.grid.reaches(waits, duration)
        return is_open

    def span(self, name: str) -> int:
        """The least of the horizon that a measure needs."""
        offer = self.group.offers[name]
        return offer.shortest + offer.regeneration * (self.purpose == Purpose.ALONE)

    def tallies(self, name: str) -> Iterator[Tally]:
        offer, grid, first = self.group.offers[name], self.grid, 0
        if offer.period is None and self.purpose == Purpose.ALONE:
            used = self.used(name, offer.period_around(grid.start)[0], grid.end)
            yield Tally(range(len(grid)), used, 0, grid.end, grid.end)
            return
        while first < len(grid):
            begins, ends = offer.period_around(offer.slot(int(grid.starts[first])))
            last = max(int(np.searchsorted(grid.starts, ends)), first + 1)
            yield Tally(range(first, last), self.used(name, begins, ends), *self._put_off(name, begins, ends), ends)
            first = last

    def _put_off(self, name: str, begins: int, ends: int) -> tuple[int, int]:
        """Packs the shortest measures against the period's end, as far back as they do not fit into this plan."""
        offer, grid, later, due = self.group.offers[name], self.grid, 0, ends
        unseen = grid.end if self.purpose == Purpose.ALONE else grid.end - offer.shortest + 1
        slots = offer.step * np.arange(offer.steps(max(unseen, begins, self.now)), offer.steps(ends))
        for slot in slots[offer.is_valid(slots)][::-1].tolist() if offer.least and len(slots) else ():
            if slot < due and later < offer.least:
                later, due = later + 1, slot - offer.shortest - offer.regeneration + 1
        return later, due

    def startable(self, name: str, before: int) -> list[Measure]:
        """The intended measures before that time which may run, each as soon as the load has really rested."""
        offer, measures = self.group.offers[name], list(self.begun[name])
        for each in self.states[name].intended:
            if each.start < before and self._may_run(name, each, frozenset()):
                measures.append(Measure(self._earliest(name, each, measures), each.shape))
        return [each for each in measures[len(self.begun[name]) :] if each.start % offer.step <= offer.grace]

    def is_required(self, name: str, slot: int, asked: frozenset[Start] = frozenset()) -> bool:
        """Whether a trigger waits for this start: one that has begun, or that is required in this slot itself."""
        for each in self.group.requiring(name):
            if any(each.spans(trigger, slot) for trigger in self.owed(each)):
                return True
            is_along = each.spans(slot, slot) and (each.trigger, slot) not in asked
            is_along = is_along and bool(self.startable(each.trigger, slot + 1))
            if is_along and self.is_required(each.trigger, slot, asked | {(name, slot)}):
                return True
        return False

    def _earliest(self, name: str, intended: Measure, before: list[Measure]) -> int:
        offer = self.group.offers[name]
        rested = max(map(offer.rested, before), default=0)
        return max(intended.start, self.now, -(-rested // offer.cycle) * offer.cycle)

    def _may_run(self, name: str, intended: Measure, assumed: frozenset[Start]) -> bool:
        offer, slot = self.group.offers[name], intended.start
        if (name, slot) in assumed:
            return True
        if self._earliest(name, intended, self.begun[name]) > slot + offer.grace or not offer.offers(intended.shape):
            return False
        is_used_up = offer.most is not None and self.used(name, *offer.period_around(slot)) >= offer.most
        if is_used_up or not self.is_open(name, np.array([slot]))[0]:
            return False
        assumed |= {(name, slot)}
        for each in self.group.required_by(name):
            if not self.is_met(each, np.array([slot]))[0]:
                in_reach = (other for other in self.states[each.dependent].intended if each.spans(slot, other.start))
                if not any(self._may_run(each.dependent, other, assumed) for other in in_reach):
                    return False
        return True


def _within(offsets: Times, dependency: Dependency) -> NDArray[np.bool_]:
    return np.asarray(((offsets >= dependency.earliest) & (offsets <= dependency.latest)).any(axis=1))
