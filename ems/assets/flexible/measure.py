"""One use of a flexible load: its power over time, and how it is written as signals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ems.core.times import HOUR, MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats, Times

NUMBERS = 32749
"""Fits an int16. As a prime, it shares no factor with a step, so that a number hardly ever comes twice in a row."""
Piece = tuple[float, float, float]
"""Its seconds, and the kW at its start and its end."""


@dataclass(frozen=True)
class Shape:
    """The deviation over time. Positive is in the load's direction."""

    pieces: tuple[Piece, ...]
    power: float
    """What is held, or a profile's highest."""
    holding: int = 0
    profile: int = 0
    """Counted from 1."""

    @classmethod
    def held(cls, power: float, holding: int, rise: float | None, fall: float | None) -> "Shape":
        """The gradients are in kW/h."""
        up, down = (round(HOUR * power / gradient, 3) if gradient else 0.0 for gradient in (rise, fall))
        pieces = (up, 0.0, power), (holding, power, power), (down, power, 0.0)
        return cls(tuple(piece for piece in pieces if piece[0]), power, holding)

    @classmethod
    def stepped(cls, powers: Sequence[float], seconds: int, profile: int) -> "Shape":
        return cls(tuple((seconds, power, power) for power in powers), max(powers), profile=profile)

    @cached_property
    def duration(self) -> int:
        return math.ceil(round(sum(piece[0] for piece in self.pieces), 3))

    def energy(self, ages: Times) -> Floats:
        """The kWh from the start until so many seconds after it."""
        seconds, first, last = np.array(self.pieces, dtype=float).T
        spent = np.clip(ages[:, None] - (np.cumsum(seconds) - seconds), 0.0, seconds)
        return (spent * (first + (last - first) * spent / (2 * seconds))).sum(axis=1) / HOUR

    def surges(self, ages: Times, sign: float) -> Floats:
        """Between these ages: how far the draw of the worst minute lies above the mean. `sign` is that of its feed."""
        minutes = np.union1d(np.arange(ages[0], ages[-1], MINUTE), ages)
        drawn = [-sign * HOUR * np.diff(self.energy(edges)) / np.diff(edges) for edges in (minutes, ages)]
        return np.round(np.maximum.reduceat(drawn[0], np.searchsorted(minutes, ages[:-1])) - drawn[1], 6) + 0.0


@dataclass(frozen=True)
class Measure:
    start: int
    shape: Shape
    stopped: int | None = None
    """When a fault or local mode cut it short."""

    @property
    def end(self) -> int:
        return self.start + self.shape.duration if self.stopped is None else self.stopped

    @property
    def number(self) -> int:
        return self.start // MINUTE % NUMBERS + 1

    def saved(self) -> list[Any]:
        shape = self.shape
        return [self.start, self.stopped, list(map(list, shape.pieces)), shape.power, shape.holding, shape.profile]

    @classmethod
    def recalled(cls, saved: Sequence[Any]) -> "Measure":
        start, stopped, pieces, *rest = saved
        return cls(start, Shape(tuple(map(tuple, pieces)), *rest), stopped)


def start_of(number: float, before: int) -> int:
    """The last minute before that time in which a measure with this number could start."""
    latest = (before - 1) // MINUTE
    return MINUTE * (latest - (latest + 1 - round(number)) % NUMBERS)


def written(measures: Iterable[Measure], grid: TimeGrid) -> dict[str, Floats]:
    """Every setpoint that a load can have. A step with two measures has the power of both, and names the later."""
    keys = "setpoint", "measure", "measure_power", "measure_holding", "measure_profile"
    values = {key: np.zeros(len(grid)) for key in keys}
    for measure in measures:
        if measure.end <= grid.start or measure.start >= grid.end:
            continue
        first, last = grid.index_of(np.array([measure.start, measure.end - 1])).tolist()
        steps, shape = slice(first, last + 1), measure.shape
        ages = np.minimum(grid.edges[first : last + 2], measure.end) - measure.start
        values["setpoint"][steps] += np.round(np.diff(shape.energy(ages)) / grid.hours[steps], 9)
        for key, value in zip(keys[1:], (measure.number, shape.power, shape.holding, shape.profile), strict=True):
            values[key][steps] = value
    return values


def first_steps(values: Mapping[str, Floats]) -> list[int]:
    """The step in which each measure first shows."""
    numbers = np.round(values["measure"])
    return [int(k) for k in np.flatnonzero((numbers > 0) & (np.diff(numbers, prepend=0.0) != 0))]
