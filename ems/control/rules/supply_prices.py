"""What a kWh on each bus costs, from its cheapest source."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ems.assets.capabilities import Converter
from ems.assets.profile import Profile
from ems.prediction.forecasts.forecaster import STAND_IN_PRICE
from ems.site.site import Site

Forecasts = Mapping[str, Mapping[str, Any]]
"""By asset and profile: a number, or one for each step."""


def typical_forecasts(site: Site, *, sizes: bool = False) -> dict[str, dict[str, float]]:
    """The mean of each profile, or that of its size."""

    def typical(profile: Profile) -> float:
        if profile.series is None:
            values = np.array([profile.constant])
        elif len(site.series[profile.series].values):
            values = profile.convert(site.series[profile.series].values)
        else:
            origin = site.origins.get(profile.series)
            fallback = origin.fallback if origin else None
            values = np.array([STAND_IN_PRICE if fallback is None else profile.convert(fallback)])
        if (periods := profile.periods) is not None:
            values = np.append(values.mean(), np.array(periods.kept) * values.mean() + periods.added)
        return float(np.mean(np.abs(values) if sizes else values))

    return {name: {key: typical(each) for key, each in asset.profiles.items()} for name, asset in site.assets.items()}


def supply_prices(site: Site, forecasts: Forecasts) -> dict[str, Any]:
    """A unit that is missing from the forecasts is out. A bus that no grid's energy reaches is left out."""
    prices: dict[str, Any] = {}
    for name, grid in site.grids.items():
        prices[grid.bus] = np.minimum(grid.import_price(forecasts[name]), prices.get(grid.bus, np.inf))
    bought, units = set(prices), {name: unit for name, unit in site.converters.items() if name in forecasts}
    for _ in range(len(site.buses)):
        known = len(prices)
        for name, unit in units.items():
            # A round trip through a link or a CHP unit must not lower the price that it began with.
            if unit.input in prices and not (unit.led_bus in bought and unit.input not in bought):
                cost = running_cost(unit, forecasts[name], prices)
                prices[unit.led_bus] = np.minimum(cost, prices.get(unit.led_bus, np.inf))
        if len(prices) in (known, len(site.buses)):
            break
    return prices


def running_cost(unit: Converter, forecast: Mapping[str, Any], prices: Mapping[str, Any]) -> Any:
    """Of a kWh on its led bus at full load, less the value of its other outputs."""
    fixed, slope = unit.input_line(dict(forecast))
    flows = {unit.input: -slope - fixed / unit.working_output, unit.output: 1.0, **unit.ratios}
    led = flows.pop(unit.led_bus)
    return -sum(flow * prices.get(bus, 0.0) for bus, flow in flows.items()) / led


def merit_order(site: Site) -> dict[str, float]:
    """The typical cost of a kWh from each converter and grid."""
    typical = typical_forecasts(site)
    prices = supply_prices(site, typical)
    costs = {name: float(running_cost(unit, typical[name], prices)) for name, unit in site.converters.items()}
    return costs | {name: float(grid.import_price(typical[name])) for name, grid in site.grids.items()}
