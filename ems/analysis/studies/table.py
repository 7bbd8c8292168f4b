"""The results as JSON and as CSV."""

import csv
import io
import re
from typing import Any

from ems.analysis.studies.results import Result

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def as_json(result: Result) -> dict[str, Any]:
    plan = result.foresight
    return {
        "case": result.number,
        "axes": result.case.labels,
        "status": result.answer.status,
        **result.figures,
        "investment": result.case.investment,
        "cost_with_investment": result.cost_with_investment,
        "gap": result.gap,
        "gap_percent": result.gap_percent,
        "end_credit": result.end_credit,
        "non_dominated": result.non_dominated,
        "foresight": plan and {"status": plan.status, **plan.figures, "seconds": plan.seconds},
        "seconds": result.answer.seconds,
        "warnings": result.warnings,
        "error": result.answer.error,
        "command": result.case.command,
    }


def as_csv(results: list[Result]) -> str:
    """A row for each case, and a column for each key of its JSON, such as `axes.tariff` and `foresight.cost`."""
    rows = [_flat(as_json(result)) for result in results]
    columns = _columns(rows)
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return stream.getvalue()


def _columns(rows: list[dict[str, Any]]) -> list[str]:
    """A column that only some rows have, such as a store's, follows the one before it there."""
    columns: list[str] = []
    for keys in dict.fromkeys(map(tuple, rows)):
        for before, key in zip((None, *keys), keys, strict=False):
            if key not in columns:
                columns.insert(0 if before is None else columns.index(before) + 1, key)
    return columns


def _flat(data: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in data.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        elif key != "foresight" or prefix:
            flat[prefix + key] = value
    return flat


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{round(value, 6) + 0.0:.15g}"
    text = " | ".join(value) if isinstance(value, list) else "" if value is None else str(value)
    # A spreadsheet would run such a label as a formula.
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
