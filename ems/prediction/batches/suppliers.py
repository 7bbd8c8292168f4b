"""What a reserve can count on from the units and grids behind a tank's bus."""

from collections.abc import Mapping, Sequence

import numpy as np

from ems.assets.base import Outlook
from ems.assets.converter import Converter
from ems.assets.energy.demand import Demand
from ems.assets.energy.grid import UNLIMITED, Grid
from ems.prediction.batches.competing_loads import CompetingLoad, taken_by
from ems.prediction.batches.reserve import FirmSupply
from ems.series.series import Floats
from ems.site.site import Site

Outlooks = Mapping[str, Outlook]


class Suppliers:
    def __init__(self, site: Site) -> None:
        self._converters, self._grids, self._demands = site.of_type(Converter), site.of_type(Grid), site.of_type(Demand)

    def supply(
        self, bus: str, outlooks: Outlooks, caps: Mapping[str, float], competing: Sequence[CompetingLoad]
    ) -> FirmSupply:
        """`caps` are an operator's, by unit. The `rivals` are taken as running."""
        units = [unit for unit in self._converters.values() if bus in unit.yields]
        units = [unit for unit in units if outlooks[unit.name].state.available and caps.get(unit.name) != 0]
        share = min((self._firm_share(unit.input, outlooks, competing) for unit in units), default=1.0)
        steady = float(np.min(self.spare(bus, outlooks))) - taken_by(competing).get(bus, 0.0)
        limits = []
        for unit in units:
            most = min(caps.get(unit.name, np.inf), self._most_output(unit, bus, units, outlooks))
            own = unit.limits.capped(most) if most < unit.max_output else unit.limits
            if most >= unit.limits.minimum:
                limits.append(own if unit.output == bus else own.scaled(unit.yields[bus]))
        least = min((each.minimum for each in limits), default=0.0)
        if share * sum(each.maximum for each in limits) < least:
            # Below its minimum load, a unit gives nothing.
            share = 0.0
        return FirmSupply(tuple(limits), round(share, 2), round(steady))

    def stakes(self, bus: str) -> dict[str, float]:
        """By bus: the kW that this one can lose for each kW that others draw there."""
        stakes = {bus: 1.0}
        for unit in (unit for unit in self._converters.values() if bus in unit.yields):
            if self._limit(unit.input) < UNLIMITED:
                stakes[unit.input] = max(stakes.get(unit.input, 0.0), unit.best_yield * unit.yields[bus])
        return stakes

    def spare(self, bus: str, outlooks: Outlooks) -> Floats | float:
        """The kW that the bus's grids can give beyond its demands, in each step."""
        return self._limit(bus) - self._load(bus, outlooks)

    def _most_output(self, unit: Converter, bus: str, peers: list[Converter], outlooks: Outlooks) -> float:
        """What it makes besides must go somewhere: on a grid's bus, to the least of the demands or to export."""
        most = unit.working_output if bus == unit.led_bus else unit.max_output
        for other in unit.yields.keys() - {bus}:
            if grids := [grid for grid in self._grids.values() if grid.bus == other]:
                room = float(np.min(self._load(other, outlooks))) + sum(grid.export_limit for grid in grids)
                given = sum(each.yields.get(other, 0.0) * each.max_output for each in peers)
                # In whole per cent, so that the reserve's cache is of use.
                most = min(most, unit.max_output * np.floor(100 * min(max(room, 0.0) / given, 1.0)) / 100)
        return most

    def _load(self, bus: str, outlooks: Outlooks) -> Floats | float:
        return sum(outlooks[name].forecast["load"] for name, demand in self._demands.items() if demand.bus == bus)

    def _limit(self, bus: str) -> float:
        return sum(min(grid.limit, UNLIMITED) for grid in self._grids.values() if grid.bus == bus)

    def _firm_share(self, bus: str, outlooks: Outlooks, competing: Sequence[CompetingLoad]) -> float:
        """How much of their full load the units that draw from this bus can all have at once."""
        spare = float(np.min(self.spare(bus, outlooks))) - taken_by(competing).get(bus, 0.0)
        if spare > UNLIMITED / 2:
            return 1.0
        spare += sum(unit.yields.get(bus, 0.0) * unit.max_output for unit in self._converters.values())
        units = [unit for unit in self._converters.values() if unit.input == bus]
        wanted = sum(unit.input_at(unit.max_output, outlooks[unit.name].forecast) for unit in units)
        # What a rival unit draws at its minimum load has been taken off the spare power already.
        held = [
            competitor
            for competitor in competing
            if isinstance(competitor.asset, Converter) and competitor.asset.input == bus
        ]
        wanted -= taken_by(held).get(bus, 0.0)
        return min(max(spare / wanted, 0.0), 1.0)
