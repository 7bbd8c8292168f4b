"""Matches what the consumers do to the batches of the schedule."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ems.predictor.estimate import PulseEstimate
from ems.predictor.learning import Experience
from ems.predictor.pulse import Pulse
from ems.site.production import Batch, Recipe
from ems.site.site import Site
from ems.times import DAY, MINUTE, utc_text

GRACE = 30 * MINUTE
"""A start this long before a batch's window still counts as that batch."""
UNSCHEDULED = "unscheduled"


class BatchStatus(StrEnum):
    PLANNED = "planned"
    RUNNING = "running"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    MISSED = "missed"
    """It has not started, and is no longer waited for."""


@dataclass
class Tracked:
    batch: Batch
    status: BatchStatus
    end_temperature: float
    """Above its recipe's if it may be mistaken for a batch that needs more."""
    awaited_from: float = -math.inf
    """A later slot that it may have swapped into."""
    scheduled: bool = True
    started: int | None = None
    finished: int | None = None
    affected: bool = False
    """Its tank was measured below what it needs."""
    seen_whole: bool = True
    estimate: PulseEstimate | None = None


class Tracker:
    def __init__(self, site: Site, experience: Experience) -> None:
        self._site, self._experience = site, experience
        self._consumers = site.consumers
        self._now: int | None = None
        self._known: dict[str, Tracked] = {}
        self._changed: dict[str, Tracked] = {}
        self.pending: list[Tracked] = []
        """In order of scheduled start."""
        self.running: dict[str, Tracked] = {}
        """By consumer."""
        self.missed: list[Tracked] = []
        """Those of the last day."""
        self.reschedule(site.batches)

    def reschedule(self, batches: Sequence[Batch]) -> None:
        """Takes a new schedule. A batch that has started stays as it is; a waiting one that is gone is cancelled."""
        listed = {batch.id for batch in batches}
        for tracked in self.pending:
            if tracked.batch.id not in listed:
                self._set(tracked, BatchStatus.CANCELLED)
        for batch in batches:
            old = self._known.get(batch.id)
            if old is not None and old.started is not None and batch.start < old.started + DAY / 2:
                continue
            if old is None or old.batch != batch or (old.status == BatchStatus.CANCELLED and not batch.cancelled):
                status = BatchStatus.CANCELLED if batch.cancelled else BatchStatus.PLANNED
                self._known[batch.id] = self._changed[batch.id] = Tracked(batch, status, batch.recipe.end_temperature)
        waiting = (tracked for tracked in self._known.values() if tracked.status == BatchStatus.PLANNED)
        self.pending = sorted(waiting, key=lambda tracked: tracked.batch.start)
        self.missed = [tracked for tracked in self.missed if self._known.get(tracked.batch.id) is tracked]

    def take_changes(self) -> list[Tracked]:
        """The batches whose status or schedule has changed since the last call."""
        changed, self._changed = self._changed, {}
        return list(changed.values())

    def window(self, tracked: Tracked) -> tuple[float, float]:
        early, late = self._experience.deviations
        return tracked.batch.start - early, tracked.batch.start + late

    def observe(self, now: int, readings: Mapping[str, float]) -> None:
        elapsed = None if self._now is None else now - self._now
        self._now = now
        for name, consumer in self._consumers.items():
            flow, active = readings.get(f"{name}.heat_flow"), readings.get(f"{name}.active")
            temperature = readings.get(f"{consumer.storage}.temperature", math.inf)
            if name in self.running and elapsed is not None:
                self._continue(self.running[name], now, elapsed, flow, active is None or active > 0.5)
            elif active is not None and active > 0.5:
                self._start(name, now, flow, found_running=elapsed is None)
            tracked = self.running.get(name)
            if (
                tracked
                and not tracked.affected
                and temperature < tracked.batch.recipe.end_temperature + consumer.approach
            ):
                tracked.affected = True
                self._changed[tracked.batch.id] = tracked
        if elapsed is None:
            self._forget_the_past(now)
        self._give_up(now)

    def _set(self, tracked: Tracked, status: BatchStatus) -> None:
        tracked.status = status
        self._changed[tracked.batch.id] = tracked

    def _due(self, now: float) -> Iterator[Tracked]:
        """The waiting batches whose window has opened."""
        for tracked in self.pending:
            if self.window(tracked)[0] > now:
                return
            yield tracked

    def _forget_the_past(self, now: int) -> None:
        """A batch that may have run before the first cycle is taken to have done so."""
        for tracked in list(self._due(now)):
            earliest, latest = self.window(tracked)
            pulse = Pulse.of(tracked.batch.recipe, self._consumers[tracked.batch.consumer].approach)
            if now > max(latest, earliest + pulse.duration):
                self.pending.remove(tracked)
                tracked.status = BatchStatus.FINISHED
                self._changed.pop(tracked.batch.id, None)

    def _give_up(self, now: int) -> None:
        for tracked in list(self._due(now)):
            if now > max(self.window(tracked)[1], tracked.awaited_from) + self._site.production.max_delay:
                self.pending.remove(tracked)
                self.missed.append(tracked)
                self._set(tracked, BatchStatus.MISSED)
        self.missed = [tracked for tracked in self.missed if now < tracked.batch.start + DAY]

    def _continue(self, tracked: Tracked, now: int, elapsed: int, flow: float | None, active: bool) -> None:
        estimate, cycle, consumer = tracked.estimate, self._site.control.cycle, tracked.batch.consumer
        assert estimate is not None
        if elapsed > cycle:
            estimate.add(None, elapsed - cycle, on_the_line=False)
            tracked.seen_whole = False
        # The next batch can follow with no idle cycle between. Its flow gives it away.
        follows = active and flow is not None and self._is_the_next(tracked, now, flow)
        if not follows:
            estimate.add(flow, min(elapsed, cycle), on_the_line=active and not tracked.affected)
        if follows or not active:
            tracked.finished = now - cycle if follows else now
            del self.running[consumer]
            self._set(tracked, BatchStatus.FINISHED)
            if tracked.scheduled and tracked.seen_whole and not tracked.affected:
                self._experience.add_run(tracked.batch, estimate)
        if follows:
            self._start(consumer, now, flow, found_running=False)

    def _is_the_next(self, tracked: Tracked, now: int, flow: float) -> bool:
        assert tracked.estimate is not None
        consumer = self._consumers[tracked.batch.consumer]
        pulse, estimate = Pulse.of(tracked.batch.recipe, consumer.approach), tracked.estimate
        if estimate.drawn < 0.5 * pulse.heat or flow < 2 * estimate.expected_flow + 0.15 * pulse.peak:
            return False
        # A starved batch also draws more when its tank recovers, and a meter may glitch: the flow must fit a start.
        peaks = (Pulse.of(each.batch.recipe, consumer.approach).peak for each in self._candidates(consumer.name, now))
        return estimate.rest().heat < 0.15 * pulse.heat and any(0.5 * peak < flow < 2 * peak for peak in peaks)

    def _candidates(self, consumer: str, now: int) -> list[Tracked]:
        return [tracked for tracked in self._due(now + GRACE) if tracked.batch.consumer == consumer]

    def _start(self, consumer: str, now: int, flow: float | None, *, found_running: bool) -> None:
        tracked = self._match(consumer, now, found_running) or self._unscheduled(consumer, now)
        prior, worst = self._experience.pulses(tracked.batch, self._consumers[consumer].approach)
        tracked.estimate, tracked.started = PulseEstimate(prior, worst), now
        if flow is not None and flow > 0.02 * prior.peak:
            cycle = self._site.control.cycle
            tracked.started = now - cycle
            if found_running:
                tracked.estimate.join_at(flow)
            else:
                tracked.estimate.add(flow, cycle, on_the_line=False)
        tracked.seen_whole = not found_running
        if tracked.scheduled and not found_running:
            self._experience.add_start(tracked.batch, tracked.started)
        self.running[consumer] = tracked
        self._set(tracked, BatchStatus.RUNNING)

    def _match(self, consumer: str, now: int, found_running: bool) -> Tracked | None:
        candidates = self._candidates(consumer, now)
        if found_running:
            # Before the first cycle, earlier batches have come and gone unseen.
            longest = self._site.production.max_delay
            recent = [tracked for tracked in candidates if now < self.window(tracked)[1] + longest]
            candidates = [tracked for tracked in recent if self.window(tracked)[0] <= now][-1:] or recent[:1]
        if not candidates:
            return self._match_out_of_order(consumer, now)
        # Either of several could be this one, so each must be served as the most demanding.
        highest = max(tracked.end_temperature for tracked in candidates)
        for tracked in candidates:
            tracked.end_temperature = highest
        in_window = [tracked for tracked in candidates if self.window(tracked)[0] <= now <= self.window(tracked)[1]]
        match = (in_window or candidates)[0]
        self.pending.remove(match)
        return match

    def _match_out_of_order(self, consumer: str, now: int) -> Tracked | None:
        if given_up := [tracked for tracked in self.missed if tracked.batch.consumer == consumer]:
            match = given_up[-1]
            self.missed.remove(match)
        else:
            # A batch far ahead of its time has swapped with one that is due. If none is due, this is an extra batch.
            overtaken = list(self._due(now + GRACE))
            later = [tracked for tracked in self._due(now + DAY / 2) if tracked.batch.consumer == consumer]
            if not overtaken or not later:
                return None
            match = later[0]
            self.pending.remove(match)
            for tracked in overtaken:
                tracked.awaited_from = max(tracked.awaited_from, self.window(match)[1])
                tracked.end_temperature = max(tracked.end_temperature, match.end_temperature)
        match.end_temperature = max(match.end_temperature, self._most_demanding(consumer).end_temperature)
        return match

    def _unscheduled(self, consumer: str, now: int) -> Tracked:
        recipe = self._most_demanding(consumer)
        batch = Batch(f"{consumer}@{utc_text(now)}", consumer, UNSCHEDULED, recipe, now)
        return Tracked(batch, BatchStatus.RUNNING, recipe.end_temperature, scheduled=False)

    def _most_demanding(self, consumer: str) -> Recipe:
        """What to assume of a batch that nobody announced. Its measured flow soon corrects the pulse."""
        tank, approach = self._site.tank_of[consumer], self._consumers[consumer].approach
        hottest = tank.max_temperature - approach
        recipes = [recipe for recipe in self._site.production.recipes.values() if recipe.end_temperature < hottest]
        if recipes:
            return max(recipes, key=lambda recipe: recipe.end_temperature)
        start, end = np.interp([0.2, 0.8], [0, 1], [tank.min_temperature, hottest]).tolist()
        return Recipe.model_construct(
            start_temperature=start,
            end_temperature=end,
            heat_capacity=tank.heat_capacity / 3,
            time_constant=30 * MINUTE,
        )
