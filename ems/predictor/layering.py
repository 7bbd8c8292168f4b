"""How far a tank's hottest water runs ahead of its mean. The mean is the state, but the hottest water trips a pump."""

import math

from ems.times import DAY

MOST = 8.0
"""Kelvin. More is a failed sensor, or a tank so sharply layered that its top no longer rises with its mean."""
ABOVE_THE_SENSOR = 1.3
"""The water at the very top is hotter still than the highest sensor."""
MEMORY = 2 * DAY


class Layering:
    """Holds the peak, since the layers form within minutes of a start, when the pump may not stop yet."""

    def __init__(self, peak: float = 0.0, time: int = 0) -> None:
        self._peak, self._time = peak, time

    def observe(self, now: int, mean: float, hottest: float) -> None:
        faded = self._peak * math.exp(-max(now - self._time, 0) / MEMORY)
        self._peak, self._time = max(faded, min(ABOVE_THE_SENSOR * (hottest - mean), MOST)), now

    @property
    def kelvin(self) -> float:
        return self._peak
