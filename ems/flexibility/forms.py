"""The report in the forms that the service hands out, made where it is computed."""

from dataclasses import dataclass

from ems.control.comparison import Question
from ems.flexibility.page import render
from ems.flexibility.report import assess


@dataclass(frozen=True)
class Forms:
    json: bytes
    html: bytes


def assess_in_all_forms(question: Question, fixed_price: float | None, most_seconds: float) -> Forms:
    report = assess(question, fixed_price, most_seconds)
    return Forms(report.model_dump_json().encode(), render(question.site, report).encode())
