"""Default weights, scaled to a site's prices so that they work in any currency."""

from ems.control.rules.supply_prices import typical_forecasts
from ems.optimize.model.model import Weights
from ems.site.sections.settings import LayerSettings
from ems.site.site import Site

VIOLATION = 200
"""Times the price level: a kWh outside a storage's limits, for one step, outweighs any saving."""
ABOVE_A_PEAK = 4
"""Times what a kWh can save in a peak charge: it must outweigh that too, also if it takes more than one to make."""
THRIFT = 0.02
"""The LLC's weight on the bill where it has a choice: among equal corrections it takes the cheapest."""
HOLDING = 5e-5
"""Times the price level. Among equally cheap plans, the one with fuller stores suffers least from a wrong forecast."""


def price_level(site: Site) -> float:
    typical = typical_forecasts(site, sizes=True)
    return max((asset.price_level(typical[name]) for name, asset in site.billed.items()), default=0.0) or 0.1


def layer_weights(site: Site, layer: LayerSettings, steps: int) -> Weights:
    level, tracks = price_level(site), layer is site.control.llc
    given = layer.weights.model_dump(exclude_none=True)
    steepest = max((asset.steepest_price for asset in site.billed.values()), default=0.0)
    violation = given.get("soc_violation", max(VIOLATION * level, ABOVE_A_PEAK * steepest))
    defaults = {
        "energy": THRIFT * (len(site.commanded) > 1) if tracks else 1.0,
        "switching": 1.0,
        "output_change": 0.0,
        "tracking": 0.2 * level,
        "holding": HOLDING * level,
        "soc_violation": violation,
        # Otherwise a plan would conjure up energy on the bus to lift a storage for all the steps that follow.
        "imbalance": 2 * min(steps, 200) * violation,
    }
    return Weights(**(defaults | given | ({} if tracks else {"tracking": 0.0})))


def bus_scarcity(site: Site) -> dict[str, float]:
    """A kWh that a converter's input bus lacks must cost more than the several that it would make from it."""
    units = list(site.converters.values())

    def scarcity(bus: str, path: tuple[str, ...]) -> float:
        made = [1.0]
        for unit in units if len(path) < 4 else ():
            drawn = 1 / unit.best_yield if bus == unit.input else -unit.ratios.get(bus, 0.0)
            if drawn > 0:
                value = sum(ratio * scarcity(to, (*path, to)) for to, ratio in unit.yields.items() if to not in path)
                # Within one carrier nothing is gained, so that hubs in a ring stay alike.
                made.append(value / drawn * (1 if site.buses[unit.output] == site.buses[bus] and drawn >= 1 else 2))
        return max(made)

    return {bus: scarcity(bus, (bus,)) for bus in site.buses}
