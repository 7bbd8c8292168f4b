"""Corrects a running batch's pulse from its measured heat flow."""

import math

import numpy as np

from ems.core.times import HOUR
from ems.prediction.batches.pulse import Pulse

METER_NOISE = 0.03
"""Of the peak flow."""
IMPLAUSIBLE = 4.0
"""Times the expected peak. A reading beyond it is a fault of the meter."""
_UNCERTAINTY = 0.25
"""The relative error of a recipe's values that the fit is ready for."""


class PulseEstimate:
    """A first-order pulse has flow = peak − rate · (heat drawn so far), a straight line.

    The line starts as the recipe's and is refitted with each reading, by recursive least squares. What is left of the
    batch is its total heat less the heat measured so far.
    """

    def __init__(self, prior: Pulse, worst: Pulse) -> None:
        self._prior, self._worst = prior, worst
        self.drawn = 0.0
        self.readings = 0
        self._peak, self._rate = prior.peak, HOUR / prior.time_constant
        variance = _UNCERTAINTY**2
        self._var_peak, self._var_rate = 2 * variance * self._peak**2, variance * self._rate**2
        self._covariance = variance * self._peak * self._rate
        self._noise = (METER_NOISE * prior.peak) ** 2

    def dump(self) -> list[float]:
        return [self.drawn, self.readings, self._peak, self._rate, self._var_peak, self._var_rate, self._covariance]

    def load(self, saved: list[float]) -> None:
        self.drawn, readings, self._peak, self._rate, self._var_peak, self._var_rate, self._covariance = saved
        self.readings = int(readings)

    def join_at(self, flow: float) -> None:
        """For a batch that was already running: takes its progress from the flow."""
        self.drawn = min(max(0.0, (self._peak - flow) / self._rate), self._prior.heat)

    def add(self, flow: float | None, seconds: int, *, on_the_line: bool) -> None:
        """Counts the mean flow of the seconds just past. Without a usable reading, the pulse itself stands in."""
        if flow is None or flow > IMPLAUSIBLE * self._prior.peak:
            self.drawn += float(self.rest().drawn(np.array(seconds)))
            return
        heat = max(flow, 0.0) * seconds / HOUR
        if on_the_line and flow > 0:
            self._fit(self.drawn + heat / 2, flow)
        self.drawn += heat

    def _fit(self, drawn: float, flow: float) -> None:
        for_peak, for_rate = self._var_peak - drawn * self._covariance, self._covariance - drawn * self._var_rate
        variance = for_peak - drawn * for_rate + self._noise
        limit = 4 * math.sqrt(variance)
        error = min(max(flow - (self._peak - self._rate * drawn), -limit), limit)
        self._peak += for_peak * error / variance
        self._rate += for_rate * error / variance
        self._var_peak -= for_peak * for_peak / variance
        self._covariance -= for_peak * for_rate / variance
        self._var_rate -= for_rate * for_rate / variance
        self.readings += 1

    @property
    def time_constant(self) -> float:
        return HOUR / self._bounded(self._rate)

    @property
    def expected_flow(self) -> float:
        return max(self._peak - self._rate * self.drawn, 0.0)

    def rest(self) -> Pulse:
        return self._rest(self.expected_flow, self._rate)

    def worst_rest(self) -> Pulse:
        """With the flow higher, and fading more slowly, by twice their standard errors."""
        if not self.readings and not self.drawn:
            return self._worst
        variance = self._var_peak - 2 * self.drawn * self._covariance + self.drawn**2 * self._var_rate
        flow = self.expected_flow + 2 * math.sqrt(max(variance, 0.0))
        return self._rest(flow, self._rate - 2 * math.sqrt(max(self._var_rate, 0.0)))

    def _bounded(self, rate: float) -> float:
        usual = HOUR / self._prior.time_constant
        return min(max(rate, usual / 4), usual * 4)

    def _rest(self, flow: float, rate: float) -> Pulse:
        rate = self._bounded(rate)
        gap = max(flow / rate, 1e-6)
        total = (self.drawn + gap) * self._prior.heat / self._prior.gap
        return Pulse(gap, min(max(total - self.drawn, 0.0), 0.999 * gap), HOUR / rate)
