"""The constraints of OperatingLimits, for any flow.

With output Q, on u, start v and stop w in step k, where step −1 is the measured state:

    u[k] − u[k−1] = v[k] − w[k]
    Σ v over the minimum uptime ≤ u[k]            Σ w over the minimum downtime ≤ 1 − u[k]
    Σ (v − short) over the desired uptime ≤ u[k]  (`short` marks a start whose run ends early, at a cost)
    Q_min·u[k] ≤ Q[k] ≤ Q_max·u[k] − (Q_max − Q_startup)·v[k] − (Q_max − Q_shutdown)·w[k+1]
    |Q[k] − Q[k−1]| ≤ ramp, while on in both steps
    Σ v over a local day ≤ the daily starts, with those measured
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ems.core.times import MINUTE
from ems.optimize.model.model import Block, Model, Term
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid


def add_output(
    model: Model, block: Block, limits: OperatingLimits, costs: SwitchingCosts, *, steered: bool = True
) -> Term:
    """Declares `block.output`, and `block.on` if the unit switches. `output_inputs` gives what they need.

    A `steered` output pays for changes, and for straying from the plan of the layer above.
    """
    output = model.variable(block, "output", high=model.input(block, "most"))
    first_low, first_high = model.input(block, "first_low", 1), model.input(block, "first_high", 1)
    if limits.switches:
        add_runs(model, block, limits, costs)
        _add_range(model, block, limits)
    if limits.switches or limits.ramp < limits.maximum:
        running = block.on[0] if limits.switches else 1
        model.constrain(block, "above_first_low", lambda k: output[k] >= first_low[k] * running, [0])
        model.constrain(block, "below_first_high", lambda k: output[k] <= first_high[k] * running, [0])
    _add_ramps(model, block, limits)
    if steered:
        _add_steering(model, block)
    return output


def add_runs(model: Model, block: Block, limits: OperatingLimits, costs: SwitchingCosts) -> Term:
    """Declares `block.on` alone, for what has no output. `output_inputs` gives what it needs."""
    _add_switching(model, block, limits, costs.times(model.weights.switching))
    if limits.daily_starts is not None:
        _add_daily_starts(model, block, limits.daily_starts)
    return block.on


def output_inputs(
    limits: OperatingLimits, state: RunState, grid: TimeGrid, reference: ArrayLike
) -> dict[str, ArrayLike]:
    first = int(grid.seconds[0])
    low, high = limits.first_range(state, first)
    inputs: dict[str, ArrayLike] = {
        "most": limits.maximum if state.available else 0.0,
        "first_low": low,
        "first_high": high,
        "output_before": state.output,
        "ramp": limits.step_ramps(grid),
        "reference": reference,
    }
    if not limits.switches:
        return inputs
    held = grid.starts < limits.free_from(state)
    held[0] |= not limits.can_stop(state.output, grid.step)
    inputs |= {
        "on_before": state.on,
        "must_run": held & state.on,
        "may_run": ~held | state.on,
        "run_is_young": (grid.starts < state.since + limits.desired_uptime) & state.on,
        "startup": _by_step(grid, limits.startup_mean),
        "shutdown": _by_step(grid, limits.shutdown_mean),
        "single_step": _by_step(grid, limits.single_step_mean),
    }
    if limits.daily_starts is not None:
        inputs["same_day"] = np.append(True, np.diff(grid.days(limits.zone)) == 0)
        inputs["starts_before"] = min(state.starts_on(grid.start), limits.daily_starts)
    for name, span in (("uptime", limits.uptime), ("downtime", limits.downtime), ("desired", limits.desired_uptime)):
        inputs[f"{name}_overhang"] = first + (_steps(span, grid.step) - 1) * grid.step < span
    return inputs


def _by_step(grid: TimeGrid, of_length: Callable[[int], float]) -> ArrayLike:
    values = np.full(len(grid), of_length(grid.step))
    for k in (0, -1):
        if grid.seconds[k] != grid.step:
            values[k] = of_length(int(grid.seconds[k]))
    return values


def _steps(span: int, step: int) -> int:
    return max(1, -(-span // step))


def _add_switching(model: Model, block: Block, limits: OperatingLimits, costs: SwitchingCosts) -> None:
    on = model.variable(block, "on", model.input(block, "must_run"), model.input(block, "may_run"), binary=True)
    start, stop = model.variable(block, "start", high=1.0), model.variable(block, "stop", high=1.0)
    on_before = model.input(block, "on_before", 1)
    model.constrain(block, "switching", lambda k: on[k] - (on[k - 1] if k else on_before[0]) == start[k] - stop[k])

    def recent(name: str, span: int, events: list[Term]) -> list[Term]:
        # A short first step lets its event reach one step further.
        overhang, count = model.input(block, f"{name}_overhang", 1), _steps(span, model.step)
        model.reach = max(model.reach, count)
        return [
            sum(events[max(0, k - count + 1) : k + 1]) + (overhang[0] * events[0] if k == count else 0)
            for k in model.steps
        ]

    started = recent("uptime", limits.uptime, list(start.values()))
    stopped = recent("downtime", limits.downtime, list(stop.values()))
    model.constrain(block, "uptime", lambda k: started[k] <= on[k])
    model.constrain(block, "downtime", lambda k: stopped[k] <= 1 - on[k])
    model.minimise(costs.start * start[k] + costs.stop * stop[k] for k in model.steps)

    if limits.desired_uptime > limits.uptime and costs.short_run > 0:
        short, cut = model.variable(block, "short", high=1.0), model.variable(block, "cut_short", high=1.0, length=1)
        young = model.input(block, "run_is_young")
        lasting = recent("desired", limits.desired_uptime, [start[k] - short[k] for k in model.steps])
        model.constrain(block, "short_is_a_start", lambda k: short[k] <= start[k])
        reach = _steps(limits.desired_uptime, model.step)
        model.constrain(
            block, "desired", lambda k: lasting[k] + (young[k] * (1 - cut[0]) if k <= reach else 0) <= on[k]
        )
        model.minimise(costs.short_run * run for run in (*short.values(), cut[0]))


def _add_daily_starts(model: Model, block: Block, most: int) -> None:
    same_day, before = model.input(block, "same_day"), model.input(block, "starts_before", 1)
    count = model.variable(block, "starts_today", high=most)
    model.constrain(
        block, "counting", lambda k: count[k] == same_day[k] * (count[k - 1] if k else before[0]) + block.start[k]
    )


def _add_range(model: Model, block: Block, limits: OperatingLimits) -> None:
    output, on, start, stop, top = block.output, block.on, block.start, block.stop, limits.maximum
    startup, shutdown = model.input(block, "startup"), model.input(block, "shutdown")
    single_step, uptime = model.input(block, "single_step"), _steps(limits.uptime, model.step)
    # The ramp rows imply these later steps of a start-up; stating them tightens the relaxation.
    later = {age: top - limits.startup_mean(model.step, age * model.step) for age in range(1, min(uptime, 30))}

    def rising(k: int) -> Term:
        held_back = sum(gap * start[k - age] for age, gap in later.items() if gap > 0 and age <= k)
        return output[k] <= top * on[k] - (top - startup[k]) * start[k] - held_back

    def falling(k: int) -> Term:
        # A run of one step is start-up and shut-down at once.
        starting = (top - startup[k] if uptime > 1 else shutdown[k] - single_step[k]) * start[k]
        return output[k] <= top * on[k] - (top - shutdown[k]) * stop[k + 1] - starting

    model.constrain(block, "minimum_load", lambda k: output[k] >= limits.minimum * on[k])
    model.constrain(block, "starting_up", rising)
    if limits.shutdown < top:
        model.constrain(block, "shutting_down", falling, model.steps[:-1])


def _add_ramps(model: Model, block: Block, limits: OperatingLimits) -> None:
    span = limits.maximum - limits.minimum
    if limits.ramp >= span:
        return
    # Where a whole step spans the range, only the shorter first and last steps need a row.
    all_bind = limits.ramp * model.step / MINUTE < span
    steps = [k for k in model.steps[1:] if all_bind or k in (1, model.steps[-1])]
    ramp, output = model.input(block, "ramp"), block.output
    if not limits.switches:
        model.constrain(block, "ramp_up", lambda k: output[k] - output[k - 1] <= ramp[k], steps)
        model.constrain(block, "ramp_down", lambda k: output[k - 1] - output[k] <= ramp[k], steps)
        return
    on, start, stop, low = block.on, block.start, block.stop, limits.minimum

    def rise(k: int) -> Term:
        return output[k] - low * on[k] - output[k - 1] + low * on[k - 1]

    def allowed(k: int) -> Term:
        return ramp[k] * (on[k] - start[k])

    model.constrain(block, "ramp_up", lambda k: rise(k) <= allowed(k) + (block.startup[k] - low) * start[k], steps)
    model.constrain(
        block, "ramp_down", lambda k: -rise(k) <= allowed(k) + (block.shutdown[k - 1] - low) * stop[k], steps
    )


def _add_steering(model: Model, block: Block) -> None:
    output, weights = block.output, model.weights
    if weights.output_change > 0:
        before = model.input(block, "output_before", 1)
        up, down = model.variable(block, "raised"), model.variable(block, "lowered")
        model.constrain(block, "change", lambda k: output[k] - (output[k - 1] if k else before[0]) == up[k] - down[k])
        model.minimise(weights.output_change * (up[k] + down[k]) for k in model.steps)
    add_tracking(model, block, output)


def add_tracking(model: Model, block: Block, flow: Term) -> None:
    """Charges for each kWh between a flow, given by step, and the input `reference`."""
    if model.weights.tracking > 0:
        reference = model.input(block, "reference")
        above, below = model.variable(block, "above_reference"), model.variable(block, "below_reference")
        model.constrain(block, "tracking", lambda k: flow[k] - reference[k] == above[k] - below[k])
        model.minimise(model.weights.tracking * model.hours[k] * (above[k] + below[k]) for k in model.steps)
