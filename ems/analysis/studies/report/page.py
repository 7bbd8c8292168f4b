"""The sections of the report."""

from collections.abc import Iterator

from ems.analysis.report.document import bullets, definitions, document, legend, table
from ems.analysis.report.markup import Content, Markup, tag
from ems.analysis.studies.cases import Sweep, describe, duration_text
from ems.analysis.studies.fingerprint import code_version
from ems.analysis.studies.report.bars import bar_chart
from ems.analysis.studies.report.front import front_chart
from ems.analysis.studies.report.measures import Measure, measures
from ems.analysis.studies.results import Result
from ems.core.times import local_text
from ems.optimize.problem import Status

MOST_WARNINGS = 100
_DEFINITIONS = {
    "Total cost": (
        "The bill, plus the costs of wear, plus the fall in stored energy valued at the mean price. "
        "A negative cost is a profit."
    ),
    "Perfect foresight": (
        "One plan over the whole duration that knows every price, load and batch. It is no backtest: "
        "the simulated plant never runs it. Cases that differ only in their control share one."
    ),
    "Gap": (
        "The case's total cost minus that of foresight, over the size of the latter. Foresight may end with empty "
        "stores, while a controller looks beyond the end and keeps some, so both are credited for what they hold. "
        "That credit is an estimate: in a short study with large stores, a gap can be negative."
    ),
}


def render(sweep: Sweep, results: list[Result]) -> str:
    study, shown = sweep.study, measures(results, sweep.currency)
    front = front_chart(results, study.design_axes, sweep.currency)
    sections = {
        "Failed cases": bullets([_failure(result) for result in results if result.answer.error]),
        "Figures": _figures(shown, results) if any(result.figures for result in results) else None,
        "Front": front,
        "Table": result_table(shown, results, with_front=front is not None),
        "Warnings": _warnings(sweep, results),
        "Definitions": definitions(_DEFINITIONS),
    }
    footer = f"From {study.path.name}, by Tandem EMS {code_version()}. All figures are simulated."
    return document(study.name, _header(sweep, results), sections, footer)


def _header(sweep: Sweep, results: list[Result]) -> Iterator[Markup]:
    study, job = sweep.study, sweep.cases[0].job
    period = f"{duration_text(study.duration)} from {local_text(job.start, sweep.zone)} ({sweep.zone.key})"
    axes = " × ".join(f"{name} ({len(variants)})" for name, variants in study.axes.items())
    cases = f"{len(results)} cases: {axes}" if len(results) > 1 else "one case"
    yield tag("h1", study.name)
    yield tag("p", f"{job.configuration.site.name} · {period} · {cases}")
    if warned := sum(bool(result.warnings) for result in results):
        link = tag("a", "warnings", href="#warnings")
        yield tag("p", "There are ", link, f" for {warned} of the cases.", class_="notice")


def _figures(shown: list[Measure], results: list[Result]) -> Markup:
    keys = {"The case": tag("rect", y=4, width=18, height=10, class_="bar")}
    if any(result.ideal for result in results):
        keys["Perfect foresight"] = tag("line", x1=9, x2=9, y2=18, class_="ideal")
    if any(result.falls_short for result in results):
        keys["Demand not met"] = tag("rect", y=4, width=18, height=10, class_="bar short")
    charts = (bar_chart(measure, results) for measure in shown)
    return tag("div", legend(keys), tag("div", charts, class_="charts"))


def _failure(result: Result) -> list[str]:
    cause = f" ({describe(result.case.labels)}): {result.answer.error}. To repeat it in the study's folder: "
    return [tag("strong", f"Case {result.number}"), cause, tag("code", result.case.command)]


def _warnings(sweep: Sweep, results: list[Result]) -> Markup | None:
    """Each once, with its cases. The first warning of every case comes before the second of any."""
    numbers: dict[str, list[int]] = {}
    ranked = [(rank, result.number, text) for result in results for rank, text in enumerate(result.warnings)]
    for _, case, text in sorted(ranked):
        numbers.setdefault(text, []).append(case)
    items: list[Content] = [*sweep.warnings]
    for text, cases in [*numbers.items()][:MOST_WARNINGS]:
        listed = f"Case{'s' * (len(cases) > 1)} {', '.join(map(str, sorted(cases)))}: "
        items.append([tag("strong", listed), text])
    if len(numbers) > MOST_WARNINGS:
        items.append(f"results.csv holds {len(numbers) - MOST_WARNINGS} more.")
    return bullets(items)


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
    return table("Table of results", columns, (_cells(shown, result, with_front) for result in results))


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
