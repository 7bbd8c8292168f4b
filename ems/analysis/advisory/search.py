"""Looks for the best shifts. The candidates come in a fixed order, and the time budget only cuts that short."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import combinations, product
from math import prod
from time import monotonic

from ems.analysis.advisory.judge import Judge, Verdict
from ems.analysis.advisory.room import Room, Shifts, with_shift

FEW_CANDIDATES = 100
"""Up to so many, each one is judged."""
COARSE = 8
"""How many starts of a batch are tried before those in between."""

Rank = tuple[float, ...]


class _OutOfTimeError(Exception):
    pass


class Search:
    def __init__(self, room: Room, judge: Judge, deadline: float, clock: Callable[[], float] = monotonic) -> None:
        self.room, self.judge, self._deadline, self._clock = room, judge, deadline, clock
        self.verdicts: dict[Shifts, Verdict | None] = {room.unmoved: judge.present}
        self.is_complete = False
        """It ended by itself, and more time would give the same."""
        self._has_safe_one = not any(judge.danger(judge.present))
        """Then no tight schedule can win, and none needs a plan."""

    def run(self, few: int = FEW_CANDIDATES) -> Shifts:
        with suppress(_OutOfTimeError):
            if prod(map(len, self.room.options)) <= few:
                for shifts in sorted(filter(self.room.allows, product(*self.room.options)), key=_disruption):
                    self.verdict(shifts)
            else:
                if self.judge.present.at_risk:
                    self._descend(self.room.unmoved, self._coldness)
                self._descend(min(self.verdicts, key=self._merit), self._merit)
                self._simplify()
            self.is_complete = True
        return self.best()

    def verdict(self, shifts: Shifts) -> Verdict | None:
        if shifts not in self.verdicts:
            if (left := self._deadline - self._clock()) <= 0:
                raise _OutOfTimeError
            verdict = self.judge.judge(self.room.schedule(shifts), left, may_be_tight=not self._has_safe_one)
            if verdict is None and self._clock() >= self._deadline:
                raise _OutOfTimeError
            self.verdicts[shifts] = verdict
            self._has_safe_one |= verdict is not None and not any(self.judge.danger(verdict))
        return self.verdicts[shifts]

    def best(self) -> Shifts:
        """The safest. Of those, one within the noise of the cheapest. Of those, the fewest and smallest moves."""
        judge, present = self.judge, self.judge.present
        fit = {shifts: each for shifts, each in self.verdicts.items() if each and not judge.does_harm(each)}
        least = min(map(judge.danger, fit.values()))
        costs = {shifts: each.cost for shifts, each in fit.items() if judge.danger(each) == least}
        limit = min(costs.values()) + judge.noise
        if self.room.unmoved in costs and present.cost > limit:
            limit = min(limit, present.cost - judge.noise)
        good = (shifts for shifts, cost in costs.items() if cost <= limit)
        return min(good, key=lambda shifts: (*_disruption(shifts), round(costs[shifts], 6), shifts))

    def _merit(self, shifts: Shifts) -> Rank:
        verdict = self.verdict(shifts)
        if verdict is None or self.judge.does_harm(verdict):
            return (1,)
        return 0, *self.judge.danger(verdict), round(verdict.cost, 6), *_disruption(shifts)

    def _coldness(self, shifts: Shifts) -> Rank:
        """Falls also with a move that only goes part of the way to a repair."""
        if (verdict := self.verdict(shifts)) is None:
            return (1,)
        return 0, round(sum(lack.required - lack.reached for lack in verdict.at_risk.values()), 1), *self._merit(shifts)

    def _descend(self, shifts: Shifts, rank: Callable[[Shifts], Rank]) -> None:
        """Takes up a wider kind of change only when the narrower ones bring nothing more."""
        kinds = self._coarse_moves, self._fine_moves, self._paired_moves
        kind = 0
        while kind < len(kinds):
            before = shifts
            for index in self._by_urgency():
                shifts = min([shifts, *kinds[kind](shifts, index)], key=rank)
            kind = kind + 1 if shifts == before else 0

    def _by_urgency(self) -> list[int]:
        """Those nearest to a batch at risk come first, so that a short budget goes to the repair."""
        batches, risks = self.room.batches, self.judge.present.at_risk.values()
        distances = [min((abs(batch.start - lack.start) for lack in risks), default=0) for batch in batches]
        return sorted(range(len(batches)), key=distances.__getitem__)

    def _coarse_moves(self, shifts: Shifts, index: int) -> Iterator[Shifts]:
        options = self.room.options[index]
        return self._moves(shifts, index, {*options[:: -(-len(options) // COARSE)], options[-1], 0})

    def _fine_moves(self, shifts: Shifts, index: int) -> Iterator[Shifts]:
        return self._moves(shifts, index, self.room.options[index])

    def _paired_moves(self, shifts: Shifts, index: int) -> Iterator[Shifts]:
        """With the batch that follows it in time: two that share a run of the supplier gain only together."""
        room = self.room
        starts = [batch.start + shift for batch, shift in zip(room.batches, shifts, strict=True)]
        order = sorted(range(len(starts)), key=starts.__getitem__)
        for other in order[order.index(index) + 1 :][:1]:
            changes = [(shift - shifts[index],) * 2 for shift in room.options[index]]
            swap = room.step * round((starts[other] - starts[index]) / room.step)
            changes += [(swap, -swap), (-room.step, room.step), (room.step, -room.step)]
            ends = [[room.options[at][end] - shifts[at] for end in (0, -1)] for at in (index, other)]
            changes += product(ends[0], ends[1])
            for own, its in changes:
                moved = with_shift(with_shift(shifts, index, shifts[index] + own), other, shifts[other] + its)
                if room.allows(moved):
                    yield moved

    def _moves(self, shifts: Shifts, index: int, options: Iterable[int]) -> Iterator[Shifts]:
        ordered = sorted(options, key=lambda shift: (abs(shift), shift))
        return (moved for shift in ordered if (moved := self.room.pushed(shifts, index, shift)) is not None)

    def _simplify(self) -> None:
        """Tries the choice with fewer and smaller moves, until it stays."""
        tried, room = set(), self.room
        while (shifts := self.best()) not in tried:
            tried.add(shifts)
            moved = [index for index, shift in enumerate(shifts) if shift]
            fewer = [with_shift(with_shift(shifts, one, 0), other, 0) for one, other in combinations(moved, 2)]
            smaller = [
                with_shift(shifts, index, shift)
                for index in moved
                for shift in sorted(room.options[index], key=abs)
                if abs(shift) < abs(shifts[index])
            ]
            for candidate in filter(room.allows, [*smaller, *fewer]):
                self.verdict(candidate)


def _disruption(shifts: Shifts) -> tuple[int, int]:
    return sum(map(bool, shifts)), sum(map(abs, shifts))
