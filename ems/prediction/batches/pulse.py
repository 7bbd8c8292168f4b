"""The heat that one batch draws."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ems.core.times import HOUR
from ems.series.series import Floats
from ems.site.sections.production import Recipe


@dataclass(frozen=True)
class Pulse:
    """A first-order response: after t seconds the product has taken gap · (1 − exp(−t / time_constant)) kWh.

    `gap` is the heat that would bring it to the heating water's temperature. The batch ends earlier, after `heat`.
    """

    gap: float
    heat: float
    time_constant: float

    @classmethod
    def of(cls, recipe: Recipe, approach: float) -> "Pulse":
        capacity = recipe.heat_capacity
        return cls(capacity * (recipe.rise + approach), capacity * recipe.rise, recipe.time_constant)

    @property
    def duration(self) -> float:
        return self.time_constant * math.log(self.gap / (self.gap - self.heat))

    @property
    def peak(self) -> float:
        """kW."""
        return self.gap / self.time_constant * HOUR

    def age_at(self, flow: float) -> float:
        """The seconds after which the flow has fallen to this. Zero for no flow."""
        return min(self.time_constant * math.log(self.peak / flow), self.duration) if 0 < flow < self.peak else 0.0

    def scaled(self, heat: float, time_constant: float) -> "Pulse":
        return Pulse(self.gap * heat, self.heat * heat, self.time_constant * time_constant)

    def drawn(self, seconds: NDArray[np.number]) -> Floats:
        """The kWh drawn so many seconds after the start."""
        return np.minimum(-self.gap * np.expm1(np.maximum(seconds, 0) * (-1 / self.time_constant)), self.heat)


@dataclass(frozen=True)
class Expectation:
    """A batch that is running or still to come. For a running one, all of this describes the rest from now on."""

    batch_id: str
    consumer: str
    temperature: float
    """What its tank must not fall below."""
    earliest: float
    start: float
    """When plans expect its load."""
    scheduled: float | None
    """When the schedule has it, or None if it is too late for that to mean much."""
    pulse: Pulse
    worst: Pulse
    """The steepest pulse that it may turn out to be."""
    lasts: float
    """For how many seconds after its start it may need the temperature."""
