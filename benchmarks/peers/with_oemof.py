"""A case in oemof.solph's own components, with Pyomo rows only for what those lack.

Two things are easier than in our model. A bus has no slack, so a site that cannot balance has no plan. And opposite
flows, such as import and export, are kept apart only in the steps whose price rewards using both.
"""

import logging
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo
from oemof import solph

from benchmarks.peers.case import Answer, Case, Connection, Store, Unit
from ems.series.series import Floats

# oemof declares its start-up costs twice, and Pyomo would warn of that in every plan.
logging.getLogger("pyomo.core").setLevel(logging.ERROR)

Term = Any
"""A Pyomo variable or expression."""


def solve(case: Case, options: Mapping[str, object]) -> Answer:
    model = _Builder(case).model
    with warnings.catch_warnings():
        # A time limit shows in the answer.
        warnings.simplefilter("ignore", UserWarning)
        model.solve(solver="highs", cmdline_options=dict(options), allow_nonoptimal=True)
    results = model.solver_results
    objective, bound = results["best_feasible_objective"], results["best_objective_bound"]
    if objective is None:
        return Answer(math.inf, False)
    gap = None if bound is None else max(objective - bound, 0.0) / max(abs(objective), 1e-6)
    return Answer(objective, results["termination_condition"] == "optimal", gap)


