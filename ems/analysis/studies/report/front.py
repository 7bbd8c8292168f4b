"""Cost against emissions, with the designs that no other beats in both."""

import math
from collections.abc import Iterator
from itertools import cycle, product

from ems.analysis.report.axis import Axis
from ems.analysis.report.document import drawing, figure, legend
from ems.analysis.report.markup import Markup, number, tag
from ems.analysis.studies.cases import describe
from ems.analysis.studies.results import Result, alternatives, position

WIDTH, HEIGHT = 880, 420
LEFT, RIGHT, TOP, BOTTOM = 100, 840, 16, 370
# After Okabe and Ito, for every kind of colour vision. The shapes tell designs apart on paper.
_COLOURS = ("#0072b2", "#d55e00", "#007a59", "#a8508a", "#8a6100", "#333333")
_SHAPES = (
    "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0z",
    "m-5.5-5.5h11v11h-11z",
    "m0-7l7 12h-14z",
    "m0-7.5l7.5 7.5l-7.5 7.5l-7.5-7.5z",
    "m0 7l7-12h-14z",
)
_DIGIT, _LINE = 7, 12
Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""


def front_chart(results: list[Result], design_axes: list[str], currency: str) -> Markup | None:
    """None if nothing is emitted, or there is nothing to compare."""
    groups = alternatives(results, design_axes)
    shown = sorted((result for group in groups for result in group), key=lambda result: result.number)
    if len(shown) < 2 or not any(position(result)[0] for result in shown):
        return None
    across = Axis([position(result)[0] for result in shown], LEFT, RIGHT)
    up = Axis([position(result)[1] for result in shown], BOTTOM, TOP)
    points = {result.number: (across(position(result)[0]), up(position(result)[1])) for result in shown}
    is_invested = any(result.case.investment for result in results)
    # Where every case is a design of its own, the first axis still tells the most.
    styled = design_axes if is_invested else design_axes[:1]
    kinds = {result.number: describe({axis: result.case.labels[axis] for axis in styled}) for result in shown}
    styles = dict(zip(dict.fromkeys(kinds.values()), zip(cycle(_COLOURS), cycle(_SHAPES)), strict=False))
    cost = f"Total cost{' with investment' * is_invested} [{currency}]"
    best = [result for result in shown if result.non_dominated]
    lines = (_front_line(group, points) for group in groups)
    markers = (
        _marker(*points[result.number], *styles[kinds[result.number]], result.non_dominated, _tip(result, currency))
        for result in sorted(shown, key=lambda result: bool(result.non_dominated))
    )
    numbers = _numbers([*best, *(result for result in shown if not result.non_dominated)], points)
    described = f"{cost} against CO₂. Not dominated: cases {', '.join(str(result.number) for result in best)}."
    chart = drawing(described, WIDTH, HEIGHT, _frame(across, up, cost), lines, markers, numbers)
    among = "among the cases that differ only in their design" if len(groups) > 1 else "among all cases"
    explanation = (
        f"A filled mark is not dominated: {among}, none is better in one figure and as good in the other. "
        "Lines join such marks. The numbers are those of the table; the axes do not begin at zero."
    )
    keys = legend({kind: _marker(9, 9, *style, is_filled=True) for kind, style in styles.items() if kind})
    return figure("Cost against CO₂", explanation, keys, tag("div", chart, class_="scroll"), class_="front")


def _frame(across: Axis, up: Axis, cost: str) -> Iterator[Markup]:
    for x, text in across.ticks:
        yield tag("line", x1=x, x2=x, y1=TOP, y2=BOTTOM, class_="rule")
        yield tag("text", text, x=x, y=BOTTOM + 17, class_="middle")
    for y, text in up.ticks:
        yield tag("line", x1=LEFT, x2=RIGHT, y1=y, y2=y, class_="rule")
        yield tag("text", text, x=LEFT - 8, y=y + 4, class_="end")
    yield tag("path", d=f"M{LEFT} {TOP}V{BOTTOM}H{RIGHT}", class_="zero")
    yield tag("text", "CO₂ [kg]", x=(LEFT + RIGHT) / 2, y=HEIGHT - 8, class_="middle")
    yield tag("text", cost, transform=f"translate(12 {(TOP + BOTTOM) / 2}) rotate(-90)", class_="middle")


def _front_line(group: list[Result], points: dict[int, tuple[float, float]]) -> Markup:
    corners = sorted(points[result.number] for result in group if result.non_dominated)
    return tag("polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in corners), class_="frontier")


def _marker(x: float, y: float, colour: str, shape: str, is_filled: bool | None, tip: str = "") -> Markup:
    fill, title = colour if is_filled else "#ffffff", tag("title", tip) if tip else ""
    return tag("path", title, d=f"M{x:.1f} {y:.1f}{shape}", fill=fill, stroke=colour, stroke_width=1.6)


def _tip(result: Result, currency: str) -> str:
    emissions, cost = position(result)
    labels = describe(result.case.labels)
    return f"Case {result.number}. {labels}. {number(cost, 2)} {currency}, {number(emissions, 0)} kg"


def _numbers(results: list[Result], points: dict[int, tuple[float, float]]) -> Iterator[Markup]:
    """Marks that cover each other share a label. A label that finds no free place is left to the tooltip."""
    clusters: dict[tuple[float, float], list[int]] = {}
    for result in results:
        point = points[result.number]
        clusters.setdefault(next((at for at in clusters if math.dist(at, point) < 9), point), []).append(result.number)
    taken: list[Box] = [(x - 7, y - 7, x + 7, y + 7) for x, y in points.values()]
    for (x, y), numbers in clusters.items():
        text = ", ".join(map(str, sorted(numbers[:4]))) + ", …" * (len(numbers) > 4)
        width = _DIGIT * len(text)
        sides = [
            *product((x + 11, x - 11 - width), (y - 6, y - 17, y + 5)),
            *product([x - width / 2], (y - 22, y + 10)),
        ]
        for left, top in sides:
            box = left, top, left + width, top + _LINE
            if left > LEFT and box[2] < WIDTH and not any(_overlap(box, other) for other in taken):
                taken.append(box)
                yield tag("text", text, x=left + width / 2, y=top + 10, class_="middle halo")
                break


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
