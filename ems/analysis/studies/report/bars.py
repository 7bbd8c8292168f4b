"""One figure of every case as bars. The last axis labels the rows, and the other axes group them."""

from itertools import groupby

from ems.analysis.report.document import drawing, figure
from ems.analysis.report.markup import Markup, shortened, tag
from ems.analysis.studies.cases import describe
from ems.analysis.studies.report.measures import Measure
from ems.analysis.studies.results import Result

WIDTH = 440
ROW = 17
LETTER = 7.6
"""The width that a letter is allowed."""
LONGEST_LABEL = 22


def bar_chart(measure: Measure, results: list[Result]) -> Markup:
    scale = _Scale(measure, results)
    groups = []
    for heading, members in groupby(results, _heading):
        group = list(members)
        values = "; ".join(f"{_label(result)}: {_text(measure, result)}" for result in group)
        rows = (_row(measure, result, row * ROW, scale) for row, result in enumerate(group))
        zero = tag("line", x1=scale(0), x2=scale(0), y1=0, y2=ROW * len(group), class_="zero")
        chart = drawing(f"{measure.title}. {heading}. {values}", WIDTH, ROW * len(group), rows, zero)
        groups.append(tag("div", tag("h4", heading) if heading else "", chart, class_="group"))
    last_axis = "".join(f" Rows: {name}." for name in [*results[0].case.labels][-1:])
    return figure([measure.title, " ", tag("span", measure.unit)], measure.explanation + last_axis, groups)


class _Scale:
    """From a value to its x, the same in every group."""

    def __init__(self, measure: Measure, results: list[Result]) -> None:
        values = [0.0, *(read(result) or 0.0 for result in results for read in (measure.value, measure.ideal))]
        self._low, self._span = min(values), max(values) - min(values) or 1.0
        self.left = 10 + LETTER * min(max(len(_label(result)) for result in results), LONGEST_LABEL)
        self._right = WIDTH - 12 - LETTER * max(len(_text(measure, result)) for result in results)

    def __call__(self, value: float) -> float:
        return self.left + (value - self._low) / self._span * (self._right - self.left)


def _row(measure: Measure, result: Result, top: float, scale: _Scale) -> Markup:
    value, ideal, baseline = measure.value(result), measure.ideal(result), top + ROW - 4.5
    tip = f"Case {result.number}. {describe(result.case.labels)}. {_text(measure, result)} {measure.unit}"
    parts = [
        tag("title", tip, "" if ideal is None else f"; foresight {measure.text(ideal)}"),
        tag("text", shortened(_label(result), LONGEST_LABEL), x=scale.left - 8, y=baseline, class_="end"),
        tag("line", x1=scale.left, x2=WIDTH, y1=top + ROW, y2=top + ROW, class_="rule"),
        tag("text", _text(measure, result), x=WIDTH, y=baseline, class_="end bad" if result.answer.error else "end"),
    ]
    if value is not None:
        left, right = sorted((scale(0), scale(value)))
        kind = "bar short" if result.falls_short else "bar"
        parts.append(tag("rect", x=left, y=top + 3, width=right - left, height=ROW - 6, class_=kind))
    if ideal is not None:
        parts.append(tag("line", x1=scale(ideal), x2=scale(ideal), y1=top, y2=top + ROW, class_="ideal"))
    return tag("g", parts)


def _text(measure: Measure, result: Result) -> str:
    return "failed" if result.answer.error else measure.text(measure.value(result))


def _label(result: Result) -> str:
    return [f"case {result.number}", *result.case.labels.values()][-1]


def _heading(result: Result) -> str:
    return " · ".join(f"{axis}: {label}" for axis, label in [*result.case.labels.items()][:-1])
