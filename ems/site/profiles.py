"""What each asset's profiles are to the site: prices, measured loads, or neither."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time

from ems.assets.profile import Profile
from ems.core.units import AIR_FLOW
from ems.series.feeds.providers import MARKET_ZONE
from ems.series.feeds.publication import Publication
from ems.series.forecast import LOAD, PRICE, WEATHER, Method
from ems.site.site import Site

USUAL_PUBLICATION = time(13)


@dataclass(frozen=True)
class Use:
    asset: str
    key: str
    profile: Profile
    method: Method
    is_measured: bool
    """The asset has a measured signal of the profile's name."""
    is_flagged: bool
    """The asset has a signal that marks the steps with a forecast."""

    @property
    def signal(self) -> str:
        return f"{self.asset}.{self.key}"


def profile_uses(site: Site) -> Iterator[Use]:
    for name, asset in site.assets.items():
        signals = asset.signals()
        for key, profile in asset.profiles.items():
            unit, is_measured = (signals[key].unit, signals[key].measured) if key in signals else ("", False)
            method = PRICE if key.endswith("price") else LOAD if unit in ("kW", AIR_FLOW) else WEATHER
            yield Use(name, key, profile, method, is_measured, f"{key}_is_forecast" in signals)


def price_series(site: Site) -> set[str]:
    return {use.profile.series for use in profile_uses(site) if use.method is PRICE and use.profile.series}


def publications(site: Site) -> dict[str, Publication]:
    """The series that grow by a day each day: all that say so, and prices that come from no file."""
    found, prices = {}, price_series(site)
    for name, origin in site.origins.items():
        source = origin.source
        is_market = source.zone is not None
        if source.published_at is not None:
            found[name] = Publication(source.published_at, MARKET_ZONE if is_market else origin.zone)
        elif is_market or (name in prices and source.kind != "file"):
            found[name] = Publication(USUAL_PUBLICATION, MARKET_ZONE if is_market else origin.zone)
    return found


def unfounded_profiles(site: Site, mapped: set[str]) -> Iterator[tuple[tuple[str, ...], str, str]]:
    """The place, cause and hint for each profile that a first start might have no value for."""
    for use in profile_uses(site):
        name = use.profile.series or ""
        if use.method is PRICE or (use.is_measured and use.signal in mapped):
            continue
        if use.profile.is_learnt:
            cause = f"without a value it is forecast from its measurements, but no tag maps {use.signal}"
            yield ("assets", use.asset), cause, f"Map that signal, or give '{use.key}'."
        elif name in site.origins and site.origins[name].source.kind != "file" and site.origins[name].fallback is None:
            cause = f"{use.signal} would have no value until the first one arrives"
            yield ("series", name), cause, "Add 'fallback' with a typical value and its unit."
