"""Default weights, scaled to a site's prices so that they work in any currency."""

import numpy as np

from ems.assets.converter import Converter
from ems.assets.fields import Profile
from ems.milp.model import Weights
from ems.predictor.forecaster import STAND_IN_PRICE
from ems.site.sections import LayerSettings
from ems.site.site import Site

VIOLATION = 200
"""Times the price level: a kWh outside a storage's limits, for one step, outweighs any saving."""


def price_level(site: Site) -> float:
    def typical(profile: Profile) -> float:
        if profile.series is None:
            return abs(profile.constant)
        if len(values := site.series[profile.series].values):
            return float(np.mean(np.abs(profile.convert(values))))
        fallback = site.origins[profile.series].fallback
        return STAND_IN_PRICE if fallback is None else abs(profile.convert(fallback))

    levels = (
        asset.price_level({key: typical(profile) for key, profile in asset.profiles.items()})
        for asset in site.assets.values()
    )
    return max(levels, default=0.0) or 0.1


def layer_weights(site: Site, layer: LayerSettings, steps: int) -> Weights:
    level, tracks = price_level(site), layer is site.control.llc
    given = layer.weights.model_dump(exclude_none=True)
    violation = given.get("soc_violation", VIOLATION * level)
    defaults = {
        "energy": 0.0 if tracks else 1.0,
        "switching": 1.0,
        "output_change": 0.0,
        "tracking": 0.2 * level,
        "soc_violation": violation,
        # Otherwise a plan would conjure up energy on the bus to lift a storage for all the steps that follow.
        "imbalance": 2 * min(steps, 200) * violation,
    }
    return Weights(**(defaults | given | ({} if tracks else {"tracking": 0.0})))


def bus_scarcity(site: Site) -> dict[str, float]:
    """A kWh that a converter's input bus lacks must cost more than the several that it would make from it."""
    scarcity = dict.fromkeys(site.buses, 1.0)
    units = site.of_type(Converter).values()
    for _ in range(min(len(site.buses) - 1, 3)):
        for unit in units:
            scarcity[unit.input] = max(scarcity[unit.input], 2 * unit.best_yield * scarcity[unit.output])
    return scarcity
