"""What tasks and flexible loads do next, and how orders stand."""

from datetime import datetime

import numpy as np

from ems.analysis.flexibility.gantt import deadlines_of, task_runs
from ems.api.routes.outlook.action import Action, Change, Circumstances
from ems.api.routes.outlook.ahead import Ahead
from ems.api.routes.outlook.wording import Motive, amount_text, clock_time, sentence
from ems.assets.capabilities import Deviation, Obligation, Process
from ems.assets.capabilities.deviation import list_measures
from ems.core.names import spoken
from ems.site.site import Site


def task_action(site: Site, task: Process, ahead: Ahead, given: Circumstances) -> Action:
    name, now = spoken(task.name), given.now
    runs = [run for run in task_runs(task, ahead.coarsest, ahead.whole) if run.end.timestamp() > now]
    is_due = bool(runs) and runs[0].start.timestamp() <= now
    is_running = given.running.get(task.name, is_due)
    change: Change = "none"
    time, reason = None, Motive.PLAN
    if down := [spoken(machine) for machine in task.machines if machine in given.unavailable]:
        reason, text = Motive.UNAVAILABLE, f"{name} waits, as {down[0]} has a fault or is under local control"
    elif is_running and not is_due:
        change, time, text = "stop", now, f"{name} {given.does('stop')} now"
    elif not runs:
        text = f"{name} has no run in this plan"
    elif is_running and runs[0].end.timestamp() >= ahead.coarsest.end:
        text = f"{name} {given.does('run')} for the whole plan"
    elif is_running:
        change, time = "stop", _seconds(runs[0].end)
        text = f"{name} {given.does('stop')} at {clock_time(site, time, now)}"
        text += f", until {clock_time(site, _seconds(runs[1].start), now)}" if runs[1:] else ""
    else:
        change, time = "start", max(_seconds(runs[0].start), now)
        when = "now" if is_due else f"at {clock_time(site, time, now)}"
        amount, until = amount_text(runs[0].quantity, runs[0].unit), clock_time(site, _seconds(runs[0].end), now)
        text = f"{name} {given.does('start')} {when}, to process {amount} by {until}"
    return Action(asset=task.name, change=change, time=time, reason=reason, sentence=sentence(text))


def order_action(site: Site, order: Obligation, ahead: Ahead, given: Circumstances) -> Action | None:
    """Of its next deadline. None once its last has passed, unless something is still owed."""
    grid, name = ahead.coarsest, spoken(order.name)
    coming = [each for each in deadlines_of(order, grid, ahead.whole) if each.due.timestamp() > given.now]
    if owed := given.owed.get(order.name):
        left = ahead.whole.get(f"{order.name}.owed", np.ones(len(grid)) * owed)
        done = [int(end) for end, lack in zip(grid.edges[1:], left, strict=True) if not order.noticeable(lack)]
        time = next((end for end in done if end > given.now), None)
        when = f"{'would be' if given.is_shadow else 'is'} made by {clock_time(site, time, given.now)}" if time else ""
        text = f"{name} is late: {_of(order, owed)} {when or 'is still lacking at the end of this plan'}"
    elif coming:
        time, lack = _seconds(coming[0].due), coming[0].shortfall
        outcome = f"falls {amount_text(lack, coming[0].unit)} short of" if lack else "meets"
        text = f"the plan {outcome} {name}: {_of(order, order.quantity.value)} by {clock_time(site, time, given.now)}"
    elif later := order.times_after(grid.end):
        time = later[0]
        text = f"{name} is due at {clock_time(site, time, given.now)}, after the end of this plan"
    else:
        return None
    return Action(asset=order.name, time=time, reason=Motive.ORDER, sentence=sentence(text))


def measure_action(site: Site, load: Deviation, ahead: Ahead, given: Circumstances) -> Action:
    name, now = spoken(load.name), given.now
    listed = list_measures(site.assets, ahead.coarsest, ahead.whole)
    measure = next((each for each in listed if each.load == load.name and each.start + each.duration > now), None)
    if measure is None:
        return Action(asset=load.name, reason=Motive.PLAN, sentence=sentence(f"{name} has no measure in this plan"))
    what, end = f"its {load.direction} of up to {amount_text(measure.power)}", measure.start + measure.duration
    if measure.start < now:
        text = f"{name} {given.does('end')} {what} at {clock_time(site, end, now)}"
        return Action(asset=load.name, change="stop", time=end, reason=Motive.PLAN, sentence=sentence(text))
    text = f"{name} {given.does('start')} {what} at {clock_time(site, measure.start, now)}"
    reason, why = Motive.PLAN, ""
    if (measure.profit or 0.0) >= 0.005:
        reason, why = Motive.PROFIT, f", for a profit of {measure.profit:,.2f} {site.currency}"
    elif trigger := load.trigger_of(measure, listed):
        reason, why = Motive.DEPENDENCY, f", because {spoken(trigger)} requires it"
    text += f", until {clock_time(site, end, now)}{why}"
    return Action(asset=load.name, change="start", time=measure.start, reason=reason, sentence=sentence(text))


def _of(order: Obligation, amount: float) -> str:
    return f"{amount_text(amount, order.amount_unit)} of {spoken(order.material)}"


def _seconds(moment: datetime) -> int:
    return int(moment.timestamp())
