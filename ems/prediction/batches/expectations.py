"""When each batch is expected, and what it will draw."""

import math
from collections.abc import Iterator

from ems.core.times import MINUTE
from ems.prediction.batches.learning import Experience
from ems.prediction.batches.pulse import Expectation
from ems.prediction.batches.tracked import Tracked
from ems.prediction.batches.tracker import Tracker
from ems.site.sections.production import Batch
from ems.site.site import Site

LINGERS = 3 * MINUTE
"""A running batch needs its temperature for at least this much longer, whatever its pulse says."""


class Expecting:
    """Puts a batch's load at its latest start, which leaves room in the tank. The reserve covers an earlier one."""

    def __init__(self, site: Site, tracker: Tracker, experience: Experience) -> None:
        self._site, self._tracker, self._experience = site, tracker, experience
        self._consumers = site.consumers
        # A supplier that started for a batch that then came late could not stop in time, and would trip.
        uptimes = [(bus, unit.min_uptime) for unit in site.converters.values() for bus in unit.yields]
        self._lead = {
            name: max([site.control.cycle, *(uptime for bus, uptime in uptimes if bus == consumer.bus)])
            for name, consumer in self._consumers.items()
        }

    def until(self, now: int, end: float) -> list[Expectation]:
        expected = [self._running(tracked, now) for tracked in self._tracker.running.values()]
        busy_until = {batch.consumer: now + batch.pulse.duration for batch in expected}
        busy_at_least = {batch.consumer: now + 0.7 * batch.pulse.duration for batch in expected}
        for tracked in self._tracker.pending:
            earliest, latest = self._tracker.window(tracked)
            if earliest > end:
                break
            batch, name = tracked.batch, tracked.batch.consumer
            approach = self._consumers[name].approach
            pulse, worst = self._experience.pulses(batch, approach)
            start = max(self._planned_start(name, now, latest), busy_until.get(name, now))
            earliest = max(earliest, busy_at_least.get(name, now))
            scheduled = None
            if now <= latest:
                scheduled = max(batch.start, busy_at_least.get(name, now))
                busy_until[name], busy_at_least[name] = start + pulse.duration, earliest + 0.7 * pulse.duration
            temperature = tracked.end_temperature + approach
            start = max(start, earliest)
            expected.append(
                Expectation(batch.id, name, temperature, earliest, start, scheduled, pulse, worst, pulse.duration)
            )
        return expected + list(self._standby(now))

    def _planned_start(self, consumer: str, now: int, latest: float) -> float:
        # Within a step, the HLC would miss the tank's peak just before the load sets in.
        step = self._site.control.hlc.step
        return step * math.ceil(max(latest, now + self._lead[consumer]) / step)

    def _running(self, tracked: Tracked, now: int) -> Expectation:
        assert tracked.estimate is not None
        batch, rest, worst = tracked.batch, tracked.estimate.rest(), tracked.estimate.worst_rest()
        temperature = tracked.end_temperature + self._consumers[batch.consumer].approach
        lasts = max(rest.duration, worst.duration) + max(LINGERS, self._site.control.cycle)
        return Expectation(batch.id, batch.consumer, temperature, now, now, now, rest, worst, lasts)

    def _standby(self, now: int) -> Iterator[Expectation]:
        """For each tank, a batch that could start at any time and is never expected to."""
        name = self._site.production.standby_recipe
        if name is None:
            return
        recipe = self._site.production.recipes[name]
        by_approach = sorted(self._consumers.values(), key=lambda consumer: consumer.approach)
        for consumer in {consumer.storage: consumer for consumer in by_approach}.values():
            pulse, worst = self._experience.pulses(Batch("", consumer.name, name, recipe, 0), consumer.approach)
            temperature = recipe.end_temperature + consumer.approach
            yield Expectation("", consumer.name, temperature, now, math.inf, None, pulse, worst, pulse.duration)
