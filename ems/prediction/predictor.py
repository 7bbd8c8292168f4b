"""The online load predictor: from the schedule and the measurements to loads and floors on a time grid."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ems.assets.base import UNLIMITED, Outlook, Values
from ems.assets.capabilities import Converter, Storage
from ems.core.times import HOUR, MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.batches.competing_loads import ByTank, CompetingLoad, competing_loads, competitors, floors_beside
from ems.prediction.batches.expectations import Expecting
from ems.prediction.batches.feasibility import Shortfall, best_trajectory, shortfalls
from ems.prediction.batches.layering import Layering
from ems.prediction.batches.learning import Experience
from ems.prediction.batches.paper import PaperExpecting, ScheduleOnly, constant_floors, floors_while_running
from ems.prediction.batches.pulse import Expectation
from ems.prediction.batches.reserve import Floors, Recovery
from ems.prediction.batches.suppliers import Outlooks, Suppliers
from ems.prediction.batches.tracker import Tracker
from ems.prediction.forecasts.forecaster import Forecaster
from ems.series.series import Floats, Times
from ems.site.sections.settings import LayerSettings
from ems.site.site import Site

REACH = 2 * HOUR
"""A batch this soon after a plan's end still shapes its floors."""
LEAST_BAND = 0.5
"""Kelvin between floor and ceiling, so that losses can be made up now and then."""
EXPECTING = {"robust": Expecting, "paper": PaperExpecting, "off": ScheduleOnly}


