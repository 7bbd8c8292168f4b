"""A case in PyPSA: a committable link and a store."""

import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from benchmarks.peers.case import Answer, Case

# PyPSA turns the root logger up to INFO, at which both peers log every solve.
logging.basicConfig(level=logging.WARNING, force=True)
for library in ("pypsa", "linopy"):
    logging.getLogger(library).setLevel(logging.ERROR)
pypsa.options.api.legacy_string_dtype = False


def solve(case: Case, options: Mapping[str, object]) -> Answer:
    network = _network(case)
    model = network.optimize.create_model(include_objective_constant=False, consistency_check=False)
    on, start, stop = (model[f"Link-{key}"].sel(name="pump", drop=True) for key in ("status", "start_up", "shut_down"))
    content = model["Store-e"].sel(name="tank", drop=True)
    if case.held:
        model.add_constraints(on.isel(snapshot=0) == int(case.on_before), name="held")
    costs = _add_soft_limits(model, case, network.snapshots, content, stop)
    if case.short_run_cost:
        costs += _add_short_runs(model, case, network.snapshots, on, start)
    model.add_objective(model.objective.expression + costs, overwrite=True)
    # The direct interface spares it an LP file.
    status, condition = network.optimize.solve_model(
        solver_name="highs", solver_options=dict(options), io_api="direct", log_to_console=False
    )
    return Answer(float(model.objective.value) if status == "ok" else math.inf, condition == "optimal")


def _network(case: Case) -> Any:
    network = pypsa.Network()
    network.set_snapshots(range(case.steps))
    network.snapshot_weightings = network.snapshot_weightings * case.hours

    def series(values: Any) -> Any:
        return pd.Series(values, network.snapshots)

    rated_input = case.maximum * case.input_slope
    network.add("Bus", ["power", "heat"])
    network.add("Generator", "grid", bus="power", p_nom=rated_input, marginal_cost=series(case.price))
    network.add("Load", "load", bus="heat", p_set=series(case.load + case.fixed_loss))
    network.add(
        "Link",
        "pump",
        bus0="power",
        bus1="heat",
        p_nom=rated_input,
        efficiency=1 / case.input_slope,
        committable=True,
        p_min_pu=series(case.lowest / case.maximum),
        p_max_pu=series(case.highest / case.maximum),
        ramp_limit_start_up=case.startup_mean / case.maximum,
        # The part of the input that does not depend on the output.
        stand_by_cost=series(case.fixed_input * case.price),
        start_up_cost=case.start_cost,
        shut_down_cost=case.stop_cost,
        up_time_before=int(case.on_before),
        down_time_before=int(not case.on_before),
    )
    # The store's own limits are hard, so they are left wide. It takes no loss from its initial content.
    initial = case.content_before * case.kept
    network.add("Store", "tank", bus="heat", e_nom=2 * case.size, e_initial=initial, standing_loss=case.hourly_loss)
    return network


def _add_soft_limits(model: Any, case: Case, snapshots: Any, content: Any, stop: Any) -> Any:
    lack, excess = (model.add_variables(lower=0, coords=[snapshots], name=name) for name in ("lack", "excess"))
    model.add_constraints(content + lack >= pd.Series(case.floor, snapshots), name="above_floor")
    model.add_constraints(content - excess <= pd.Series(case.ceiling, snapshots), name="below_ceiling")
    if case.stop_extra[0] > 0:
        model.add_constraints((lack - case.stop_extra[0] * stop).isel(snapshot=0) >= 0, name="first_stop_reserve")
    if case.stop_extra[1:].any():
        extra = pd.Series(np.append(case.stop_extra[1:], 0.0), snapshots)
        stops_next = stop.to_linexpr().shift(snapshot=-1).fillna(0)
        enough = content + lack - stops_next * extra >= pd.Series(case.floor, snapshots)
        model.add_constraints(enough, name="stop_reserve", mask=extra > 0)
    return case.lack_price * lack.sum() + case.excess_price * excess.sum()


def _add_short_runs(model: Any, case: Case, snapshots: Any, on: Any, start: Any) -> Any:
    short = model.add_variables(lower=0, upper=1, coords=[snapshots], name="short")
    cut_short = model.add_variables(lower=0, upper=1, name="cut_short")
    young = pd.Series(np.arange(case.steps) < case.young_steps, snapshots, dtype=float)
    recent = lasting = start - short
    model.add_constraints(lasting >= 0, name="short_is_a_start")
    for age in range(1, case.desired_steps):
        recent = recent + lasting.shift(snapshot=age).fillna(0)
    model.add_constraints(on - recent + cut_short * young >= young, name="lasts")
    return case.short_run_cost * (short.sum() + cut_short)
