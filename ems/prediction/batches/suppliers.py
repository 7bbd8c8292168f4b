"""What a reserve can count on from the units and grids behind a tank's bus."""

from collections.abc import Mapping, Sequence

import numpy as np

from ems.assets.base import UNLIMITED, Outlook
from ems.assets.capabilities import Converter
from ems.prediction.batches.competing_loads import CompetingLoad, taken_by
from ems.prediction.batches.reserve import FirmSupply
from ems.series.series import Floats
from ems.site.site import Site

Outlooks = Mapping[str, Outlook]
Caps = Mapping[str, float]
"""By unit or grid: the most that it gives, where that is less than its rating."""
TimedCaps = Mapping[str, tuple[float, float]]
"""The same, each with the time at which it ends."""


class Suppliers:
    """Those of one bus, and those that they depend on in turn."""

    def __init__(self, site: Site, bus: str) -> None:
        self._converters, self._grids, self._demands = site.converters, site.grids, site.demands
        self._bus, self.units = bus, self._feeding(bus)
        # An operator can cap a grid that has a setpoint.
        uncapped = [grid for name, grid in self._grids.items() if name not in site.commanded]
        self._unlimited = {grid.bus for grid in uncapped if grid.limit >= UNLIMITED}
        self.stakes: dict[str, float] = {}
        """By bus: the kW that this one can lose for each kW that others draw there."""
        self._add_stakes((bus,), 1.0)
        self._needed = [unit for unit in self._converters.values() if self.stakes.keys() & unit.yields.keys()]

    def _feeding(self, bus: str) -> list[Converter]:
        return [unit for unit in self._converters.values() if bus in unit.yields]

    def _add_stakes(self, path: tuple[str, ...], stake: float) -> None:
        bus = path[-1]
        self.stakes[bus] = max(self.stakes.get(bus, 0.0), stake)
        for unit in self._feeding(bus):
            if unit.input not in self._unlimited and unit.input not in path:
                self._add_stakes((*path, unit.input), stake * unit.best_yield * unit.yields[bus])

    def outages(self, outlooks: Outlooks, now: int) -> TimedCaps:
        """The units that cannot start: for a fault, in local mode, in their downtime or with no start left today."""
        found = {}
        for unit in self._needed:
            # The stop floor has provided for the downtime of the bus's own suppliers.
            bridged = now + unit.min_downtime * (self._bus in unit.yields)
            if (back := unit.back_at(outlooks[unit.name].state)) > bridged:
                found[unit.name] = 0.0, back
        return found

    def supply(self, outlooks: Outlooks, caps: Caps, competing: Sequence[CompetingLoad]) -> FirmSupply:
        """The `competing` loads are taken as running."""
        bus, taken = self._bus, taken_by(competing)
        units = [unit for unit in self.units if caps.get(unit.name) != 0]
        share = min((self._firm_share((bus, unit.input), outlooks, caps, competing) for unit in units), default=1.0)
        steady = float(np.min(self.spare(bus, outlooks, caps))) - taken.get(bus, 0.0)
        limits = []
        for unit in units:
            most = min(caps.get(unit.name, np.inf), self._most_output(unit, units, outlooks, caps))
            own = unit.limits.capped(most) if most < unit.max_output else unit.limits
            if most >= unit.limits.minimum:
                limits.append(own if unit.output == bus else own.scaled(unit.yields[bus]))
        least = min((each.minimum for each in limits), default=0.0)
        if share * sum(each.maximum for each in limits) < least:
            # Below its minimum load, a unit gives nothing.
            share = 0.0
        return FirmSupply(tuple(limits), round(share, 2), round(steady))

    def spare(self, bus: str, outlooks: Outlooks, caps: Mapping[str, Floats | float]) -> Floats | float:
        """The kW that the bus's grids can give beyond its demands, in each step."""
        grids = (grid for grid in self._grids.values() if grid.bus == bus)
        limit = sum(np.minimum(grid.limit, caps.get(grid.name, UNLIMITED)) for grid in grids)
        return limit - self._load(bus, outlooks)

    def _most_output(self, unit: Converter, peers: list[Converter], outlooks: Outlooks, caps: Caps) -> float:
        """What it makes besides must go somewhere: on a grid's bus, to the least of the demands or to export."""
        most = unit.working_output if self._bus == unit.led_bus else unit.max_output
        for other in unit.yields.keys() - {self._bus}:
            if grids := [grid for grid in self._grids.values() if grid.bus == other]:
                exported = sum(grid.export_limit for grid in grids if grid.name not in caps)
                room = float(np.min(self._load(other, outlooks))) + exported
                given = sum(each.yields.get(other, 0.0) * each.max_output for each in peers)
                # In whole per cent, so that the reserve's cache is of use.
                most = min(most, unit.max_output * np.floor(100 * min(max(room, 0.0) / given, 1.0)) / 100)
        return most

    def _load(self, bus: str, outlooks: Outlooks) -> Floats | float:
        return sum(outlooks[name].forecast["load"] for name, demand in self._demands.items() if demand.bus == bus)

    def _firm_share(
        self, path: tuple[str, ...], outlooks: Outlooks, caps: Caps, competing: Sequence[CompetingLoad]
    ) -> float:
        """How much of their full load the units that draw from the path's last bus can all have at once."""
        bus = path[-1]
        if bus in self._unlimited:
            return 1.0
        spare = float(np.min(self.spare(bus, outlooks, caps))) - taken_by(competing).get(bus, 0.0)
        for unit in (unit for unit in self._feeding(bus) if unit.input not in path):
            fed = unit.max_output * self._firm_share((*path, unit.input), outlooks, caps, competing)
            if (output := min(fed, caps.get(unit.name, np.inf))) >= unit.limits.minimum:
                spare += unit.yields[bus] * output
        # One that is out still counts here: in local mode it may be running.
        units = [unit for unit in self._converters.values() if unit.input == bus]
        wanted = sum(unit.input_at(unit.max_output, outlooks[unit.name].forecast) for unit in units)
        # What a competing unit draws at its minimum load has been taken off the spare power already.
        names = {unit.name for unit in units}
        wanted -= taken_by([each for each in competing if each.asset.name in names]).get(bus, 0.0)
        return min(max(spare / wanted, 0.0), 1.0)
