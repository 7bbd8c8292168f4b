"""Finds what is valid in a site, but cannot be what its author wants."""

from collections.abc import Iterator

import numpy as np

from ems.assets.capabilities import Deviation
from ems.core.times import MINUTE
from ems.series.forecast import PRICE
from ems.site.profiles import profile_uses
from ems.site.sections.production import Recipe
from ems.site.site import Site

ALIKE = 0.8
_CURRENCIES = ("EUR", "CHF", "USD", "GBP")
"""Of like value. In others, such as JPY, a kWh does cost tens."""
_HIGHEST = 5.0
"""Per kWh. Markets reach this only in rare hours of scarcity, and no tariff does."""


def unreachable_recipes(site: Site) -> Iterator[str]:
    """A recipe is judged on the consumers that it is scheduled for. Without a batch, any consumer will do."""
    recipes, seen = site.production.recipes, set()
    batches = [batch for batch in site.batches if not batch.cancelled]
    for batch in batches:
        is_own = batch.recipe.end_temperature != recipes[batch.recipe_name].end_temperature
        subject = f"Batch {batch.id}" if is_own else f"Recipe {batch.recipe_name}"
        identity = subject, site.tank_of[batch.consumer].name
        if identity not in seen and (warning := _too_hot(site, subject, batch.recipe, batch.consumer)):
            seen.add(identity)
            yield warning
    for name in sorted(recipes.keys() - {batch.recipe_name for batch in batches}):
        warnings = [_too_hot(site, f"Recipe {name}", recipes[name], consumer) for consumer in site.consumers]
        if warnings and all(warnings):
            yield warnings[0]


def hidden_peaks(site: Site) -> Iterator[str]:
    """A plan knows only the mean of each step."""
    step = site.control.hlc.step
    names = {use.profile.series for use in profile_uses(site) if use.method is not PRICE}
    finer = [name for name, each in site.series.items() if name in names and (each.ends - each.starts < step).any()]
    for name, grid in site.grids.items():
        if finer and grid.peak_charge and (interval := grid.peak_charge.interval) < step:
            minutes = interval // MINUTE
            yield (
                f"{name} bills the peak of {minutes} min, and series {finer[0]} varies within a step. Plans will miss "
                f"those peaks, and their bills be too low. Set control.hlc.step to {minutes} min."
            )


def unlike_stores(site: Site) -> Iterator[str]:
    """Stores that balance one bus move in step, so the first to reach a limit stops them all."""
    for bus, stores in site.buffers.items():
        rates = np.array([np.divide(store.power_limits, store.size) for store in stores])
        if len(stores) > 1 and (rates.min(axis=0) < ALIKE * rates.max(axis=0)).any():
            yield (
                f"{' and '.join(store.name for store in stores)} balance bus {bus}, and share each flow by size. "
                "Their power limits are not in that ratio, so the weakest holds the others back. "
                "Give a store that works apart 'controlled: true', or a bus of its own."
            )


def untaken_decreases(site: Site) -> Iterator[str]:
    """A decrease feeds its bus, so something must draw from that."""
    decreases = {name: load for name, load in site.of_type(Deviation).items() if load.direction == "decrease"}
    others = [asset for name, asset in site.assets.items() if name not in decreases]
    taking = {bus for asset in others for bus in asset.drawn_buses()}
    taking |= {store.bus for store in site.stores.values()}
    taking |= {grid.bus for grid in site.grids.values() if grid.export_limit}
    for name, load in decreases.items():
        if load.bus not in taking:
            yield (
                f"{name} can never be used: nothing on bus {load.bus} draws what it could shed. "
                "Add a 'demand' for the site's normal operation, or give the grid an 'export_price'."
            )


def _too_hot(site: Site, subject: str, recipe: Recipe, consumer: str) -> str:
    tank, approach = site.tank_of[consumer], site.consumers[consumer].approach
    needed, highest = recipe.end_temperature + approach, tank.reading_at(tank.max_soc * tank.size)
    if needed < highest - 1e-6:
        return ""
    return (
        f"{subject} needs {tank.name} at {needed:g} °C ({recipe.end_temperature:g} °C and {consumer}'s approach of "
        f"{approach:g} K), but it is full at {highest:g} °C. Lower the end_temperature, or raise the tank's limit."
    )


def absurd_prices(site: Site) -> Iterator[str]:
    """Prices of energy that were written per kWh, but can only be meant per MWh."""
    if site.currency not in _CURRENCIES:
        return
    for name, grid in site.grids.items():
        for key, price in ((key, each) for key, each in grid.profiles.items() if key.endswith("price")):
            # The constant beside a series is its surcharge.
            worst = max((price.constant, *(price.periods.added if price.periods else ())), key=abs)
            if abs(worst) >= _HIGHEST:
                yield (
                    f"assets.{name}.{key} comes to {worst:g} {site.currency}/kWh, far beyond any tariff. "
                    f"Did you mean {site.currency}/MWh, or ct/kWh?"
                )