class _Builder:
    def __init__(self, case: Case) -> None:
        self._case, self._steps = case, range(case.steps)
        edges = pd.date_range("2019-01-01", periods=case.steps + 1, freq=pd.Timedelta(hours=case.hours))
        self._system = solph.EnergySystem(timeindex=edges, infer_last_interval=False)
        self._buses = {bus: self._add(solph.Bus(label=("bus", bus))) for bus in case.loads}
        self._add_profiles()
        grids = {name: self._add_connection(name, each) for name, each in case.connections.items()}
        units = {name: self._add_unit(name, each) for name, each in case.units.items()}
        stores = {name: self._add_store(name, each) for name, each in case.stores.items()}

        self.model = model = solph.Model(self._system)
        model.rows = pyo.ConstraintList()
        model.slacks, model.choices = pyo.VarList(domain=pyo.NonNegativeReals), pyo.VarList(domain=pyo.Binary)
        self._costs: list[Term] = []
        on = {name: self._limit_runs(unit, units[name]) for name, unit in case.units.items()}
        for name, store in case.stores.items():
            self._limit_content(store, stores[name][2], on)
        for name, connection in case.connections.items():
            self._keep_trades_apart(connection, *grids[name])
        paid = np.min([np.zeros(case.steps), *(each.price for each in case.connections.values())], axis=0) < 0
        for name, store in case.stores.items():
            if store.efficiencies != (1, 1):
                bus, (charger, discharger, _) = self._buses[store.bus], stores[name]
                for k in np.flatnonzero(paid).tolist():
                    self._one_or_other(model.flow[bus, charger, k], model.flow[discharger, bus, k], *store.power_limits)
        model.objective.expr += pyo.quicksum(self._costs)

    def _add(self, node: Any) -> Any:
        self._system.add(node)
        return node

    def _add_profiles(self) -> None:
        for name, bus in self._buses.items():
            if (load := self._case.loads[name]).any():
                flow = solph.Flow(nominal_capacity=1, fix=load)
                self._add(solph.components.Sink(label=("load", name), inputs={bus: flow}))
            if (available := self._case.generation[name]).any():
                flow = solph.Flow(nominal_capacity=1, maximum=available)
                self._add(solph.components.Source(label=("generation", name), outputs={bus: flow}))

    def _add_connection(self, name: str, grid: Connection) -> tuple[Any, Any]:
        """Returns its source and its sink, if it has one. A peak is an investment in the import."""
        bus = self._buses[grid.bus]
        peak = solph.Investment(ep_costs=grid.peak_price, existing=grid.free_peak) if grid.peak_price else None
        bought = solph.Flow(nominal_capacity=peak, variable_costs=grid.price)
        source = self._add(solph.components.Source(label=name, outputs={bus: bought}))
        if grid.export_price is None:
            return source, None
        sold = solph.Flow(variable_costs=-grid.export_price)
        return source, self._add(solph.components.Sink(label=(name, "export"), inputs={bus: sold}))

    def _add_unit(self, name: str, unit: Unit) -> Any:
        switching = solph.NonConvex(
            initial_status=int(unit.on_before),
            # A constant uptime would forbid a run that outlasts the horizon.
            minimum_uptime=np.minimum(unit.uptime, np.arange(self._case.steps, 0, -1)) if unit.uptime > 1 else 0,
            minimum_downtime=unit.downtime if unit.downtime > 1 else 0,
            startup_costs=unit.start_cost,
            shutdown_costs=unit.stop_cost or None,
        )
        # It would take the last switch to have been just now.
        switching.first_flexible_timestep = 0
        output = solph.Flow(
            nominal_capacity=unit.maximum,
            minimum=unit.lowest / unit.maximum,
            maximum=unit.highest / unit.maximum,
            nonconvex=switching,
        )
        drawn, further = self._buses[unit.input], {self._buses[bus]: ratio for bus, ratio in unit.ratios.items()}
        converter = solph.components.OffsetConverter(
            label=name,
            inputs={drawn: solph.Flow()},
            outputs={self._buses[unit.output]: output} | {bus: solph.Flow() for bus in further},
            conversion_factors={drawn: unit.input_slope} | further,
            normed_offsets={drawn: unit.fixed_input / unit.maximum},
        )
        return self._add(converter)

    def _add_store(self, name: str, store: Store) -> tuple[Any, Any, list[Any]]:
        """Returns the node that draws from the bus, the one that feeds it, and those that hold the content."""
        bus, (charge_efficiency, discharge_efficiency) = self._buses[store.bus], store.efficiencies
        charge, discharge = (solph.Flow(nominal_capacity=kw if kw < math.inf else None) for kw in store.power_limits)
        if not store.segments:
            whole = solph.components.GenericStorage(
                label=name,
                inputs={bus: charge},
                outputs={bus: discharge},
                nominal_capacity=store.size,
                initial_storage_level=store.content_before / store.size,
                min_storage_level=np.append(store.bottom[0], store.bottom) / store.size,
                max_storage_level=store.top / store.size,
                balanced=False,
                inflow_conversion_factor=charge_efficiency,
                outflow_conversion_factor=discharge_efficiency,
                loss_rate=store.hourly_loss,
                fixed_losses_absolute=store.fixed_loss,
            )
            return whole, whole, [self._add(whole)]
        cells, size = self._add(solph.Bus(label=(name, "cells"))), store.size / len(store.segments)
        charger = solph.components.Converter(
            label=(name, "charger"),
            inputs={bus: charge},
            outputs={cells: solph.Flow()},
            conversion_factors={cells: charge_efficiency},
        )
        discharger = solph.components.Converter(
            label=(name, "discharger"),
            inputs={cells: solph.Flow()},
            outputs={bus: discharge},
            conversion_factors={bus: discharge_efficiency},
        )
        segments = [
            solph.components.GenericStorage(
                label=(name, index),
                inputs={cells: solph.Flow()},
                outputs={cells: solph.Flow(variable_costs=segment.wear)},
                nominal_capacity=size,
                initial_storage_level=segment.content_before / size,
                balanced=False,
            )
            for index, segment in enumerate(store.segments)
        ]
        self._system.add(charger, discharger, *segments)
        return charger, discharger, segments

    def _slack(self, price: float) -> Term:
        slack = self.model.slacks.add()
        self._costs.append(price * slack)
        return slack

    def _limit_runs(self, unit: Unit, node: Any) -> list[Term]:
        """Adds the start-up ramp and the cost of short runs. Returns whether the unit is on, by step."""
        model, bus, switching = self.model, self._buses[unit.output], self.model.NonConvexFlowBlock
        on, start = ([each[node, bus, k] for k in self._steps] for each in (switching.status, switching.startup))
        for variable, value in zip(on, unit.given, strict=False):
            variable.fix(value)
        # Its own gradient limit multiplies two variables, which HiGHS does not take.
        if held_back := unit.maximum - unit.startup_mean:
            for k in self._steps:
                model.rows.add(model.flow[node, bus, k] <= unit.maximum * on[k] - held_back * start[k])
        if unit.short_run_cost:
            cut_short, *short = (self._slack(unit.short_run_cost) for _ in range(self._case.steps + 1))
            for k in self._steps:
                recent = sum(start[j] - short[j] for j in range(max(0, k - unit.desired_uptime + 1), k + 1))
                model.rows.add(short[k] <= start[k])
                model.rows.add(recent + (1 - cut_short if k < unit.young_steps else 0) <= on[k])
        return on

    def _limit_content(self, store: Store, nodes: list[Any], on: Mapping[str, list[Term]]) -> None:
        """A storage's own limits are hard, and a reserve may be out of reach."""
        case, rows, held = self._case, self.model.rows, self.model.GenericStorageBlock.storage_content
        content = [sum(held[node, k + 1] for node in nodes) for k in self._steps]
        lack = [self._slack(case.lack_price) for _ in self._steps]
        for k in self._steps:
            rows.add(content[k] + lack[k] >= store.floor[k])
            if store.ceiling[k] < store.top:
                rows.add(content[k] - self._slack(case.excess_price) <= store.ceiling[k])
        for name, unit in case.units.items():
            if not unit.downtime or store.bus not in (unit.output, *unit.ratios):
                continue
            for k in np.flatnonzero(store.stop_extra > 0).tolist():
                spare = content[k - 1] + lack[k - 1] - store.floor[k - 1] if k else lack[0]
                rows.add(spare >= store.stop_extra[k] * ((on[name][k - 1] if k else int(unit.on_before)) - on[name][k]))

    def _keep_trades_apart(self, grid: Connection, source: Any, sink: Any) -> None:
        if grid.export_price is not None:
            flow, bus, (taken, given) = self.model.flow, self._buses[grid.bus], _most_traded(self._case, grid.bus)
            for k in np.flatnonzero(grid.export_price > grid.price).tolist():
                self._one_or_other(flow[source, bus, k], flow[bus, sink, k], taken[k], given[k])

    def _one_or_other(self, first: Term, second: Term, most_first: float, most_second: float) -> None:
        is_first = self.model.choices.add()
        self.model.rows.add(first <= most_first * is_first)
        self.model.rows.add(second <= most_second * (1 - is_first))


def _most_traded(case: Case, bus: str) -> tuple[Floats, Floats]:
    """What a bus can at most take from its grid, and give to it. Tight bounds make the binaries easier."""
    taken, given = case.loads[bus].copy(), case.generation[bus] - case.loads[bus]
    for unit in case.units.values():
        taken += (unit.input == bus) * (unit.fixed_input + unit.input_slope * unit.maximum)
        given += {unit.output: 1.0, **unit.ratios}.get(bus, 0.0) * unit.maximum
    for store in (each for each in case.stores.values() if each.bus == bus):
        taken += min(store.power_limits[0], store.size / case.hours / store.efficiencies[0])
        given += min(store.power_limits[1], store.size / case.hours)
    return taken, np.maximum(given, 0.0)
