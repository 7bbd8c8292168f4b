"""Shows a controller only the prices that have been published."""

from datetime import time

from ems.control.controller import Controller
from ems.series.publication import Publication
from ems.series.splicing import between
from ems.site.profiles import price_series
from ems.site.site import Site


class Withholding:
    def __init__(self, site: Site, controller: Controller, publish_at: time) -> None:
        self._site, self._controller = site, controller
        self._publication, self._prices = Publication(publish_at, site.zone), price_series(site)
        self._next = 0
        forecaster = controller.predictor.forecaster
        forecaster.publications = forecaster.publications | dict.fromkeys(self._prices, self._publication)

    def advance(self, now: int) -> None:
        if now >= self._next:
            self._next, end = self._publication.following(now), self._publication.horizon(now)
            published = {name: between(self._site.series[name], end=end) for name in self._prices}
            self._controller.update_series({**self._site.series, **published})
