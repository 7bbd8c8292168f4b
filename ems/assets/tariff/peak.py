"""A charge on the highest mean import of any billing interval in a month or a year."""

from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Annotated, Literal

import numpy as np
from pydantic import field_validator

from ems.assets.fields import Config, Minutes, Power, quantity
from ems.core.times import DAY, HOUR, MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats, Times

SURPRISE_HALVES = 7 * DAY
MOST_SURPRISE = 0.25
"""Of the target. More than this is a plan that was not followed, as in shadow mode."""


class PeakCharge(Config):
    """The bill has price · the highest mean import of an interval, for each calendar month or year."""

    price: Annotated[float, quantity("money/kW", above=0)]
    """For each kW of a period's peak."""
    period: Literal["month", "year"] = "month"
    """It begins at local midnight."""
    interval: Minutes = 15 * MINUTE
    """Over which the meter takes each mean."""
    so_far: Power = 0.0
    """The peak that is already paid for when a plan or backtest begins, or the service first starts."""
    expected: Power | None = None
    """A peak that each period will reach anyway. Plans use that much freely. By default it is learnt."""
    margin: Annotated[float, quantity("", least=0, most=0.5)] | None = None
    """The share of the peak that plans leave for surprises. By default 2 % with an LLC, and else the recent errors."""

    @field_validator("interval")
    @classmethod
    def _divides_an_hour(cls, interval: int) -> int:
        if not interval or HOUR % interval:
            raise ValueError(f"{interval // MINUTE} min does not divide an hour. Write, for example, 15 min or 1 h")
        return interval

    def period_around(self, time: float, zone: tzinfo) -> tuple[int, int]:
        now = datetime.fromtimestamp(time, zone)
        first, length = (12 * now.year + now.month - 1, 1) if self.period == "month" else (12 * now.year, 12)
        start, end = (int(datetime(m // 12, m % 12 + 1, 1, tzinfo=zone).timestamp()) for m in (first, first + length))
        return start, end

    def period_edges(self, grid: TimeGrid, zone: tzinfo) -> Times:
        """Of all periods that a step of the grid begins in."""
        edges = list(self.period_around(grid.start, zone))
        while edges[-1] <= grid.starts[-1]:
            edges.append(self.period_around(edges[-1], zone)[1])
        return np.array(edges)


@dataclass(frozen=True)
class Meter:
    """What the billing meter holds, as far as the readings tell. Time without a reading counts as no import."""

    time: int
    period_ends: int
    peak: float = 0.0
    """Of the finished intervals of this period."""
    energy: float = 0.0
    """The kWh of the running interval."""
    known: int = 0
    """The seconds of it that had a reading."""
    last_peak: float = 0.0
    """Of the period before."""
    target: float = 0.0
    """The peak that the last HLC plan aimed at."""
    planned: float | None = None
    """The import of that plan's first step, until it has been measured."""
    surprise: float = 0.0
    """The most by which the import has lately been above the plan."""

    @classmethod
    def new(cls, charge: PeakCharge, now: int, zone: tzinfo) -> "Meter":
        return cls(now, charge.period_around(now, zone)[1], charge.so_far)

    def compared(self, power: float | None, seconds: int) -> "Meter":
        """With the mean import of the step that was planned last."""
        if self.planned is None:
            return self
        error = 0.0 if power is None else min(max(power, 0.0) - self.planned, MOST_SURPRISE * self.target)
        remembered = self.surprise * 0.5 ** (seconds / SURPRISE_HALVES)
        return replace(self, planned=None, surprise=max(remembered, error if error > 0.01 else 0.0))

    def after(self, charge: PeakCharge, now: int, power: float | None, zone: tzinfo) -> "Meter":
        """With this mean import since `time`, or with none known."""
        meter, interval = self, charge.interval
        while meter.time < now:
            closes = meter.time - meter.time % interval + interval
            if power is None and meter.energy == 0 and closes < now:
                closes = max(closes, min(now - now % interval, meter.period_ends))
            seconds = 0 if power is None else min(closes, now) - meter.time
            energy = meter.energy + max(power or 0.0, 0.0) * seconds / HOUR
            if now < closes:
                return replace(meter, time=now, energy=energy, known=meter.known + seconds)
            meter = replace(meter, time=closes, peak=max(meter.peak, energy * HOUR / interval), energy=0.0, known=0)
            if closes >= meter.period_ends:
                last_peak, ends = meter.peak or meter.last_peak, charge.period_around(closes, zone)[1]
                meter = replace(meter, period_ends=ends, peak=0.0, last_peak=last_peak, target=0.0)
        return meter


@dataclass(frozen=True)
class Intervals:
    """How the steps of a grid make up billing intervals. A step that is longer counts as one."""

    closes: Floats
    """1 for the last step of each."""
    hours: Floats
    """For each step: the length of its interval, as far as that is measured or planned."""
    firsts: Times
    """The first step of each."""
    before: float
    """The kWh of the first that have been measured."""

    @classmethod
    def of(cls, charge: PeakCharge, grid: TimeGrid, meter: Meter) -> "Intervals":
        numbers = grid.starts // max(charge.interval, grid.step)
        firsts = np.flatnonzero(np.append(True, numbers[1:] != numbers[:-1]))
        hours = np.add.reduceat(grid.hours, firsts)
        continues = meter.time == grid.start and grid.step <= charge.interval
        hours[0] += continues * meter.known / HOUR
        closes = np.append(numbers[1:] != numbers[:-1], True) * 1.0
        return cls(closes, hours[numbers - numbers[0]], firsts, continues * meter.energy)

    def energies(self, imports: Floats, grid: TimeGrid) -> Floats:
        """The kWh of each interval."""
        energies = np.add.reduceat(imports * grid.hours, self.firsts)
        energies[0] += self.before
        return energies

    def means(self, imports: Floats, grid: TimeGrid) -> Floats:
        """Of each interval, at its last step. Zero at the other steps."""
        means = np.zeros(len(grid))
        means[self.closes > 0] = self.energies(imports, grid) / self.hours[self.firsts]
        return means
