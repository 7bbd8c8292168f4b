"""What a plan says about the grid that a bus gets its energy from."""

import numpy as np

from ems.api.routes.outlook.ahead import Ahead
from ems.api.routes.outlook.wording import Because, Motive, amount_text, price_text
from ems.series.series import Floats
from ems.site.site import Site

CLEAR_DIFFERENCE = 0.05
"""Of a price. Below it, neither time is called cheap or dear."""
NOTICEABLE = 1.0
"""kW."""


def linked_buses(site: Site, bus: str) -> set[str]:
    """The bus, and those from which links lead to it."""
    buses, links = {bus}, [unit for unit in site.converters.values() if unit.TRANSPORTS]
    while further := {link.input for link in links if link.output in buses} - buses:
        buses |= further
    return buses


class GridSupply:
    def __init__(self, site: Site, bus: str, ahead: Ahead) -> None:
        self._site, self._ahead, self._buses = site, ahead, linked_buses(site, bus)
        self.carrier = site.buses[bus]
        grids = [grid for grid in site.grids.values() if grid.bus in self._buses]
        # With several suppliers, no one price is the bus's.
        self.grid = grids[0] if len(grids) == 1 and f"{grids[0].name}.power" in ahead.values else None

    def _of_grid(self, key: str) -> Floats | None:
        return self._ahead.values.get(f"{self.grid.name}.{key}") if self.grid else None

    def rise(self, cheap: slice, dear: slice) -> tuple[str, str] | None:
        """Both mean prices, if the second is clearly the higher."""
        ahead = self._ahead
        if self.grid is None or not (ahead.starts[cheap].size and ahead.starts[dear].size):
            return None
        low, high = (ahead.mean(f"{self.grid.name}.price", steps) for steps in (cheap, dear))
        if high - low <= max(CLEAR_DIFFERENCE * abs(high), 0.001):
            return None
        return price_text(self._site, low), price_text(self._site, high)

    def because_cheap(self, steps: slice, other: slice, when: str) -> Because | None:
        prices = self.rise(steps, other)
        return prices and (Motive.CHEAP, f"because {self.carrier} is cheap: {prices[0]}, against {prices[1]} {when}")

    def because_dear(self, steps: slice, other: slice, when: str) -> Because | None:
        prices = self.rise(other, steps)
        return prices and (Motive.DEAR, f"because {self.carrier} is dear: {prices[1]}, against {prices[0]} {when}")

    def peak_held(self, steps: slice, more: Floats | float) -> str | None:
        """The words for it, if an import higher by `more` would exceed the peak's target in one of these steps."""
        power, target = self._of_grid("power"), self._of_grid("peak_target")
        if power is None or target is None:
            return None
        exceeds = ((power + more > target + NOTICEABLE) & (np.asarray(more) > 0))[steps]
        return f"to keep the import under {amount_text(target[steps][exceeds][0])}" if exceeds.any() else None

    def has_surplus(self, steps: slice) -> bool:
        """Whether generators run in these steps, and most of the time nothing is imported."""
        power, values, hours = self._of_grid("power"), self._ahead.values, self._ahead.hours[steps]
        sources = [name for name, each in self._site.generators.items() if each.bus in self._buses]
        nothing = np.zeros(len(self._ahead.starts))
        generated = sum((values.get(f"{name}.output", nothing) for name in sources), nothing)
        is_spare = (generated > NOTICEABLE) & ((nothing if power is None else power) < NOTICEABLE)
        return bool(hours @ is_spare[steps] > hours.sum() / 2)

    def why_curtailed(self, steps: slice) -> tuple[bool, str]:
        """Also whether a price is the cause."""
        grid, power, paid = self.grid, self._of_grid("power"), self._of_grid("export_price")
        if grid is None or power is None:
            return False, "as nothing can take more"
        key = "export_price" if paid is not None and power[steps].max() < NOTICEABLE else "price"
        if (price := self._ahead.mean(f"{grid.name}.{key}", steps)) < 0:
            return True, f"because the {key.replace('_', ' ')} is negative: {price_text(self._site, price)}"
        if not grid.export_limit:
            return False, "as the site cannot use more, and does not export"
        if power[steps].min() <= NOTICEABLE - grid.export_limit:
            return False, f"as the export is at its limit of {amount_text(grid.export_limit)}"
        return False, "as nothing can take more"
