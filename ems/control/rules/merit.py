"""What the rules know of a site beforehand: which source is the cheapest, and what a store must keep."""

from ems.assets.capabilities import Storage
from ems.control.rules.supply_prices import running_cost, supply_prices, typical_forecasts
from ems.site.site import Site


def merit_order(site: Site) -> dict[str, float]:
    """The typical cost of a kWh from each converter and grid."""
    typical = typical_forecasts(site)
    prices = supply_prices(site, typical)
    costs = {name: float(running_cost(unit, typical[name], prices)) for name, unit in site.converters.items()}
    return costs | {name: float(grid.import_price(typical[name])) for name, grid in site.grids.items()}


def batch_needs(site: Site, store: Storage) -> list[float]:
    """The content at which a tank can finish each recipe."""
    approaches = [site.consumers[name].approach for name, tank in site.tank_of.items() if tank is store]
    recipes = site.production.recipes.values()
    return [store.content_at(recipe.end_temperature + approach) for recipe in recipes for approach in approaches]


def reserve(site: Site, store: Storage) -> float:
    """The content that production may need at any time."""
    reachable = (need for need in batch_needs(site, store) if need < store.max_soc * store.size)
    return max([store.min_soc * store.size, *reachable])
