"""Finds the batches that cannot be served even with every supplier at its best."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ems.assets.capabilities import Storage
from ems.core.times import HOUR
from ems.prediction.batches.pulse import Expectation
from ems.series.series import Floats, Times

NEGLIGIBLE = 0.1
"""Kelvin."""


@dataclass(frozen=True)
class Shortfall:
    batch_id: str
    consumer: str
    start: float
    required: float
    reached: float
    """The lowest temperature of its tank while it runs."""


def best_trajectory(tank: Storage, content: float, top: float, times: Times, net: Floats) -> Floats:
    """The content at each time. `net` is the kWh offered less those drawn so far; a full tank declines the rest."""
    losses = tank.loss(top) * (times - times[0]) / HOUR
    gained = np.concatenate([[0.0], np.cumsum(tank.stored(np.diff(net)))]) - losses
    return gained + np.minimum(content, np.minimum.accumulate(max(top, content) - gained))


def shortfalls(batches: Sequence[tuple[Expectation, float]], times: Times, temperatures: Floats) -> list[Shortfall]:
    """For batches with their starts, against a trajectory of their tank's temperature."""
    found = []
    for batch, start in batches:
        first, last = np.searchsorted(times, [start, start + max(batch.pulse.duration, 1.0)])
        if last > first and (lowest := float(temperatures[first:last].min())) < batch.temperature - NEGLIGIBLE:
            found.append(Shortfall(batch.batch_id, batch.consumer, start, batch.temperature, lowest))
    return found
