"""The records and the series of a stretch of time, with a value a minute. What is unknown is NaN."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ems.assets.base import Asset, Outlook, Values
from ems.assets.profile import Profile
from ems.core.times import HOUR, MINUTE
from ems.optimize.model.operating import RunState
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.forecasts.forecaster import Forecaster
from ems.series.series import Floats, Times
from ems.site.site import Site

Flags = NDArray[np.bool_]
MINUTES_AN_HOUR = HOUR // MINUTE


def either(first: Floats, second: Floats | float) -> Floats:
    return np.where(np.isnan(first), second, first)


class Readings:
    """`read` gives a signal's good sample at each of the `ticks`, which are a cycle apart."""

    def __init__(self, site: Site, ticks: range, read: Callable[[str], Floats], has_cycles: Flags) -> None:
        self._site, self.at_ticks, self.per_cycle = site, cache(read), ticks.step // MINUTE
        self.ticks, self.has_cycles = ticks, has_cycles
        """The latter is true between two cycles that follow each other."""
        self.grid = TimeGrid(np.arange(ticks[0], ticks[-1] + 1, MINUTE), MINUTE)
        self.minutes: Times = self.grid.starts

    def zeros(self) -> Floats:
        return np.zeros(len(self.minutes))

    def held(self, signal: str) -> Floats:
        """For what holds from a tick to the next."""
        return np.repeat(self.at_ticks(signal)[:-1], self.per_cycle)

    def flow(self, signal: str) -> Floats:
        """A flow that is read at a tick is the mean of the cycle before."""
        return np.repeat(self.at_ticks(signal)[1:], self.per_cycle)

    def given(self, profile: Profile) -> Floats:
        """As the site file and its series have it, with no gap filled."""
        if profile.series is None:
            values = np.full(len(self.minutes), np.nan if profile.is_learnt else profile.constant)
        else:
            values = profile.convert(self._site.series[profile.series].means(self.grid.edges))
        return profile.finished(values, self.grid.edges)

    def tariff(self, asset: Asset) -> Values:
        """The series, or else what was recorded. A forecast may steer a plan, but not price it."""
        prices = {}
        is_forecast = self.held(f"{asset.name}.price_is_forecast") > 0.5
        for key, profile in asset.profiles.items():
            recorded = np.where(is_forecast, np.nan, self.held(f"{asset.name}.{key}"))
            given = self.given(profile)
            # A record is the mean of a plan's step, within which the price may change. If they differ by more than
            # that, the site file has been edited since, and the record is what held then.
            prices[key] = np.where(self._explains(given, recorded), given, recorded)
        return prices

    def _explains(self, given: Floats, recorded: Floats) -> Flags:
        step = self._site.control.hlc.step
        numbers = self.minutes // step - self.minutes[0] // step
        firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
        low, high = (end.reduceat(given, firsts)[numbers] for end in (np.minimum, np.maximum))
        return np.isnan(recorded) | ((recorded >= low - 1e-9) & (recorded <= high + 1e-9))

    def weather(self, asset: Asset) -> Values:
        """Its profiles by its own sensors, or else by their series, with gaps filled as plans fill them."""
        sensed = {key for key, signal in asset.signals().items() if signal.measured}
        values = {
            key: either(self.flow(f"{asset.name}.{key}"), self.given(each)) if key in sensed else self.given(each)
            for key, each in asset.profiles.items()
        }
        if any(np.isnan(each).any() for each in values.values()):
            filled = Forecaster(self._site).uncorrected(asset.name, self.grid.edges)
            values = {key: either(each, filled[key]) for key, each in values.items()}
        return values

    def outlook(self, profiles: Values) -> Outlook:
        """For the physics of a unit that has no fault."""
        return Outlook(self.grid, RunState(), profiles)
