"""A unit's on/off logic as a state machine, for dynamic programming."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Columns

SETTLED = math.inf


class Mode(NamedTuple):
    on: bool
    age: float
    """The seconds since the last switch, at the step's start. `SETTLED` once that no longer matters."""
    starts: int
    """Of the day, if they are counted."""


class Way(NamedTuple):
    source: int
    """The index of the mode in the step before."""
    cost: float
    locks_out: bool
    """It is a stop that a minimum downtime follows."""


@dataclass(frozen=True, eq=False)
class Transition:
    """Into the modes that a unit can have in one step."""

    modes: tuple[Mode, ...]
    ways: list[list[Way]]
    """By mode, the cheapest first."""
    first_sources: Columns
    priced: list[tuple[int, bool, Way]]
    """The ways that `first_sources` does not cover for free: the mode, and whether it is its first way."""
    running: list[tuple[slice, float]]
    """The modes that are on, grouped by the age that limits their output."""
    ages: list[float | None]
    """That age of each mode, or None if it is off."""


def mode_count(limits: OperatingLimits, step: int) -> int:
    on, off = _memory(limits)
    return max(1, -(-on // step), -(-limits.rise_time // step) + 1) + max(1, -(-off // step)) if limits.switches else 1


def transitions(
    limits: OperatingLimits, state: RunState, costs: SwitchingCosts, grid: TimeGrid, *, counts: bool
) -> list[Transition]:
    """By step. With `counts`, the modes hold the day's starts, which multiplies them."""
    most = limits.daily_starts if counts else None
    new_days = np.diff(grid.days(limits.zone), prepend=0) > 0 if most else np.zeros(len(grid), dtype=bool)
    age = grid.start - state.since
    modes: tuple[Mode, ...] = (Mode(state.on, age, state.starts_on(grid.start) if most else 0),)
    found, passed, may_stop = list[Transition](), 0, limits.can_stop(state.output, grid.step)
    last = None
    for seconds, new_day in zip(grid.seconds.tolist(), new_days.tolist(), strict=True):
        key = modes, passed, seconds, new_day, may_stop
        found.append(found[-1] if key == last else _transition(limits, costs, most, *key))
        last, modes, passed, may_stop = key, found[-1].modes, seconds, True
    return found


def _memory(limits: OperatingLimits) -> tuple[int, int]:
    """For how long a start and a stop matter."""
    return max(limits.uptime, limits.desired_uptime), limits.downtime


@lru_cache(maxsize=2048)
def _transition(
    limits: OperatingLimits,
    costs: SwitchingCosts,
    most_starts: int | None,
    before: tuple[Mode, ...],
    passed: int,
    seconds: int,
    new_day: bool,
    may_stop: bool,
) -> Transition:
    """Into a step of so many `seconds`, after one of `passed`."""
    (started, stopped), ways = _memory(limits), dict[Mode, list[Way]]()

    def add(on: bool, age: float, starts: int, way: Way) -> None:
        is_settled = age + seconds >= started and age >= limits.rise_time if on else age + seconds >= stopped
        ways.setdefault(Mode(on, SETTLED if is_settled else age, starts), []).append(way)

    for source, mode in enumerate(before):
        age, used = mode.age + passed, 0 if new_day else mode.starts
        add(mode.on, age, used, Way(source, 0.0, False))
        if mode.on and age >= limits.uptime and may_stop:
            cost = costs.stop + (costs.short_run if age < limits.desired_uptime else 0.0)
            add(False, 0, used, Way(source, cost, stopped > 0))
        elif not mode.on and age >= limits.downtime and (most_starts is None or used < most_starts):
            add(True, 0, used + (most_starts is not None), Way(source, costs.start, False))
    modes = tuple(sorted(ways))
    by_mode = [sorted(ways[mode], key=lambda way: way[1:]) for mode in modes]
    priced = [
        (index, not place, way)
        for index, each in enumerate(by_mode)
        for place, way in enumerate(each)
        if place or way.cost or way.locks_out
    ]
    ages = [(mode.age if mode.age < limits.rise_time else SETTLED) if mode.on else None for mode in modes]
    running, first = [], 0
    for rising, alike in groupby(ages):
        group = slice(first, first := first + len(list(alike)))
        running += [] if rising is None else [(group, rising)]
    return Transition(modes, by_mode, np.array([each[0].source for each in by_mode]), priced, running, ages)
