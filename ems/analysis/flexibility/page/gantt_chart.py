"""One lane for each machine and each flexible load, with the baseline's runs as a line below the plan's."""

from collections.abc import Iterator

from ems.analysis.flexibility.page.canvas import LEFT, RIGHT, Canvas, keys_for
from ems.analysis.flexibility.shapes import Deadline, FlexibilityReport, Gantt, MeasureRun, TaskRun
from ems.analysis.report.document import figure
from ems.analysis.report.markup import Markup, number, shortened, tag

LANE, BAR = 28, 17
LETTER = 7
_TASK_LOOKS = "production", "second", "third"
Run = TaskRun | MeasureRun


def gantt_chart(report: FlexibilityReport, canvas: Canvas) -> Markup | None:
    gantt = report.plan.gantt
    if gantt.is_empty:
        return None
    lanes, usual, marks = _lanes(gantt), _lanes(report.baseline.gantt), []
    orders = list(dict.fromkeys(each.order for each in gantt.deadlines))
    for row, name in enumerate([*lanes, *orders]):
        top = row * LANE
        label = shortened(name, (LEFT - 8) // LETTER)
        marks.append(tag("text", tag("title", name), label, x=LEFT - 8, y=top + 16, class_="end"))
        marks.append(tag("line", x1=LEFT, x2=RIGHT, y1=top + LANE, y2=top + LANE, class_="rule"))
        tasks = list(dict.fromkeys(run.task for run in gantt.machines.get(name, ())))
        marks += (_bar(run, tasks, top, canvas, report.currency) for run in lanes.get(name, ()))
        marks += (_baseline_bar(run, top, canvas, report.currency) for run in usual.get(name, ()))
        marks += (_deadline(each, top, canvas) for each in gantt.deadlines if each.order == name)
    chart = canvas.drawing("Tasks by machine, and measures by load", (len(lanes) + len(orders)) * LANE, marks)
    return figure("Gantt chart", "Point at a bar for its figures.", keys_for(dict(_keys(gantt, usual))), chart)


def _lanes(gantt: Gantt) -> dict[str, list[Run]]:
    return {name: list(runs) for lanes in (gantt.machines, gantt.loads) for name, runs in lanes.items()}


def _keys(gantt: Gantt, usual: dict[str, list[Run]]) -> Iterator[tuple[str, str]]:
    directions = {run.direction for runs in gantt.loads.values() for run in runs}
    for label, look, is_shown in (
        ("Task", "production", gantt.machines),
        ("Decrease", "down", "decrease" in directions),
        ("Increase", "up", "increase" in directions),
        ("In the baseline", "usual", any(usual.values())),
        ("Deadline", "total", any(not each.shortfall for each in gantt.deadlines)),
        ("Deadline with a shortfall", "missed", any(each.shortfall for each in gantt.deadlines)),
    ):
        if is_shown:
            yield label, f"filled {look}"


def _tip(run: Run, canvas: Canvas, currency: str) -> str:
    span = f"{canvas.when(run.start)} to {canvas.when(run.end)}"
    if isinstance(run, TaskRun):
        return f"{run.task}: {run.quantity:g} {run.unit}, {span}"
    profit = "" if run.profit is None else f", profit {number(run.profit, 2)} {currency}"
    return f"{run.direction.capitalize()} of {number(run.power_kw, 0)} kW, {span}{profit}"


def _bar(run: Run, tasks: list[str], top: float, canvas: Canvas, currency: str) -> Markup:
    """`tasks` share the lane, and are told apart by colour."""
    left, right = canvas.x(run.start), canvas.x(run.end)
    if isinstance(run, TaskRun):
        look, label = _TASK_LOOKS[tasks.index(run.task) % len(_TASK_LOOKS)], run.task
    else:
        look, label = "down" if run.direction == "decrease" else "up", f"{number(run.power_kw, 0)} kW"
    box = tag("rect", x=left, y=top + 3, width=right - left, height=BAR, rx=2, class_=f"filled edged {look}")
    text = tag("text", label, x=left + 4, y=top + 16, class_="inside") if LETTER * len(label) + 4 < right - left else ""
    return tag("g", tag("title", _tip(run, canvas, currency)), box, text)


def _baseline_bar(run: Run, top: float, canvas: Canvas, currency: str) -> Markup:
    left, right, tip = canvas.x(run.start), canvas.x(run.end), tag("title", f"Baseline. {_tip(run, canvas, currency)}")
    return tag("rect", tip, x=left, y=top + BAR + 5, width=right - left, height=3, class_="filled usual")


def _deadline(due: Deadline, top: float, canvas: Canvas) -> Markup:
    x, look = canvas.x(due.due), "missed" if due.shortfall else "total"
    label = f"{due.quantity:g} {due.unit}" + (f", {due.shortfall:g} {due.unit} short" if due.shortfall else "")
    is_left = x > (LEFT + RIGHT) / 2
    return tag(
        "g",
        tag("title", f"{due.material}: {label}, due {canvas.when(due.due)}"),
        tag("path", d=f"M{x} 0V{top + 6}", class_=f"trace due {look}"),
        tag("path", d=f"M{x} {top + 5}l7 7l-7 7l-7-7z", class_=f"filled {look}"),
        tag("text", label, x=x - 11 if is_left else x + 11, y=top + 16, class_="halo" + " end" * is_left),
    )
