"""Finds prices of energy that were written per kWh, but can only be meant per MWh."""

from collections.abc import Iterator

from ems.site.site import Site

_CURRENCIES = ("EUR", "CHF", "USD", "GBP")
"""Of like value. In others, such as JPY, a kWh does cost tens."""
_HIGHEST = 5.0
"""Per kWh. Markets reach this only in rare hours of scarcity, and no tariff does."""


def absurd_prices(site: Site) -> Iterator[str]:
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
