"""Power and flexibility over time, flexibility by system, and the bills."""

import numpy as np

from ems.analysis.flexibility.page.canvas import LEFT, RIGHT, TOP, WIDTH, Canvas, keys_for, value_marks
from ems.analysis.flexibility.shapes import FlexibilityReport
from ems.analysis.report.axis import Axis
from ems.analysis.report.document import drawing, figure
from ems.analysis.report.markup import Markup, number, tag

BAR_ROW = 26


def price_chart(report: FlexibilityReport, canvas: Canvas) -> Markup:
    lines = []
    for prices in report.grids.values():
        lines += [
            ([1000 * each for each in prices.price], "plan"),
            ([1000 * prices.fixed_price] * len(report.time), "usual"),
        ]
    keys = keys_for({"Real tariff": "trace plan", "Fixed price": "trace usual"})
    chart = _line_chart(canvas, "Price", f"{report.currency}/MWh", 110, lines)
    return figure("Price", f"Of what is imported from {', '.join(report.grids)}.", keys, chart)


def power_chart(report: FlexibilityReport, canvas: Canvas) -> Markup:
    plan, usual = report.plan, report.baseline
    charts = [_line_chart(canvas, "Grid", "kW", 170, [(usual.grid_kw, "usual"), (plan.grid_kw, "plan")], 0.0)]
    explanation = "The grid's power is negative for an export."
    if (plan.load_kw, usual.load_kw) != (plan.grid_kw, usual.grid_kw):
        charts.append(_line_chart(canvas, "Load", "kW", 170, [(usual.load_kw, "usual"), (plan.load_kw, "plan")], 0.0))
        explanation += " The load is the same without batteries, CHP and PV."
    return figure("Power", explanation, keys_for({"Plan": "trace plan", "Baseline": "trace usual"}), *charts)


def _line_chart(
    canvas: Canvas, name: str, unit: str, bottom: int, lines: list[tuple[list[float], str]], *shown: float
) -> Markup:
    up = Axis([*shown, *(value for values, _ in lines for value in values)], bottom, TOP, 5)
    traces = (canvas.stairs(values, up, look) for values, look in lines)
    return canvas.drawing(f"{name} in {unit}", bottom, value_marks(up, f"{name} [{unit}]", bottom), traces)


def flexibility_chart(report: FlexibilityReport, canvas: Canvas) -> Markup:
    power = np.array(report.flexibility_kw)
    down, up = f"Down: {number(report.down_kwh, 0)} kWh", f"Up: {number(report.up_kwh, 0)} kWh"
    parts = {down: (np.maximum(power, 0.0), "down"), up: (np.minimum(power, 0.0), "up")}
    return figure(
        "Flexibility",
        "Above zero the plan draws less than the baseline, and below it more.",
        *_stack(canvas, parts, 190),
    )


def systems_chart(report: FlexibilityReport, canvas: Canvas) -> Markup:
    used = {system: each for system, each in report.systems.items() if each.down_kwh or each.up_kwh}
    parts = {system.label: (np.array(each.flexibility_kw), system.value) for system, each in used.items()}
    explanation = "Systems can work against each other. In each step their parts add up to the total."
    return figure("Flexibility by system", explanation, *_stack(canvas, parts, 260, report.flexibility_kw))


def _stack(
    canvas: Canvas, parts: dict[str, tuple[np.ndarray, str]], bottom: int, total: list[float] | None = None
) -> tuple[Markup, Markup]:
    above, below, layers = np.zeros(len(canvas.spans)), np.zeros(len(canvas.spans)), []
    for label, (power, look) in parts.items():
        base = np.where(power > 0, above, below)
        layers.append((base, base + power, look, label))
        above, below = above + np.maximum(power, 0.0), below + np.minimum(power, 0.0)
    up = Axis([max(above.max(), 1.0), min(below.min(), -1.0)], bottom, TOP)
    marks = [canvas.columns(low, high, up, look, label) for low, high, look, label in layers]
    keys = {label: f"filled {look}" for label, (_, look) in parts.items()}
    if total is not None:
        marks.append(canvas.stairs(total, up, "total"))
        keys["Total"] = "trace total"
    axis = value_marks(up, "← up   [kW]   down →", bottom)
    return keys_for(keys), canvas.drawing(f"Flexibility in kW: {', '.join(keys)}", bottom, axis, marks)


def bill_chart(report: FlexibilityReport) -> Markup:
    costs = {
        "Baseline at the fixed price": report.fixed_price_cost,
        "Baseline at the real tariff": report.baseline.cost,
        "Plan at the real tariff": report.plan.cost,
    }
    rows = []
    across = Axis([0.0, *costs.values()], LEFT + 40, RIGHT - 110)
    texts = {label: f"{number(cost, 2)} {report.currency}" for label, cost in costs.items()}
    for row, ((label, cost), look) in enumerate(zip(costs.items(), ("other", "usual", "plan"), strict=True)):
        (left, right), top = sorted((across(0.0), across(cost))), row * BAR_ROW
        rows += [
            tag("text", label, x=0, y=top + 17),
            tag("rect", x=left, y=top + 4, width=right - left, height=BAR_ROW - 8, class_=f"filled {look}"),
            tag("text", texts[label], x=right + 8, y=top + 17),
        ]
    zero = tag("line", x1=across(0.0), x2=across(0.0), y1=0, y2=3 * BAR_ROW, class_="zero")
    described = "; ".join(f"{label}: {text}" for label, text in texts.items())
    chart = drawing(described, WIDTH, 3 * BAR_ROW, rows, zero)
    explanation = "The last two differ by what flexibility earns, and the first and the last by what the tariff does."
    return figure("Bills", explanation, tag("div", chart, class_="scroll timed"))
