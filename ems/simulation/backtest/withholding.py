"""Shows a controller only what it could know in operation, so that its own forecasters fill the future."""

from collections.abc import Collection, Sequence
from datetime import time
from typing import Literal

import numpy as np

from ems.control.alarms import Alarm
from ems.control.controller import Controller
from ems.core.times import HOUR, MINUTE
from ems.prediction.forecasts.history import KEPT
from ems.series.feeds.publication import Publication
from ems.series.forecast import STEP
from ems.series.series import Series
from ems.series.splicing import between
from ems.site.profiles import USUAL_PUBLICATION, Use, price_series, profile_uses, publications
from ems.site.site import Site

Forecasts = Literal["perfect", "real"]


class Withholding:
    """Day-ahead series are known as published. With real forecasts, all others are known only up to now."""

    def __init__(self, site: Site, controller: Controller, publish_at: time | None, forecasts: Forecasts) -> None:
        self._site, self._controller, self._forecaster = site, controller, controller.predictor.forecaster
        uses = [use for use in profile_uses(site) if use.profile.series in site.origins]
        prices = price_series(site) & site.origins.keys()
        self._published: dict[str, Publication] = {}
        if forecasts == "real":
            self._published = dict.fromkeys(prices, Publication(USUAL_PUBLICATION, site.zone)) | publications(site)
        if publish_at is not None:
            self._published |= dict.fromkeys(prices, Publication(publish_at, site.zone))
        self._forecaster.publications = self._forecaster.publications | self._published
        self._observed: dict[str, list[Use]] = {}
        for use in uses if forecasts == "real" else ():
            if use.profile.series and use.profile.series not in self._published:
                self._observed.setdefault(use.profile.series, []).append(use)
        self._unmetered: list[str] | None = None
        self._next_publication = self._next_observation = 0

    def advance(self, now: int, metered: Collection[str]) -> None:
        """Call it before each cycle. `metered` holds the signals that the plant shows."""
        if self._unmetered is None:
            self._unmetered = self._begin(now, metered)
        if self._published and now >= self._next_publication:
            self._next_publication = min(each.following(now) for each in self._published.values())
            horizons = {name: each.horizon(now) for name, each in self._published.items()}
            known = {name: between(self._site.series[name], end=horizon) for name, horizon in horizons.items()}
            self._controller.update_series({**self._forecaster.series, **known})
        if self._unmetered and now >= self._next_observation:
            # Each new value costs a new forecast, and weather is reported by the hour.
            self._next_observation = now - now % HOUR + HOUR
            self._show_past(self._unmetered, now)

    def unexpected(self, alarms: Sequence[Alarm]) -> list[Alarm]:
        """A series that is withheld has no fault in ending now."""
        return [alarm for alarm in alarms if alarm.kind != "series_gap" or alarm.subject not in self._observed]

    def _begin(self, now: int, metered: Collection[str]) -> list[str]:
        """Gives each meter the history that a running service would have. Returns the series without a meter."""
        self._show_past(self._observed, now)
        histories, unmetered = self._forecaster.histories, []
        length = max(self._site.control.cycle, STEP)
        edges = now - now % length - length * np.arange(KEPT // length, -1, -1)
        for name, uses in self._observed.items():
            if not all(use.signal in histories and use.signal in metered for use in uses):
                unmetered.append(name)
            means = self._site.series[name].means(edges)
            known = ~np.isnan(means)
            for use in uses:
                if use.signal in histories and use.signal in metered:
                    past = Series(edges[:-1][known], edges[1:][known], use.profile.convert(means[known]))
                    histories[use.signal].series = past
        return unmetered

    def _show_past(self, names: Collection[str], now: int) -> None:
        """Unlike a publication, this is no reason to plan anew."""
        known = {}
        for name in names:
            series = self._site.series[name]
            past = between(series, now - KEPT, now)
            # Without any past, a forecast has only the present value to go on.
            known[name] = past if len(past.values) else between(series, now, now + MINUTE)
        self._forecaster.series = {**self._forecaster.series, **known}
