"""The report's table: every plotted figure as text."""

from collections.abc import Iterator

from ems.analysis.report.markup import Markup, tag
from ems.analysis.studies.report.measures import Measure
from ems.analysis.studies.results import Result
from ems.optimize.problem import Status


def result_table(shown: list[Measure], results: list[Result], *, with_front: bool) -> Markup:
    """The first measure is the cost."""
    has_foresight = results[0].foresight is not None
    columns = [
        tag("th", "Case", scope="col"),
        *(tag("th", tag("div", axis), scope="col", class_="words label") for axis in results[0].case.labels),
        *(tag("th", measure.title, tag("small", measure.unit), scope="col") for measure in shown),
    ]
    if has_foresight:
        columns.append(tag("th", "Foresight's cost", tag("small", shown[0].unit), scope="col"))
        columns.append(tag("th", "Its solver", scope="col", class_="words"))
    columns.append(tag("th", "Notes", scope="col", class_="words"))
    rows = (tag("tr", _cells(shown, result, with_front)) for result in results)
    table = tag("table", tag("thead", tag("tr", columns)), tag("tbody", rows))
    return tag("div", table, class_="scroll", tabindex="0", role="region", aria_label="Table of results")


def _cells(shown: list[Measure], result: Result, with_front: bool) -> Iterator[Markup]:
    yield tag("th", str(result.number), scope="row")
    yield from (tag("td", tag("div", label), class_="words label") for label in result.case.labels.values())
    yield from (tag("td", measure.text(measure.value(result))) for measure in shown)
    if (plan := result.foresight) is not None:
        yield tag("td", shown[0].text(shown[0].ideal(result)))
        status = "time limit" if plan.status == Status.FEASIBLE else plan.status
        yield tag("td", status, class_="words" if plan.status == Status.OPTIMAL else "words bad")
    notes = {
        "failed": result.answer.error,
        "demand not met": result.falls_short,
        "warnings": result.warnings and not result.falls_short,
        "on the front": with_front and result.non_dominated,
    }
    text = ", ".join(note for note, applies in notes.items() if applies)
    yield tag("td", text, class_="words bad" if result.answer.error or result.falls_short else "words")
