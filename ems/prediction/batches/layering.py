"""How far a tank's hottest water runs ahead of its mean. The mean is the state, but the hottest water trips a pump."""

import math

from ems.core.times import DAY

MOST = 8.0
"""Kelvin. More is a failed sensor, or a tank so sharply layered that its top no longer rises with its mean."""
ABOVE_THE_SENSOR = 1.15
"""The water at the very top is hotter still than the highest sensor."""
SMOOTHING = 0.3
"""The weight of each new reading, so that the peak is not that of the noise."""
MEMORY = 2 * DAY


class Layering:
    """Holds the peak, since the layers form within minutes of a start, when the pump may not stop yet."""

    def __init__(self, peak: float = 0.0, time: int = 0) -> None:
        self.kelvin, self._time = peak, time
        self._lead: float | None = None

    def observe(self, now: int, mean: float, hottest: float) -> None:
        faded = self.kelvin * math.exp(-max(now - self._time, 0) / MEMORY)
        lead = hottest - mean
        self._lead = lead if self._lead is None else self._lead + SMOOTHING * (lead - self._lead)
        self.kelvin, self._time = max(faded, min(ABOVE_THE_SENSOR * self._lead, MOST)), now