class Predictor:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.experience = Experience(site.production)
        self.forecaster = Forecaster(site)
        self.tracker = Tracker(site, self.experience)
        self.output_caps: Mapping[str, tuple[float, int]] = {}
        """By asset: the kW that an operator holds it to, and until when."""
        self._expecting = EXPECTING[site.control.predictor](site, self.tracker, self.experience)
        self._converters = site.converters
        self._consumers_of: dict[str, list[str]] = {}
        self._tanks_on: dict[str, dict[str, tuple[Storage, float]]] = {}
        for consumer, tank in site.tank_of.items():
            self._consumers_of.setdefault(tank.name, []).append(consumer)
            self._tanks_on.setdefault(tank.bus, {})[tank.name] = tank, site.shares[tank.name]
        self._suppliers = {bus: Suppliers(site, bus) for bus in self._tanks_on}
        self._competitors = {bus: competitors(site, each.stakes) for bus, each in self._suppliers.items()}
        self.yielding = {each.name for found in self._competitors.values() for each in found if not each.SCHEDULED}
        """The units that may have to wait for batches."""
        self._tanks = {name: tank for name, tank in site.of_type(Storage).items() if tank.heat_capacity}
        counted = {*site.converters, *site.grids, *site.demands, *site.consumers}
        self._as_planned = {name: asset for name, asset in site.operated.items() if name not in counted}
        """Those whose flows a check of the batches takes from the plan."""
        self._layering = {name: Layering() for name in self._tanks}

        def after_run(bus: str) -> float:
            units = self._converters.values()
            return sum(unit.yields.get(bus, 0.0) * unit.max_output * unit.response_time / HOUR / 2 for unit in units)

        self._after_run = {name: site.shares[name] * after_run(tank.bus) for name, tank in self._tanks.items()}
        """The kWh that still reach each tank after its suppliers have been told to stop, as they fade out."""

    def observe(self, now: int, readings: Mapping[str, float], highest: Mapping[str, float]) -> None:
        self.tracker.observe(now, readings)
        self.forecaster.observe(now, readings)
        for name, layering in self._layering.items():
            # A cold tank's suppliers trip on its coldest water, of which the warmest sensor says nothing.
            if self._tanks[name].is_tank and (signal := f"{name}.temperature") in highest:
                layering.observe(now, readings[signal], highest[signal])

    def snapshot(self) -> dict[str, Any]:
        layering = {name: each.kelvin for name, each in self._layering.items()}
        return {"batches": self.tracker.snapshot(), "layering": layering}

    def restore(self, snapshot: Mapping[str, Any], time: int) -> None:
        self.tracker.restore(snapshot["batches"], time)
        for name in self._layering.keys() & snapshot["layering"].keys():
            self._layering[name] = Layering(snapshot["layering"][name], time)

    def predict(self, grid: TimeGrid, outlooks: Outlooks, layer: LayerSettings) -> list[Expectation]:
        """Narrows the tanks' bands. Adds to the forecasts `heat_flow`, an operator's `cap`, and `waits`."""
        for name, (cap, until) in self.output_caps.items():
            outlooks[name].forecast["cap"] = np.where(grid.starts < until, cap, UNLIMITED)
        expected = self._expecting.until(grid.start, grid.end + REACH)
        idle = np.zeros(len(grid))
        for name in self._site.tank_of:
            outlooks[name].forecast["heat_flow"] = idle
        for batch in expected:
            if batch.start < grid.end:
                drawn, forecast = batch.pulse.drawn(grid.edges - batch.start), outlooks[batch.consumer].forecast
                forecast["heat_flow"] = forecast["heat_flow"] + (drawn[1:] - drawn[:-1]) / grid.hours
        for name, tank in self._tanks.items():
            self._lower_ceiling(tank, outlooks[name].forecast, expected, layer)
        for bus in self._tanks_on:
            for name, floors in self._floors(bus, self._on_bus(bus, expected), grid, outlooks, layer).items():
                self._raise_floor(self._tanks[name], outlooks[name].forecast, floors, layer)
        return expected

    def _lower_ceiling(
        self, tank: Storage, forecast: Values, expected: Sequence[Expectation], layer: LayerSettings
    ) -> None:
        if unseen := self._layering[tank.name].kelvin + self._after_run[tank.name] / tank.heat_capacity:
            # A trip does less harm than a batch that is sure to be cold.
            needs = [batch.temperature for batch in expected if self._site.tank_of[batch.consumer] is tank]
            needed = max([forecast["floor"][0], *(tank.content_at(need + layer.margin) for need in needs)])
            needed += 2 * LEAST_BAND * tank.heat_capacity
            forecast["ceiling"] = np.minimum(forecast["ceiling"], max(tank.ceiling(layer.headroom + unseen), needed))

    def _raise_floor(self, tank: Storage, forecast: Values, floors: Floors, layer: LayerSettings) -> None:
        highest, configured = forecast["ceiling"][0] - LEAST_BAND * tank.heat_capacity, forecast["floor"]
        forecast["floor"] = np.maximum(np.minimum(floors.running, highest), configured)
        # Where even a full tank cannot bridge a pause, a stop is a risk for each step of that pause. Were it
        # free, plans would top the tank up for a high floor, only to lock the supplier out when it is needed.
        pause = max((unit.min_downtime for unit in self._site.slow_to_restart.get(tank.bus, ())), default=0)
        unbridged = np.maximum(floors.stopping - np.maximum(floors.running, highest), 0.0)
        stopping = np.minimum(floors.stopping, highest) + max(1.0, pause / layer.step) * unbridged
        forecast["stop_floor"] = np.maximum(stopping, configured)

    def _on_bus(self, bus: str, expected: Sequence[Expectation]) -> list[Expectation]:
        return [batch for batch in expected if self._site.tank_of[batch.consumer].bus == bus]

    def _floors(
        self, bus: str, batches: Sequence[Expectation], grid: TimeGrid, outlooks: Outlooks, layer: LayerSettings
    ) -> ByTank:
        site, tanks, margin = self._site, self._tanks_on[bus], layer.margin
        if site.control.predictor == "off":
            return {name: constant_floors(site, grid, tank, margin) for name, (tank, _) in tanks.items()}
        if site.control.predictor == "paper":
            return {name: floors_while_running(site, grid, tank, margin, batches) for name, (tank, _) in tanks.items()}
        if not batches:
            return {}
        floors, waits = floors_beside(
            competing_loads(self._competitors[bus], self._suppliers[bus].stakes, outlooks),
            grid,
            batches,
            partial(self._reserves, bus, grid, outlooks, margin),
            partial(self._fits, outlooks, layer),
        )
        for name, steps in waits.items():
            # Only the HLC decides on tasks and measures.
            if layer is site.control.hlc or name in self.yielding:
                outlooks[name].forecast["waits"] = np.maximum(outlooks[name].forecast.get("waits", 0.0), steps)
        return floors

    def _reserves(
        self,
        bus: str,
        grid: TimeGrid,
        outlooks: Outlooks,
        margin: float,
        batches: Sequence[Expectation],
        competing: Sequence[CompetingLoad],
    ) -> ByTank:
        floors: ByTank = {}
        suppliers = self._suppliers[bus]
        timed = [*self.output_caps.items(), *suppliers.outages(outlooks, grid.start).items()]
        for since in sorted({grid.start, *(until for _, (_, until) in timed if grid.start < until <= grid.end)}):
            caps = {name: cap for name, (cap, until) in timed if since < until}
            recovery = Recovery(grid, batches, suppliers.supply(outlooks, caps, competing))
            for name, (tank, share) in self._tanks_on[bus].items():
                later = recovery.floors(tank, share, self._consumers_of[name], margin)
                floors[name] = floors[name].then(later, grid.edges >= since) if name in floors else later
        return floors

    def _fits(
        self, outlooks: Outlooks, layer: LayerSettings, floors: ByTank, lowest: ByTank, edges: NDArray[np.bool_]
    ) -> bool:
        """Whether the tanks can hold these floors. Both layers judge that by the HLC's margins, so that they agree."""
        hlc = self._site.control.hlc
        stricter = hlc.margin - layer.margin + hlc.headroom - layer.headroom
        for name, each in floors.items():
            kwh_per_kelvin, outlook = self._tanks[name].heat_capacity, outlooks[name]
            most = np.full(len(edges), outlook.forecast["ceiling"][0] - (LEAST_BAND + stricter) * kwh_per_kelvin)
            most[0] = outlook.state + layer.margin * kwh_per_kelvin
            if (each.running > np.maximum(most, lowest[name].running + LEAST_BAND * kwh_per_kelvin))[edges].any():
                return False
        return True

    def _most_energy(self, unit: Converter, outlook: Outlook, times: Times) -> Floats:
        """The kWh that it can have given by each of these minutes."""
        energy = unit.limits.fastest(outlook.state, outlook.grid.start, times - times[0])
        if unit.name not in self.output_caps:
            return energy
        (cap, until), gains = self.output_caps[unit.name], np.diff(energy)
        return np.append(0.0, np.cumsum(np.where(times[:-1] < until, np.minimum(gains, cap * MINUTE / HOUR), gains)))

    def find_shortfalls(
        self, grid: TimeGrid, outlooks: Outlooks, expected: Sequence[Expectation], planned: Mapping[str, Values]
    ) -> list[Shortfall]:
        """The batches that will lack heat: even at best, minute by minute, or in a plan that knows every limit."""
        found: dict[str, Shortfall] = {}
        times = np.arange(grid.start, grid.end + 1, MINUTE)
        caps = {name: each.forecast["cap"] for name, each in outlooks.items() if "cap" in each.forecast}
        for bus, tanks in self._tanks_on.items():
            timed = [(batch, batch.scheduled) for batch in self._on_bus(bus, expected) if batch.scheduled is not None]
            if not timed:
                continue
            suppliers = self._suppliers[bus]
            spare = suppliers.spare(bus, outlooks, caps) + sum(
                asset.flows(planned[name]).get(bus, 0.0) for name, asset in self._as_planned.items() if name in planned
            )
            net = np.interp(times, grid.edges, np.append(0.0, np.cumsum(spare * grid.hours)))
            for unit in suppliers.units:
                net += unit.yields[bus] * self._most_energy(unit, outlooks[unit.name], times)
            for batch, start in timed:
                net -= batch.pulse.drawn(times - start)
            for name, (tank, share) in tanks.items():
                own = [(batch, start) for batch, start in timed if batch.consumer in self._consumers_of[name]]
                ceiling = outlooks[name].forecast["ceiling"][0]
                trajectory = best_trajectory(tank, outlooks[name].state, ceiling, times, share * net)
                lacking = shortfalls(own, times, tank.reading_at(trajectory))
                if not lacking:
                    as_planned = [(batch, batch.start) for batch, _ in own]
                    lacking = shortfalls(as_planned, grid.edges[1:], planned[name]["temperature"])
                found |= {shortfall.batch_id: shortfall for shortfall in lacking}
        return sorted(found.values(), key=lambda shortfall: shortfall.start)
