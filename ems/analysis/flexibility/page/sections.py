"""The sections of the page."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version

from ems.analysis.flexibility.page import charts
from ems.analysis.flexibility.page.canvas import Canvas
from ems.analysis.flexibility.page.gantt_chart import gantt_chart
from ems.analysis.flexibility.shapes import FlexibilityReport
from ems.analysis.flexibility.tables import plan_rows, price_sentence, system_rows
from ems.analysis.report.document import bullets, definitions, document, table
from ems.analysis.report.markup import Markup, tag
from ems.core.times import local_text
from ems.site.site import Site

_STYLE = """
body { max-width: 1100px }
figure, table { margin-bottom: 20px }
figure .legend { margin: 4px 0 }
.verdict { font-size: 19px; font-weight: 600; color: var(--ink) }
.timed svg { min-width: 760px }
.trace { fill: none; stroke: currentcolor; stroke-width: 1.8 }
.trace.total { stroke-width: 1 }
.trace.usual, .trace.due { stroke-dasharray: 5 3 }
.filled { fill: currentcolor }
.edged { stroke: #fff }
.inside { fill: #fff; font-size: 11px }
.plan, .down, .production { color: #0072b2 }
.second { color: #007a59 }
.third { color: #7647b8 }
.usual { color: #6b7684 }
.up { color: #c8500a }
.total { color: var(--ink) }
.missed { color: var(--bad) }
.compressed_air { color: #56b4e9 }
.process_heat { color: #d55e00 }
.process_cold { color: #332288 }
.building { color: #8a6100 }
.battery { color: #009e73 }
.chp { color: #cc79a7 }
.pv { color: #e6b800 }
.flexible_loads { color: #882255 }
.other { color: #aab3be }
"""
_DEFINITIONS = {
    "Plan": "The cheapest plan that was found for the real tariff.",
    "Baseline": (
        "The same for the fixed price, from the same state. Among equal plans it is one that keeps stores at rest. "
        "It starts no measure of a flexible load, unless one that has begun requires it."
    ),
    "Down and up": "The baseline's grid power less the plan's. Down is less import or more export, and up the reverse.",
    "Gap": (
        "How much better than the solver's plan another one could at most be. "
        "A difference in the bills within both gaps together is not claimed as a saving."
    ),
}


def render(site: Site, report: FlexibilityReport) -> str:
    canvas = Canvas([*report.time, report.end], site.zone)
    over_time = (charts.price_chart, charts.power_chart, charts.flexibility_chart)
    sections = {
        "Warnings": bullets(report.warnings),
        "Time": tag("div", (chart(report, canvas) for chart in over_time)),
        "Systems": tag("div", charts.systems_chart(report, canvas), _table("Systems", system_rows(report))),
        "Costs": tag("div", charts.bill_chart(report), _table("Plans", plan_rows(report))),
        "Tasks and measures": gantt_chart(report, canvas),
        "Definitions": definitions(_DEFINITIONS),
    }
    footer = f"By Tandem EMS {version('tandem-ems')}. All figures are planned, and none is measured."
    return document(f"Flexibility of {site.name}", _header(site, report), sections, footer, _STYLE)


def _header(site: Site, report: FlexibilityReport) -> Iterator[Markup]:
    start, end = (local_text(time.timestamp(), site.zone) for time in (report.start, report.end))
    yield tag("h1", f"Flexibility of {site.name}")
    yield tag("p", f"{start} to {end} ({site.zone.key}). {price_sentence(report)}")
    yield tag("p", report.summary, class_="verdict")


def _table(name: str, rows: Sequence[Sequence[str]]) -> Markup:
    head = (tag("th", cell, scope="col", class_=None if k else "words") for k, cell in enumerate(rows[0]))
    body = (
        [tag("th", label, scope="row", class_="words"), *(tag("td", each) for each in rest)]
        for label, *rest in rows[1:]
    )
    return table(name, head, body)
