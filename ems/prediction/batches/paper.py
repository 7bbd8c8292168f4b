"""The predictor of Fuhrmann et al. (2022), and the controller without one, to compare the default against."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ems.assets.capabilities import Storage
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.batches.expectations import LINGERS, Expecting
from ems.prediction.batches.pulse import Expectation, Pulse
from ems.prediction.batches.reserve import NOTHING, Floors
from ems.prediction.batches.tracked import Tracked
from ems.series.series import Floats
from ems.site.site import Site


@dataclass(frozen=True)
class CorrectedPulse(Pulse):
    """What is left of the recipe's pulse, with the error in the heat so far spread evenly over the rest."""

    error: float = 0.0
    seconds_left: float = 1.0

    def drawn(self, seconds: NDArray[np.number]) -> Floats:
        spread = super().drawn(seconds) + self.error * np.clip(seconds / self.seconds_left, 0.0, 1.0)
        return np.maximum.accumulate(np.maximum(spread, 0.0), axis=-1)


class PaperExpecting(Expecting):
    """Expects each batch at its earliest start, and one step later for each step that it fails to start."""

    def until(self, now: int, end: float) -> list[Expectation]:
        expected = [self._running(tracked, now) for tracked in self._tracker.running.values()]
        for tracked in self._tracker.pending:
            start = max(tracked.batch.start - self._site.production.start_deviation, now + self._site.control.cycle)
            if start > end:
                break
            pulse = self._recipe_pulse(tracked)
            expected.append(self._expectation(tracked, start, pulse, pulse.duration))
        return expected

    def _running(self, tracked: Tracked, now: int) -> Expectation:
        assert tracked.estimate is not None
        assert tracked.started is not None
        pulse, age = self._recipe_pulse(tracked), now - tracked.started
        predicted, left = float(pulse.drawn(np.array(age))), max(pulse.duration - age, LINGERS)
        error = predicted - min(tracked.estimate.drawn, pulse.heat)
        rest = CorrectedPulse(pulse.gap - predicted, pulse.heat - predicted, pulse.time_constant, error, left)
        return self._expectation(tracked, now, rest, left)

    def _recipe_pulse(self, tracked: Tracked) -> Pulse:
        return Pulse.of(tracked.batch.recipe, self._consumers[tracked.batch.consumer].approach)

    def _expectation(self, tracked: Tracked, start: float, pulse: Pulse, lasts: float) -> Expectation:
        batch = tracked.batch
        temperature = tracked.end_temperature + self._consumers[batch.consumer].approach
        return Expectation(batch.id, batch.consumer, temperature, start, start, None, pulse, pulse, lasts)


class ScheduleOnly(PaperExpecting):
    """Expects each batch as scheduled, whatever is measured."""

    def until(self, now: int, end: float) -> list[Expectation]:
        pulses = ((tracked, self._recipe_pulse(tracked)) for tracked in self._tracker.scheduled_around(now, end))
        return [self._expectation(tracked, tracked.batch.start, pulse, pulse.duration) for tracked, pulse in pulses]


def floors_while_running(
    site: Site, grid: TimeGrid, tank: Storage, margin: float, batches: Sequence[Expectation]
) -> Floors:
    """What the batches need, at both ends of each step in which they are expected to run."""
    floor = np.full(len(grid.edges), NOTHING)
    for batch in batches:
        if site.tank_of[batch.consumer] is tank:
            during = (grid.edges > batch.start - grid.step) & (grid.edges < batch.start + batch.lasts + grid.step)
            floor[during] = np.maximum(floor[during], tank.content_at(batch.temperature + margin))
    return Floors(floor, floor)


def constant_floors(site: Site, grid: TimeGrid, tank: Storage, margin: float) -> Floors:
    """What the most demanding recipe needs, at all times."""
    approach = max(site.consumers[name].approach for name, its_tank in site.tank_of.items() if its_tank is tank)
    hottest = max((recipe.end_temperature for recipe in site.production.recipes.values()), default=-np.inf)
    floor = np.full(len(grid.edges), max(tank.content_at(hottest + approach + margin), NOTHING))
    return Floors(floor, floor)
