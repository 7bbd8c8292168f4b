"""Matches what the consumers do to the batches of the schedule."""

import math
from bisect import insort
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ems.core.times import DAY, MINUTE, utc_text
from ems.prediction.batches.estimate import PulseEstimate
from ems.prediction.batches.learning import Experience
from ems.prediction.batches.pulse import Pulse
from ems.prediction.batches.tracked import BatchStatus, Tracked
from ems.site.sections.production import Batch, Recipe
from ems.site.site import Site

GRACE = 30 * MINUTE
"""A start this long before a batch's window still counts as that batch."""
SHORT_GAP = 2
"""Cycles. After more without a reading, a batch that is active may be well under way."""
UNSCHEDULED = "unscheduled"


class Tracker:
    def __init__(self, site: Site, experience: Experience) -> None:
        self._site, self._experience = site, experience
        self._consumers = site.consumers
        self._now: int | None = None
        self._known: dict[str, Tracked] = {}
        self._unread: set[str] = set()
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

    def scheduled_around(self, now: int, end: float) -> list[Tracked]:
        """Every batch scheduled from a day ago up to `end`, whatever became of it, unless it was cancelled."""
        around = (tracked for tracked in self._known.values() if now - DAY < tracked.batch.start <= end)
        return [tracked for tracked in around if tracked.status != BatchStatus.CANCELLED]

    def find(self, name: str) -> Tracked | None:
        return self._known.get(name)

    def starts(self) -> dict[str, int]:
        """By id, for the batches that run or have run. One that ran unseen has its scheduled time."""
        finished = (tracked for tracked in self._known.values() if tracked.status == BatchStatus.FINISHED)
        return {each.batch.id: each.started or each.batch.start for each in (*finished, *self.running.values())}

    def take_changes(self) -> list[Tracked]:
        """The batches whose status or schedule has changed since the last call."""
        changed, self._changed = self._changed, {}
        return list(changed.values())

    def snapshot(self) -> list[dict[str, Any]]:
        """The batches that have started or been given up lately."""
        since = (self._now or 0) - 2 * DAY
        over = (BatchStatus.FINISHED, BatchStatus.MISSED)
        settled = (each for each in self._known.values() if each.status in over and each.batch.start > since)
        return [tracked.dump() for tracked in (*settled, *self.running.values())]

    def restore(self, snapshot: Sequence[Mapping[str, Any]], time: int) -> None:
        self._now = time
        for tracked in self.pending:
            if tracked.batch.start <= time - 2 * DAY:
                tracked.status = BatchStatus.FINISHED
                self._changed.pop(tracked.batch.id, None)
        for saved in snapshot:
            known, consumer, running = self._known.get(saved["id"]), saved["consumer"], saved["estimate"] is not None
            if consumer not in self._consumers or not (running or (known and known.batch.start == saved["start"])):
                continue
            fits = known is not None and known.batch.consumer == consumer
            tracked = known if known is not None and fits else self._unscheduled(consumer, saved["started"] or time)
            tracked.load(saved, self._experience.pulses(tracked.batch, self._consumers[consumer].approach))
            self._changed.pop(tracked.batch.id, None)
            if running:
                self.running[consumer] = self._changed[tracked.batch.id] = tracked
            elif tracked.status == BatchStatus.MISSED:
                self.missed.append(tracked)
        self.pending = [tracked for tracked in self.pending if tracked.status == BatchStatus.PLANNED]

    def window(self, tracked: Tracked) -> tuple[float, float]:
        early, late = self._experience.deviations
        return tracked.batch.start - early, tracked.batch.start + late

    def observe(self, now: int, readings: Mapping[str, float]) -> None:
        elapsed = None if self._now is None else now - self._now
        self._now = now
        blind = elapsed is None or elapsed > SHORT_GAP * self._site.control.cycle
        for name, consumer in self._consumers.items():
            flow, active = readings.get(f"{name}.heat_flow"), readings.get(f"{name}.active")
            temperature = readings.get(f"{consumer.storage}.temperature", math.inf)
            if name in self.running and elapsed:
                self._continue(self.running[name], now, elapsed, flow, active is None or active > 0.5)
            if name not in self.running and active is not None and active > 0.5:
                self._start(name, now, flow, found_running=blind or name in self._unread)
            if active is None:
                self._unread.add(name)
            else:
                self._unread.discard(name)
            if (tracked := self.running.get(name)) is None or tracked.affected:
                continue
            if temperature < tracked.batch.recipe.end_temperature + consumer.approach:
                tracked.affected = True
                self._changed[tracked.batch.id] = tracked
        if elapsed is None or elapsed > self._site.production.max_delay + SHORT_GAP * self._site.control.cycle:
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
        """A batch that may have run before the first cycle, or in a long outage, is taken to have done so."""
        for tracked in list(self._due(now)):
            earliest, latest = self.window(tracked)
            pulse = Pulse.of(tracked.batch.recipe, self._consumers[tracked.batch.consumer].approach)
            if now > max(latest, earliest + pulse.duration):
                self.pending.remove(tracked)
                tracked.status = BatchStatus.FINISHED
                self._changed.pop(tracked.batch.id, None)

    def _give_up(self, now: int) -> None:
        for tracked in list(self._due(now)):
            if now > self.window(tracked.swapped_with or tracked)[1] + self._site.production.max_delay:
                self.pending.remove(tracked)
                self.missed.append(tracked)
                self._set(tracked, BatchStatus.MISSED)
        self.missed = [tracked for tracked in self.missed if now < tracked.batch.start + DAY]

    def _continue(self, tracked: Tracked, now: int, elapsed: int, flow: float | None, active: bool) -> None:
        estimate, cycle, consumer = tracked.estimate, self._site.control.cycle, tracked.batch.consumer
        assert estimate is not None
        overdue = elapsed > cycle + 1.5 * estimate.worst_rest().duration + GRACE if elapsed > cycle else False
        if elapsed > cycle:
            estimate.add(None, elapsed - cycle, on_the_line=False)
            tracked.seen_whole = False
        # The next batch can follow with no idle cycle between, or within an outage. Its flow gives it away.
        follows = active and (overdue or (flow is not None and self._is_the_next(tracked, now, flow)))
        if not follows:
            estimate.add(flow, min(elapsed, cycle), on_the_line=active and not tracked.affected)
        if follows or not active:
            tracked.finished = now - cycle if follows else now
            del self.running[consumer]
            self._set(tracked, BatchStatus.FINISHED)
            if tracked.scheduled and tracked.seen_whole and not tracked.affected:
                self._experience.add_run(tracked.batch, estimate)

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
        flow_found = (flow or 0.0) if found_running else None
        tracked = self._match(consumer, now, flow_found) or self._unscheduled(consumer, now)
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

    def _match(self, consumer: str, now: int, flow_found: float | None) -> Tracked | None:
        """`flow_found` is the flow of a batch that was already running at the first cycle."""
        candidates = self._candidates(consumer, now)
        if flow_found is not None:
            # Before the first cycle, earlier batches have come and gone unseen.
            candidates = [each for each in candidates if now < self.window(each)[1] + self._site.production.max_delay]
        if not candidates:
            return self._match_out_of_order(consumer, now)

        def distance(tracked: Tracked) -> float:
            earliest, latest = self.window(tracked)
            start = now - Pulse.of(tracked.batch.recipe, self._consumers[consumer].approach).age_at(flow_found or 0.0)
            return max(earliest - start, start - latest, 0.0)

        # Either of several could be this one, so each must be served as the most demanding.
        highest = max(tracked.end_temperature for tracked in candidates)
        for tracked in candidates:
            tracked.end_temperature = highest
        match = min(candidates, key=distance)
        self.pending.remove(match)
        if match.swapped_with is not None and distance(match) <= GRACE:
            self._undo_swap(match.swapped_with)
        return match

    def _match_out_of_order(self, consumer: str, now: int) -> Tracked | None:
        if given_up := [tracked for tracked in self.missed if tracked.batch.consumer == consumer]:
            match = given_up[-1]
            self.missed.remove(match)
        else:
            # A batch far ahead of its time has swapped with one that is due. If none is due, this is an extra batch.
            overtaken = next((tracked for tracked in self._due(now + GRACE) if tracked.swapped_with is None), None)
            later = [tracked for tracked in self._due(now + DAY / 2) if tracked.batch.consumer == consumer]
            if overtaken is None or not later:
                return None
            match = overtaken.swapped_with = later[0]
            self.pending.remove(match)
            overtaken.end_temperature = max(overtaken.end_temperature, match.end_temperature)
        match.end_temperature = max(match.end_temperature, self._most_demanding(consumer).end_temperature)
        return match

    def _undo_swap(self, early: Tracked) -> None:
        """The overtaken batch came on time after all, so the early one was an extra, and its slot is still to come."""
        assert early.started is not None
        batch = early.batch
        early.batch, early.scheduled = self._unscheduled(batch.consumer, early.started).batch, False
        self._changed[early.batch.id] = early
        awaited = Tracked(batch, BatchStatus.PLANNED, batch.recipe.end_temperature)
        self._known[batch.id] = self._changed[batch.id] = awaited
        insort(self.pending, awaited, key=lambda tracked: tracked.batch.start)

    def _unscheduled(self, consumer: str, now: int) -> Tracked:
        recipe = self._most_demanding(consumer)
        batch = Batch(f"{consumer}@{utc_text(now)}", consumer, UNSCHEDULED, recipe, now)
        return Tracked(batch, BatchStatus.RUNNING, recipe.end_temperature, scheduled=False)

    def _most_demanding(self, consumer: str) -> Recipe:
        """What to assume of a batch that nobody announced. Its measured flow soon corrects the pulse."""
        tank, approach = self._site.tank_of[consumer], self._consumers[consumer].approach
        hottest = tank.gauge.full - approach
        recipes = [recipe for recipe in self._site.production.recipes.values() if recipe.end_temperature < hottest]
        if recipes:
            return max(recipes, key=lambda recipe: recipe.end_temperature)
        start, end = np.interp([0.2, 0.8], [0, 1], [tank.gauge.empty, hottest]).tolist()
        return Recipe.model_construct(
            start_temperature=start,
            end_temperature=end,
            heat_capacity=tank.heat_capacity / 3,
            time_constant=30 * MINUTE,
        )
