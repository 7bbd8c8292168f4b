"""Carries the current series into the controller, and the meters' histories in and out of the memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ems.control.controller import Controller
from ems.control.planning.weights import price_level
from ems.series.packing import pack, unpack
from ems.series.series import Series
from ems.site.profiles import price_series
from ems.site.site import Site

_FAR_OFF = 5
"""A factor between the price level that the default weights assumed and the true one."""


@dataclass
class ForecastInputs:
    """The service sets `series` and `memory` before each cycle. The methods run on the controller's thread."""

    series: Mapping[str, Series]
    memory: Mapping[str, Any] = field(default_factory=dict)
    _served: Controller | None = None
    _saved: dict[str, Series] = field(default_factory=dict)
    _unpriced: Site | None = None

    def with_series(self, site: Site) -> Site:
        """The site to build a controller from."""
        site = replace(site, series=self.series)
        self._unpriced = None if self._has_prices(site) else site
        return site

    def outdate_weights(self) -> bool:
        """Whether the first prices have come, and are of another size than was assumed without them."""
        site = self._unpriced
        if site is None or not self._has_prices(site):
            return False
        self._unpriced = None
        return not 1 / _FAR_OFF < price_level(replace(site, series=self.series)) / price_level(site) < _FAR_OFF

    def hand_to(self, controller: Controller) -> None:
        controller.update_series(self.series)
        if controller is not self._served:
            self._served = controller
            for signal, history in controller.predictor.forecaster.histories.items():
                history.series = self._saved[signal] = unpack(self.memory.get(f"history:{signal}"))

    def grown_histories(self, controller: Controller) -> dict[str, str]:
        histories = controller.predictor.forecaster.histories
        grown = {signal: each.series for signal, each in histories.items() if each.series is not self._saved[signal]}
        self._saved |= grown
        return {f"history:{signal}": pack(series) for signal, series in grown.items()}

    def _has_prices(self, site: Site) -> bool:
        return all(len(self.series[name].values) for name in price_series(site))
