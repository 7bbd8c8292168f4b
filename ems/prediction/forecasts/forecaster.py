"""The assets' profiles on a time grid: known values, forecasts beyond them, and corrections by the meters."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ems.assets.base import Values
from ems.assets.fields import LARGEST
from ems.core.times import DAY, HOUR
from ems.prediction.forecasts.history import History
from ems.series.feeds.publication import GRACE
from ems.series.filling import forecast_means
from ems.series.forecast import PRICE, STEP, corrected, similar_days
from ems.series.series import Floats, Series, Times
from ems.series.splicing import known_until
from ems.site.profiles import Use, profile_uses, publications
from ems.site.site import Site

STAND_IN_PRICE = 0.1
"""A kWh, while no price has ever been known. Any flat price above zero yields a thrifty plan."""
_ROUNDING = 1e-6

_similar_days = lru_cache(maxsize=32)(similar_days)


@dataclass(frozen=True)
class _Reading:
    mean: float
    start: int
    end: int
    is_first: bool
    """Nobody knows over which time the meter took it."""


class Forecaster:
    def __init__(self, site: Site) -> None:
        self._site, self._cycle = site, site.control.cycle
        self.series: Mapping[str, Series] = site.series
        self.publications = publications(site)
        self._uses = {use.signal: use for use in profile_uses(site)}
        self._uses_of = {name: [use for use in self._uses.values() if use.asset == name] for name in site.assets}
        self.histories = {signal: History(self._cycle) for signal, use in self._uses.items() if use.is_measured}
        self._latest: dict[str, tuple[_Reading, ...]] = {}
        """By signal: the last unbroken run of readings, for up to a quarter hour."""
        self._time: int | None = None

    def frozen(self) -> "Forecaster":
        """A copy that later cycles leave alone."""
        other = copy(self)
        other.histories, other._latest = {name: copy(each) for name, each in self.histories.items()}, dict(self._latest)
        return other

    def update(self, series: Mapping[str, Series]) -> bool:
        """Whether any series in use is another one now."""
        before, self.series = self.series, series
        names = (use.profile.series for use in self._uses.values())
        return series is not before and any(series[name] is not before[name] for name in names if name)

    def observe(self, now: int, readings: Mapping[str, float]) -> None:
        start = now - self._cycle if self._time is None else min(max(now - self._cycle, self._time), now - 1)
        for signal, history in self.histories.items():
            # NaN fails this test too.
            if abs(mean := readings.get(signal, math.nan)) <= LARGEST:
                before = self._latest.get(signal, ())
                goes_on = bool(before) and before[-1].end == start
                kept = (each for each in before if goes_on and each.start >= now - STEP and not each.is_first)
                self._latest[signal] = (*kept, _Reading(mean, start, now, self._time is None))
                if self._time is not None:
                    history.add(start, now, mean)
        self._time = now

    def unknown(self) -> list[str]:
        """The measured signals of which there is no reading, no history, no forecast and no fallback."""
        unread = (signal for signal in self.histories if signal not in self._latest)
        unrecorded = (signal for signal in unread if not len(self.histories[signal].series.values))
        return [signal for signal in unrecorded if self._has_nothing(self._uses[signal])]

    def overdue(self, now: int) -> dict[str, int]:
        """The day-ahead series that lack what should have come out, each with its first time without a value."""
        firsts = {name: known_until(self.series[name], now) for name in self.publications}
        due_until = {name: max(each.horizon(now - GRACE), now + 1) for name, each in self.publications.items()}
        return {name: first for name, first in firsts.items() if first < due_until[name]}

    def profiles(self, asset: str, edges: Times, gaps: dict[str, int]) -> Values:
        """Adds to `gaps` each series that lacks values which are not just still to be published."""
        values = {}
        for use in self._uses_of[asset]:
            values[use.key], lacking = self._uncorrected(use, edges)
            if use.is_flagged:
                values[f"{use.key}_is_forecast"] = np.zeros(len(edges) - 1) if lacking is None else lacking * 1.0
            if lacking is not None and use.profile.series and use.profile.series not in self.publications:
                gaps[use.profile.series] = int(edges[lacking.argmax()])
            readings, is_given = self._latest.get(use.signal), lacking is None or not lacking[0]
            if readings and not (is_given and readings[-1].is_first):
                values[use.key] = self._corrected(use, values[use.key], edges, readings)
            values[use.key] = use.profile.finished(values[use.key], edges)
        return values

    def uncorrected(self, asset: str, edges: Times) -> Values:
        """Also for times that are past. Before a series begins, the last of these steps stands in."""
        values = {}
        for use in self._uses_of[asset]:
            means, lacking = self._uncorrected(use, edges)
            if lacking is not None and use.profile.series and len(starts := self.series[use.profile.series].starts):
                means = np.where(edges[:-1] < starts[0], means[-1], means)
            values[use.key] = use.profile.finished(means, edges)
        return values

    def _corrected(self, use: Use, forecast: Floats, edges: Times, readings: tuple[_Reading, ...]) -> Floats:
        """The quarter hour's error fades slowly, and what the last reading adds to it fast: a spike moves no day."""
        last, times = readings[-1], np.array([readings[0].start, *(each.end for each in readings)])
        expected = self._uncorrected(use, times)[0]
        errors = np.array([each.mean for each in readings]) - expected
        if (np.abs(errors) <= _ROUNDING * np.abs(expected)).all():
            return forecast
        usual, error, ages = float(expected.sum()) / len(errors), float(errors.sum()) / len(errors), edges - last.end
        forecast = corrected(forecast, ages, usual, usual + error, use.method)
        return corrected(forecast, ages, expected[-1] + error, last.mean, replace(use.method, fade=STEP / HOUR))

    def _uncorrected(self, use: Use, edges: Times) -> tuple[Floats, np.ndarray | None]:
        """The means, and which of them no source has given, if any."""
        profile = use.profile
        if profile.series is None and not profile.is_learnt:
            return np.full(len(edges) - 1, profile.constant), None
        if profile.series is None:
            return self._from_history(use, edges), np.ones(len(edges) - 1, bool)
        series = self.series[profile.series]
        means = series.means(edges)
        lacking = np.isnan(means)
        if not lacking.any():
            return profile.convert(means), None
        history = self.histories.get(use.signal)
        if not len(series.values) or (history and history.has_a_day and series.ends[-1] <= edges[0]):
            return self._from_history(use, edges), lacking
        return profile.convert(forecast_means(series, edges, self._site.zone, use.method)), lacking

    def _from_history(self, use: Use, edges: Times) -> Floats:
        history, start, end = self.histories.get(use.signal), int(edges[0]), int(edges[-1])
        if history is not None and len(history.series.values):
            span = start - start % DAY, end - end % DAY + DAY
            means = _similar_days(history.series, *span, self._site.zone, use.method).means(edges)
            return np.maximum(means, min(history.series.lowest, 0.0))
        readings, fallback = self._latest.get(use.signal), self._fallback(use)
        if readings or fallback is not None:
            return np.full(len(edges) - 1, np.mean([each.mean for each in readings]) if readings else fallback)
        # NaN cannot reach a plan: the loader and `unknown` see to that.
        return np.full(len(edges) - 1, STAND_IN_PRICE if use.method == PRICE else np.nan)

    def _fallback(self, use: Use) -> float | None:
        origin = self._site.origins.get(use.profile.series or "")
        return None if origin is None or origin.fallback is None else use.profile.convert(origin.fallback)

    def _has_nothing(self, use: Use) -> bool:
        if use.profile.series is None:
            return use.profile.is_learnt
        return not len(self.series[use.profile.series].values) and self._fallback(use) is None
