"""A chart's axis of numbers."""

import math
from collections.abc import Sequence

from ems.analysis.report.markup import number


class Axis:
    """From a value to its place, which is `first` just below the lowest and `last` just above the highest."""

    def __init__(self, values: Sequence[float], first: float, last: float, most_ticks: int = 7) -> None:
        low, high = min(values), max(values)
        margin = max(0.06 * (high - low), 1e-4 * abs(high), 0.01)
        self._low, self._high, self._first, self._last = low - margin, high + margin, first, last
        rough = (self._high - self._low) / most_ticks
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        decimals = max(0, -math.floor(math.log10(step)))
        multiples = range(math.ceil(self._low / step), math.floor(self._high / step) + 1)
        self.ticks = [(self(step * multiple), number(step * multiple, decimals)) for multiple in multiples]

    def __call__(self, value: float) -> float:
        return self._first + (value - self._low) / (self._high - self._low) * (self._last - self._first)
