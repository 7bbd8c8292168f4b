"""The least hours that each task must have run by each step. As rows, they close most of the relaxation's gap."""

import math
from collections.abc import Mapping

import numpy as np

from ems.assets.amounts import ROUNDING
from ems.assets.base import Outlook
from ems.assets.coupling import Cut
from ems.assets.production.network.network import Network
from ems.assets.production.types.task import Task
from ems.core.times import HOUR
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


def least_hours(
    network: Network, grid: TimeGrid, demand: Mapping[str, Floats], may_run: Mapping[str, Floats], *, never_idle: bool
) -> dict[str, Floats]:
    """`demand` is what must have been made of each material by each step, for other takers than tasks.

    A task runs for whole steps. If it is `never_idle`, it also uses material for all of them, so that each task in a
    line must make a little more than the next.
    """
    nothing = np.zeros(len(grid))
    hours, work = dict.fromkeys(network.tasks, nothing), dict.fromkeys(network.tasks, nothing)
    for name in network.upstream:
        if len(network.makers[name]) != 1:
            continue
        ((maker, ratio),) = network.makers[name].items()
        task, used = network.tasks[maker], sum(each * work[user] for user, each in network.users[name].items())
        open_hours = np.cumsum(grid.hours * may_run[maker])
        own = _in_time(np.maximum(demand[name] + used, 0.0) / ratio, task.top_rate * open_hours)
        hours[maker] = np.maximum(hours[maker], _in_time(_whole_steps(own / task.top_rate, grid), open_hours))
        work[maker] = np.maximum.reduce([work[maker], own, never_idle * task.least_rate * hours[maker]])
    return hours


def whole_run(task: Task, outlook: Outlook, least: Floats, block: str) -> list[Cut]:
    """A task with one start left today does all of today's work in one run, which is a minimum uptime of that length.

    Without it, the relaxation mixes runs that are too short with runs that are too long.
    """
    grid, run, most = outlook.grid, outlook.state.run, task.limits.daily_starts
    if most is None or run.on or most - run.starts_on(grid.start) != 1:
        return []
    today = int((grid.days(task.limits.zone) == 0).sum())
    length = math.ceil(least[today - 1] * HOUR / grid.step - ROUNDING)
    if length <= 1:
        return []
    waived = (block, "straying", 0, 1.0)
    cuts = [Cut([(task.name, "starts_today", today - 1, 1.0), waived], most)]
    for k in range(today):
        lately = [("on", k, 1.0), ("starts_today", k, -1.0), ("starts_today", k - length, 1.0)]
        terms = lately if k >= length else [("stop", k, -1.0)]
        cuts.append(Cut([*((task.name, *term) for term in terms), waived]))
    return cuts


def _in_time(total: Floats, possible: Floats) -> Floats:
    """What the later steps cannot do must be done before them, and what is done stays done."""
    return np.maximum.accumulate(np.maximum.accumulate((total - possible)[::-1])[::-1] + possible).clip(0.0)


def _whole_steps(hours: Floats, grid: TimeGrid) -> Floats:
    """Rounded up to a sum of steps, of which the first and the last may be short."""
    step, first, last = grid.step / HOUR, grid.hours[0], grid.hours[-1]
    short_parts = (0, first, last, first + last)
    options = [short + step * np.ceil((hours - short) / step - ROUNDING).clip(0.0) for short in short_parts]
    return np.min(options, axis=0)
