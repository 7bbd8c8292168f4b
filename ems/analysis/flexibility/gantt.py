"""A plan's tasks by machine, its measures by load, and its deadlines."""

from collections.abc import Mapping

from ems.analysis.flexibility.shapes import Deadline, Gantt, MeasureRun, TaskRun, moment, rounded
from ems.assets.capabilities import Deviation, Obligation, Process
from ems.assets.capabilities.deviation import list_measures
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats
from ems.site.site import Site


def gantt_of(site: Site, grid: TimeGrid, signals: Mapping[str, Floats]) -> Gantt:
    """From a plan's signals by full name. An asset that is newer than a stored plan has nothing in it."""
    machines: dict[str, list[TaskRun]] = {}
    for task in site.of_type(Process).values():
        runs = task_runs(task, grid, signals)
        for machine in task.machines:
            machines[machine] = sorted([*machines.get(machine, ()), *runs], key=lambda run: run.start)
    loads: dict[str, list[MeasureRun]] = {name: [] for name in site.of_type(Deviation)}
    for each in list_measures(site.assets, grid, signals):
        run = MeasureRun(
            direction=each.direction,
            start=moment(each.start),
            end=moment(each.start + each.duration),
            power_kw=each.power,
            energy_kwh=rounded(each.energy),
            profit=None if each.profit is None else rounded(each.profit),
        )
        loads[each.load].append(run)
    deadlines = [each for order in site.of_type(Obligation).values() for each in deadlines_of(order, grid, signals)]
    deadlines.sort(key=lambda each: each.due)
    return Gantt(start=moment(grid.start), end=moment(grid.end), machines=machines, loads=loads, deadlines=deadlines)


def task_runs(task: Process, grid: TimeGrid, signals: Mapping[str, Floats]) -> list[TaskRun]:
    on, rate = (signals.get(f"{task.name}.{key}") for key in ("on", "throughput"))
    if on is None or rate is None:
        return []
    return [
        TaskRun(task=task.name, start=moment(start), end=moment(end), quantity=round(done, 4), unit=task.amount_unit)
        for start, end, done in task.runs(on, rate, grid)
    ]


def deadlines_of(order: Obligation, grid: TimeGrid, signals: Mapping[str, Floats]) -> list[Deadline]:
    owed = signals.get(f"{order.name}.owed")
    return [
        Deadline(
            order=order.name,
            material=order.material,
            due=moment(each.time),
            quantity=order.quantity.value,
            shortfall=round(each.shortfall, 4),
            unit=order.amount_unit,
        )
        for each in ([] if owed is None else order.fulfilments(owed, grid))
    ]
