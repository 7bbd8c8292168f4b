"""The online load predictor: from the schedule and the measurements to loads and floors on a time grid."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ems.assets.base import Outlook, Values
from ems.assets.converter import Converter
from ems.assets.demand import Demand
from ems.assets.grid import Grid
from ems.assets.thermal_storage import ThermalStorage
from ems.milp.grid import TimeGrid
from ems.predictor.expectations import Expecting
from ems.predictor.feasibility import Shortfall, best_course, shortfalls
from ems.predictor.learning import Experience
from ems.predictor.pulse import Expectation
from ems.predictor.reserve import Floors, Recovery, Supply
from ems.predictor.tracker import Tracker
from ems.series.series import Floats
from ems.site.sections import LayerSettings
from ems.site.site import Site
from ems.times import HOUR, MINUTE

Outlooks = Mapping[str, Outlook]
REACH = 2 * HOUR
"""A batch this soon after a plan's end still shapes its floors."""
LEAST_BAND = 0.5
"""Kelvin between floor and ceiling, so that losses can be made up now and then."""


class Predictor:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.experience = Experience(site.production)
        self.tracker = Tracker(site, self.experience)
        self._expecting = Expecting(site, self.tracker, self.experience)
        self._converters, self._grids, self._demands = site.of_type(Converter), site.of_type(Grid), site.of_type(Demand)
        self._consumers_of: dict[str, list[str]] = {}
        self._tanks_on: dict[str, dict[str, tuple[ThermalStorage, float]]] = {}
        for consumer, tank in site.tank_of.items():
            self._consumers_of.setdefault(tank.name, []).append(consumer)
            self._tanks_on.setdefault(tank.bus, {})[tank.name] = tank, site.shares[tank.name]

    def predict(self, grid: TimeGrid, outlooks: Outlooks, layer: LayerSettings) -> list[Expectation]:
        """Adds each consumer's `heat_flow` to its forecast, and raises each tank's floors."""
        expected = self._expecting.until(grid.start, grid.end + REACH)
        idle = np.zeros(len(grid))
        for name in self._site.tank_of:
            outlooks[name].forecast["heat_flow"] = idle
        for batch in expected:
            if batch.start < grid.end:
                drawn, forecast = batch.pulse.drawn(grid.edges - batch.start), outlooks[batch.consumer].forecast
                forecast["heat_flow"] = forecast["heat_flow"] + (drawn[1:] - drawn[:-1]) / grid.hours
        for bus in self._tanks_on:
            if batches := self._on_bus(bus, expected):
                for name, floors in self._floors(bus, batches, grid, outlooks, layer).items():
                    forecast = outlooks[name].forecast
                    # A floor above the ceiling could only be met by a trip.
                    highest = forecast["ceiling"][0] - LEAST_BAND * self._tanks_on[bus][name][0].heat_capacity
                    configured = forecast["floor"]
                    forecast["floor"] = np.maximum(np.minimum(floors.running, highest), configured)
                    forecast["stop_floor"] = np.maximum(np.minimum(floors.stopping, highest), configured)
        return expected

    def _on_bus(self, bus: str, expected: Sequence[Expectation]) -> list[Expectation]:
        return [batch for batch in expected if self._site.tank_of[batch.consumer].bus == bus]

    def _floors(
        self, bus: str, batches: Sequence[Expectation], grid: TimeGrid, outlooks: Outlooks, layer: LayerSettings
    ) -> dict[str, Floors]:
        recovery = Recovery(grid, batches, self._supply(bus, outlooks))
        return {
            name: recovery.floors(tank, share, self._consumers_of[name], layer.margin)
            for name, (tank, share) in self._tanks_on[bus].items()
        }

    def _supply(self, bus: str, outlooks: Outlooks) -> Supply:
        units = [unit for unit in self._converters.values() if unit.output == bus]
        share = min((self._firm_share(unit.input, outlooks) for unit in units), default=1.0)
        steady = min(self._spare(bus, outlooks, np.max), 1e6)
        return Supply(tuple(unit.limits for unit in units), round(share, 2), round(steady))

    def _spare(self, bus: str, outlooks: Outlooks, summary: Callable[[Floats], float]) -> float:
        """The kW that the bus's grids can give beyond its demands."""
        limits = sum(grid.limit for grid in self._grids.values() if grid.bus == bus)
        loads = [outlooks[name].forecast["load"] for name, demand in self._demands.items() if demand.bus == bus]
        return limits - (float(summary(np.sum(loads, axis=0))) if loads else 0.0)

    def _firm_share(self, bus: str, outlooks: Outlooks) -> float:
        """How much of their full load the units that draw from this bus can all have at once."""
        spare = self._spare(bus, outlooks, np.max)
        if spare == np.inf:
            return 1.0
        spare += sum(unit.max_output for unit in self._converters.values() if unit.output == bus)
        units = [unit for unit in self._converters.values() if unit.input == bus]
        wanted = sum(unit.input_at(unit.max_output, outlooks[unit.name].forecast) for unit in units)
        return min(max(spare / wanted, 0.0), 1.0)

    def find_shortfalls(
        self, grid: TimeGrid, outlooks: Outlooks, expected: Sequence[Expectation], planned: Mapping[str, Values]
    ) -> list[Shortfall]:
        """The batches that will lack heat: even at best, minute by minute, or in a plan that knows every limit."""
        found: dict[str, Shortfall] = {}
        times = np.arange(grid.start, grid.end + 1, MINUTE)
        for bus, tanks in self._tanks_on.items():
            timed = [(batch, batch.scheduled) for batch in self._on_bus(bus, expected) if batch.scheduled is not None]
            if not timed:
                continue
            net = min(self._spare(bus, outlooks, np.min), 1e6) * (times - times[0]) / HOUR
            for unit in self._converters.values():
                if unit.output == bus:
                    net += unit.limits.fastest(outlooks[unit.name].state, grid.start, times - times[0])
            for batch, start in timed:
                net -= batch.pulse.drawn(times - start)
            for name, (tank, share) in tanks.items():
                own = [(batch, start) for batch, start in timed if batch.consumer in self._consumers_of[name]]
                course = best_course(
                    tank, outlooks[name].state, outlooks[name].forecast["ceiling"][0], times, share * net
                )
                lacking = shortfalls(own, times, tank.temperature_at(course))
                if not lacking and self._supply(bus, outlooks).share < 1:
                    as_planned = [(batch, batch.start) for batch, _ in own]
                    lacking = shortfalls(as_planned, grid.edges[1:], planned[name]["temperature"])
                found |= {shortfall.batch_id: shortfall for shortfall in lacking}
        return sorted(found.values(), key=lambda shortfall: shortfall.start)
