"""The report in the forms that the service hands out, made where it is computed."""

from dataclasses import dataclass

from ems.analysis.flexibility.page.sections import render
from ems.analysis.flexibility.report import assess
from ems.control.planning.comparison import Question


@dataclass(frozen=True)
class Forms:
    json: bytes
    html: bytes


def assess_in_all_forms(question: Question, fixed_price: float | None, most_seconds: float) -> Forms:
    report = assess(question, fixed_price, most_seconds)
    return Forms(report.model_dump_json().encode(), render(question.site, report).encode())
