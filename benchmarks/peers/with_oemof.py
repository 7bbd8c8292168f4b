"""A case in oemof.solph: an offset converter with a non-convex flow, and a generic storage."""

import logging
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo
from oemof import solph

from benchmarks.peers.case import Answer, Case

# oemof declares its start-up costs twice, and Pyomo would warn of that in every plan.
logging.getLogger("pyomo.core").setLevel(logging.ERROR)


def solve(case: Case, options: Mapping[str, object]) -> Answer:
    power, heat = solph.Bus(label="power"), solph.Bus(label="heat")
    pump, tank = _pump(case, power, heat), _tank(case, heat)
    grid = solph.components.Source(label="grid", outputs={power: solph.Flow(variable_costs=case.price)})
    load = solph.components.Sink(label="load", inputs={heat: solph.Flow(nominal_capacity=1, fix=case.load)})
    edges = pd.date_range("2019-01-01", periods=case.steps + 1, freq=pd.Timedelta(hours=case.hours))
    system = solph.EnergySystem(timeindex=edges, infer_last_interval=False)
    system.add(power, heat, grid, pump, tank, load)
    model = solph.Model(system)

    steps, switching = range(case.steps), model.NonConvexFlowBlock
    output = [model.flow[pump, heat, k] for k in steps]
    on, start = ([variable[pump, heat, k] for k in steps] for variable in (switching.status, switching.startup))
    content = [model.GenericStorageBlock.storage_content[tank, k + 1] for k in steps]
    if case.held:
        on[0].fix(int(case.on_before))
    # Its own gradient limit multiplies two variables, which HiGHS does not take.
    held_back = case.maximum - case.startup_mean
    model.starting_up = pyo.Constraint(
        steps, rule=lambda _, k: output[k] <= case.maximum * on[k] - held_back * start[k]
    )
    model.objective.expr += _add_soft_limits(model, case, content, on)
    if case.short_run_cost:
        model.objective.expr += _add_short_runs(model, case, on, start)

    with warnings.catch_warnings():
        # A time limit shows in the answer.
        warnings.simplefilter("ignore", UserWarning)
        model.solve(solver="highs", cmdline_options=dict(options), allow_nonoptimal=True)
    objective = model.solver_results["best_feasible_objective"]
    return Answer(
        math.inf if objective is None else objective, model.solver_results["termination_condition"] == "optimal"
    )


def _pump(case: Case, power: Any, heat: Any) -> Any:
    switching = solph.NonConvex(
        initial_status=int(case.on_before), startup_costs=case.start_cost, shutdown_costs=case.stop_cost or None
    )
    output = solph.Flow(
        nominal_capacity=case.maximum,
        minimum=case.lowest / case.maximum,
        maximum=case.highest / case.maximum,
        nonconvex=switching,
    )
    return solph.components.OffsetConverter(
        label="pump",
        inputs={power: solph.Flow()},
        outputs={heat: output},
        conversion_factors={power: case.input_slope},
        normed_offsets={power: case.fixed_input / case.maximum},
    )


def _tank(case: Case, heat: Any) -> Any:
    # The storage's own limits are hard, so they are left wide.
    capacity = 2 * case.size
    return solph.components.GenericStorage(
        label="tank",
        inputs={heat: solph.Flow()},
        outputs={heat: solph.Flow()},
        nominal_capacity=capacity,
        initial_storage_level=case.content_before / capacity,
        balanced=False,
        loss_rate=case.hourly_loss,
        fixed_losses_absolute=case.fixed_loss,
    )


def _add_soft_limits(model: Any, case: Case, content: list[Any], on: list[Any]) -> Any:
    steps = range(case.steps)
    model.lack, model.excess = pyo.Var(steps, bounds=(0, None)), pyo.Var(steps, bounds=(0, None))
    lack, excess = model.lack, model.excess
    model.above_floor = pyo.Constraint(steps, rule=lambda _, k: content[k] + lack[k] >= case.floor[k])
    model.below_ceiling = pyo.Constraint(steps, rule=lambda _, k: content[k] - excess[k] <= case.ceiling[k])

    def enough_to_stop(_: Any, k: int) -> Any:
        if k == 0:
            return lack[0] >= case.stop_extra[0] * (int(case.on_before) - on[0])
        return content[k - 1] + lack[k - 1] >= case.floor[k - 1] + case.stop_extra[k] * (on[k - 1] - on[k])

    model.stop_reserve = pyo.Constraint(np.flatnonzero(case.stop_extra > 0).tolist(), rule=enough_to_stop)
    return pyo.quicksum(case.lack_price * lack[k] + case.excess_price * excess[k] for k in steps)


def _add_short_runs(model: Any, case: Case, on: list[Any], start: list[Any]) -> Any:
    steps = range(case.steps)
    model.short, model.cut_short = pyo.Var(steps, bounds=(0, 1)), pyo.Var(bounds=(0, 1))

    def lasts(_: Any, k: int) -> Any:
        recent = sum(start[j] - model.short[j] for j in range(max(0, k - case.desired_steps + 1), k + 1))
        return recent + (1 - model.cut_short if k < case.young_steps else 0) <= on[k]

    model.short_is_a_start = pyo.Constraint(steps, rule=lambda _, k: model.short[k] <= start[k])
    model.lasts = pyo.Constraint(steps, rule=lasts)
    return case.short_run_cost * (pyo.quicksum(model.short.values()) + model.cut_short)
