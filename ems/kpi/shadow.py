"""What the EMS would have done in shadow mode.

Each plan starts from the state of a plant that ignored the plan before. Their first steps would therefore spend the
same stored heat again and again. Instead, one plan is followed to its end, and only then is the next taken up.
"""

from collections.abc import Callable

import numpy as np

from ems.assets.converter import Converter
from ems.assets.storage import Storage
from ems.kpi.measured import MINUTES_AN_HOUR, Flags, Measured, Operation, loss_of, model_input
from ems.milp.grid import TimeGrid
from ems.site.site import Site
from ems.store.records import PlanRecord
from ems.times import MINUTE


def follow_plans(
    site: Site, measured: Measured, wanted: Flags, plan_at: Callable[[int], PlanRecord | None]
) -> tuple[Operation, Flags]:
    """Also gives the minutes, among those wanted, that have a plan. The stores take up what the loads differ by."""
    units, stores, minutes = site.of_type(Converter), site.of_type(Storage), measured.minutes
    needed = [*(f"{name}.setpoint" for name in site.commanded), *(f"{name}.soc" for name in stores)]
    values = {signal: np.full(len(minutes), np.nan) for signal in needed}
    free_from, step = 0, site.control.hlc.step
    while (open_minutes := minutes[wanted & (minutes >= free_from)]).size:
        now = int(open_minutes[0])
        plan = plan_at(now)
        if plan is None or not values.keys() <= plan.values.keys():
            free_from = now + (MINUTE if free_from != now else step - now % step)
            continue
        grid = TimeGrid.ahead(plan.time, plan.step, plan.steps)
        span = (minutes >= now) & (minutes < grid.end)
        steps = np.searchsorted(grid.starts, minutes[span], "right") - 1
        for signal, column in values.items():
            column[span] = plan.values[signal][steps]
        free_from = grid.end
    run = Operation({name: values[f"{name}.setpoint"] for name in site.commanded})
    surplus = {bus: -load for bus, load in measured.loads.items()}
    for name, supply in run.supplies.items():
        surplus[site.assets[name].supplied_buses()[0]] += supply
    for name, unit in units.items():
        output = run.supplies[name]
        surplus[unit.input] -= model_input(unit, output)
        if unit.limits.switches:
            # A chain of plans begins in the plant's own state.
            planned, real = (np.append(each[0], each[:-1]) for each in (output, measured.operation.supplies[name]))
            run.count_switches(
                name, np.where(np.isnan(planned), real > unit.limits.minimum / 2, planned > 0), output > 0
            )
    for name, store in stores.items():
        stored = store.stored(site.shares[name] * surplus[store.bus])
        run.gains[name] = (stored - loss_of(store, values[f"{name}.soc"] * store.size)) / MINUTES_AN_HOUR
    return run, wanted & np.isfinite([np.zeros(len(minutes)), *values.values()]).all(axis=0)
