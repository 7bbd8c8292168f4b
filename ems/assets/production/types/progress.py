"""A task's state from cycle to cycle, and the steps in which that lets it run."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ems.assets.base import Observation, Outlook
from ems.assets.capabilities.switching import next_run
from ems.assets.production.types.task_keys import TaskKeys
from ems.core.times import HOUR
from ems.optimize.model.operating import RunState


@dataclass(frozen=True)
class Progress:
    run: RunState
    time: int
    until: float = -math.inf
    """Of an uninterruptible task: the planned end of its present run, or else of its next."""
    rate: float = 0.0
    """The last that it was given."""
    uncounted: float = 0.0
    """What it has processed since the stocks were last counted."""
    is_blocked: bool = False
    """One of its machines is down."""
    barred_until: float = -math.inf
    """By an operator."""

    @property
    def on(self) -> bool:
        return self.run.on


def observed(task: TaskKeys, seen: Observation, previous: Progress | None) -> Progress:
    on = seen.readings["running"] > 0.5
    run = next_run(task.limits, previous.run if previous else None, float(on), seen)
    if previous is None:
        return Progress(run, seen.time, rate=task.top_rate)
    rate, until = max(seen.side.get("rate_setpoint", previous.rate), task.least_rate), previous.until
    if previous.on and not on:
        if seen.applied or previous.is_blocked or previous.time < until:
            # It broke down, or someone else stopped it. That must not cost the start that it needs to finish.
            run = replace(run, starts=max(run.starts - 1, 0), since=seen.time)
        until = -math.inf
    passed = max(seen.time - previous.time, 0)
    metered = max(seen.readings["throughput"], 0.0) if "throughput" in seen.readings else rate * on
    # Of a gap in the readings, only a run that spans it is counted.
    processed = metered * min(passed, seen.step) + rate * (on and previous.on) * max(passed - seen.step, 0)
    return Progress(run, seen.time, until, rate, previous.uncounted + processed / HOUR, previous.is_blocked)


@dataclass(frozen=True)
class Scope:
    run: RunState
    """To plan from: its minimum uptime ends when it is free to stop."""
    may: NDArray[np.bool_]
    must: NDArray[np.bool_]


def scope_of(task: TaskKeys, outlook: Outlook) -> Scope:
    """Windows and faults come before a run that should go on, and that before batches and other tasks."""
    starts, others, state = outlook.grid.starts, outlook.others, outlook.state
    may = _is_open(task, outlook)
    if task.kind == "constant":
        return Scope(state.run, may, may)
    for competitor in task.competitors:
        other = others[competitor.name].state
        # Two that run at once, against the site file, cannot both be held.
        if other.on and (not state.on or competitor.name < task.name):
            may &= starts >= _held_until(competitor, others[competitor.name])
    if "waits" in outlook.forecast:
        is_held = starts < (_held_until(task, outlook) if state.on else -math.inf)
        may &= is_held | (outlook.forecast["waits"] == 0)
    if not state.on:
        return Scope(state.run, may & (starts >= task.limits.free_from(state.run)), np.zeros(len(starts), dtype=bool))
    free = min(_held_until(task, outlook), starts[may.argmin()] if not may.all() else math.inf)
    # The start that `observed` will give back once it has stopped.
    used = max(state.run.starts - (_back_at(task, outlook) > outlook.grid.start), 0)
    return Scope(replace(state.run, since=free - task.min_uptime, starts=used), may, starts < free)


def _back_at(task: TaskKeys, outlook: Outlook) -> float:
    return max(outlook.state.barred_until, *(outlook.others[machine].state.back_at for machine in task.machines))


def _is_open(task: TaskKeys, outlook: Outlook) -> NDArray[np.bool_]:
    return (task.open_shares(outlook.grid.edges) > 1 - 1e-9) & (outlook.grid.starts >= _back_at(task, outlook))


def _held_until(task: TaskKeys, outlook: Outlook) -> float:
    is_open, starts = _is_open(task, outlook), outlook.grid.starts
    closes = math.inf if is_open.all() else float(starts[is_open.argmin()])
    return min(max(task.limits.free_from(outlook.state.run), outlook.state.until), closes)
