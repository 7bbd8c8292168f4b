"""The food plant's case in PyPSA: a committable link and a store."""

import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from benchmarks.peers.case import Answer, Case, Connection, Store, Unit

# PyPSA turns the root logger up to INFO, at which both peers log every solve.
logging.basicConfig(level=logging.WARNING, force=True)
for library in ("pypsa", "linopy"):
    logging.getLogger(library).setLevel(logging.ERROR)
pypsa.options.api.legacy_string_dtype = False


def parts(case: Case) -> tuple[Connection, Unit, Store]:
    """Raises ValueError for a case that this model does not cover."""
    if not len(case.connections) == len(case.units) == len(case.stores) == 1:
        raise ValueError("the model in PyPSA has one grid, one pump and one tank")
    (grid,), (pump,), (tank,) = case.connections.values(), case.units.values(), case.stores.values()
    if grid.peak_price or case.loads[grid.bus].any() or case.generation[grid.bus].any():
        raise ValueError("the model in PyPSA has no peak charge, and nothing but the pump on the grid's bus")
    if max(pump.uptime, pump.downtime) > 1 or np.ptp(pump.input_slope):
        raise ValueError("the model in PyPSA has a pump with a constant COP, and with dwell times within one HLC step")
    return grid, pump, tank


def solve(case: Case, options: Mapping[str, object]) -> Answer:
    grid, pump, tank = parts(case)
    network = _network(case, grid, pump, tank)
    model = network.optimize.create_model(include_objective_constant=False, consistency_check=False)
    on, start, stop = (model[f"Link-{key}"].sel(name="pump", drop=True) for key in ("status", "start_up", "shut_down"))
    content = model["Store-e"].sel(name="tank", drop=True)
    if pump.given:
        model.add_constraints(on.isel(snapshot=0) == pump.given[0], name="held")
    costs = _add_soft_limits(model, case, tank, network.snapshots, content, stop)
    if pump.short_run_cost:
        costs += _add_short_runs(model, pump, network.snapshots, on, start)
    model.add_objective(model.objective.expression + costs, overwrite=True)
    # The direct interface spares it an LP file.
    status, condition = network.optimize.solve_model(
        solver_name="highs", solver_options=dict(options), io_api="direct", log_to_console=False
    )
    return Answer(float(model.objective.value) if status == "ok" else math.inf, condition == "optimal")


def _network(case: Case, grid: Connection, pump: Unit, tank: Store) -> Any:
    network = pypsa.Network()
    network.set_snapshots(range(case.steps))
    network.snapshot_weightings = network.snapshot_weightings * case.hours

    def series(values: Any) -> Any:
        return pd.Series(values, network.snapshots)

    rated_input = pump.maximum * pump.input_slope[0]
    network.add("Bus", ["power", "heat"])
    network.add("Generator", "grid", bus="power", p_nom=rated_input, marginal_cost=series(grid.price))
    network.add("Load", "load", bus="heat", p_set=series(case.loads[tank.bus] + tank.fixed_loss))
    network.add(
        "Link",
        "pump",
        bus0="power",
        bus1="heat",
        p_nom=rated_input,
        efficiency=1 / pump.input_slope[0],
        committable=True,
        p_min_pu=series(pump.lowest / pump.maximum),
        p_max_pu=series(pump.highest / pump.maximum),
        ramp_limit_start_up=pump.startup_mean / pump.maximum,
        # The part of the input that does not depend on the output.
        stand_by_cost=series(pump.fixed_input * grid.price),
        start_up_cost=pump.start_cost,
        shut_down_cost=pump.stop_cost,
        up_time_before=int(pump.on_before),
        down_time_before=int(not pump.on_before),
    )
    # The store's own limits are hard, so they are left wide. It takes no loss from its initial content.
    initial = tank.content_before * (1 - tank.hourly_loss) ** case.hours
    network.add("Store", "tank", bus="heat", e_nom=2 * tank.size, e_initial=initial, standing_loss=tank.hourly_loss)
    return network


def _add_soft_limits(model: Any, case: Case, tank: Store, snapshots: Any, content: Any, stop: Any) -> Any:
    lack, excess = (model.add_variables(lower=0, coords=[snapshots], name=name) for name in ("lack", "excess"))
    model.add_constraints(content + lack >= pd.Series(tank.floor, snapshots), name="above_floor")
    model.add_constraints(content - excess <= pd.Series(tank.ceiling, snapshots), name="below_ceiling")
    if tank.stop_extra[0] > 0:
        model.add_constraints((lack - tank.stop_extra[0] * stop).isel(snapshot=0) >= 0, name="first_stop_reserve")
    if tank.stop_extra[1:].any():
        extra = pd.Series(np.append(tank.stop_extra[1:], 0.0), snapshots)
        stops_next = stop.to_linexpr().shift(snapshot=-1).fillna(0)
        enough = content + lack - stops_next * extra >= pd.Series(tank.floor, snapshots)
        model.add_constraints(enough, name="stop_reserve", mask=extra > 0)
    return case.lack_price * lack.sum() + case.excess_price * excess.sum()


def _add_short_runs(model: Any, pump: Unit, snapshots: Any, on: Any, start: Any) -> Any:
    short = model.add_variables(lower=0, upper=1, coords=[snapshots], name="short")
    cut_short = model.add_variables(lower=0, upper=1, name="cut_short")
    young = pd.Series(np.arange(len(snapshots)) < pump.young_steps, snapshots, dtype=float)
    recent = lasting = start - short
    model.add_constraints(lasting >= 0, name="short_is_a_start")
    for age in range(1, pump.desired_uptime):
        recent = recent + lasting.shift(snapshot=age).fillna(0)
    model.add_constraints(on - recent + cut_short * young >= young, name="lasts")
    return pump.short_run_cost * (short.sum() + cut_short)
