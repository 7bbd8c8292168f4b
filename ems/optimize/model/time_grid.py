"""The steps of a plan."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ems.core.times import HOUR
from ems.series.series import Floats, Times


@dataclass(frozen=True)
class ShiftZone:
    """A zone whose days turn at another time than midnight."""

    zone: tzinfo
    turn: int
    """The minute of the local clock."""


def next_turn(now: float, days: tzinfo | ShiftZone) -> int:
    """The end of the day that holds this time."""
    zone, turn = (days.zone, days.turn) if isinstance(days, ShiftZone) else (days, 0)
    today = datetime.combine(datetime.fromtimestamp(now, zone).date(), time(), zone) + timedelta(minutes=turn)
    return int((today if today.timestamp() > now else today + timedelta(days=1)).timestamp())


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """Steps end on UTC multiples of `step`, so the first one is shorter when a plan begins between two."""

    edges: Times
    step: int

    @classmethod
    def ahead(cls, now: int, step: int, steps: int) -> "TimeGrid":
        edges = now - now % step + step * np.arange(steps + 1, dtype=np.int64)
        edges[0] = now
        return cls(edges, step)

    @classmethod
    def between(cls, start: int, end: int, step: int) -> "TimeGrid":
        grid = cls.ahead(start, step, -(-end // step) - start // step)
        grid.edges[-1] = end
        return grid

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def start(self) -> int:
        return int(self.edges[0])

    @cached_property
    def end(self) -> int:
        return int(self.edges[-1])

    @property
    def starts(self) -> Times:
        return self.edges[:-1]

    @cached_property
    def seconds(self) -> Times:
        return self.edges[1:] - self.edges[:-1]

    @cached_property
    def hours(self) -> Floats:
        return self.seconds / HOUR

    def days(self, zone: tzinfo | ShiftZone) -> Times:
        """For each step, how often the local day turns between the first step's start and its own."""
        turns = [next_turn(self.start, zone)]
        while turns[-1] < self.end:
            turns.append(next_turn(turns[-1], zone))
        return np.searchsorted(turns, self.starts, side="right")

    def reaches(self, marks: Floats, seconds: int) -> NDArray[np.bool_]:
        """By step: whether so many seconds from its start touch a step that is marked."""
        passed = np.append(0.0, np.cumsum(marks))
        return np.asarray(passed[np.searchsorted(self.starts, self.starts + seconds)] > passed[:-1])

    def index_of(self, times: Times) -> Times:
        """The step that holds each time; the last step for times beyond the grid."""
        return np.minimum(np.maximum(times // self.step - self.start // self.step, 0), len(self) - 1)
