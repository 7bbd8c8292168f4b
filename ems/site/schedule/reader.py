"""Reads the production schedule."""

from collections.abc import Collection, Mapping
from datetime import tzinfo
from difflib import get_close_matches
from pathlib import Path

from pydantic import ValidationError

from ems.series.files.cells.headers import fold
from ems.series.files.formats.detection import file_content, find_table
from ems.series.files.tables.table import Table
from ems.series.files.text import read_bytes
from ems.site.schedule.batch_table import BatchTable
from ems.site.schedule.cut_schedule import refuse_if_cut
from ems.site.sections.production import LEEWAY_KEYS, Batch, Recipe

OVERRIDES = {
    "start_temperature": "degC",
    "end_temperature": "degC",
    "heat_capacity": "kWh/K",
    "time_constant": "min",
    **dict.fromkeys(LEEWAY_KEYS, "min"),
}
_REQUIRED = ("id", "consumer", "recipe", "start")
_OPTIONAL = (*OVERRIDES, "status", "date")
_CANCELLED = ("cancelled", "canceled")


def read_schedule(
    path: Path, zone: tzinfo, consumers: Collection[str], recipes: Mapping[str, Recipe | None]
) -> list[Batch]:
    return parse_schedule(read_bytes(path), str(path), zone, consumers, recipes)


def parse_schedule(
    data: bytes, file: str, zone: tzinfo, consumers: Collection[str], recipes: Mapping[str, Recipe | None]
) -> list[Batch]:
    """The batches in order of start. A recipe of None has a mistake of its own, and yields no batch."""
    content = file_content(data, file)
    cells = find_table(content, file, schedule_table)
    table = schedule_table(cells)
    if isinstance(content, str) and cells.header_line:
        refuse_if_cut(content, cells, {"consumer": consumers, "recipe": recipes, "status": _CANCELLED})
    overrides = {key: table.quantities(key, unit) for key, unit in OVERRIDES.items()}
    columns = (
        table.ids(),
        table.names("consumer", consumers),
        table.names("recipe", recipes),
        table.times("start", zone),
    )
    cancelled = [_is_cancelled(table, row, status) for row, status in enumerate(table.texts("status"))]
    batches = []
    for row, (batch_id, consumer, name, start) in enumerate(zip(*columns, strict=True)):
        recipe = recipes.get(name or "")
        changes = {key: value for key, values in overrides.items() if (value := values[row]) is not None}
        if recipe is not None and changes:
            recipe = _overridden(recipe, changes, table, row)
        if consumer and name and recipe is not None and start is not None:
            batches.append(Batch(batch_id, consumer, name, recipe, start, cancelled[row], int(cells.lines[row])))
    table.finish()
    return sorted(batches, key=lambda batch: batch.start)


def schedule_table(cells: Table) -> BatchTable:
    return BatchTable(cells, _REQUIRED, _OPTIONAL)


def _is_cancelled(table: BatchTable, row: int, status: str) -> bool:
    """Any other status is the planner's own, and the batch runs."""
    word = fold(status)
    if word not in _CANCELLED and get_close_matches(word, _CANCELLED, cutoff=0.8):
        table.report(row, "status", f"unknown status '{status}'", "Did you mean 'cancelled'?")
    return word in _CANCELLED


def _overridden(recipe: Recipe, changes: Mapping[str, float], table: BatchTable, row: int) -> Recipe | None:
    inside = {key: "s" if unit == "min" else unit for key, unit in OVERRIDES.items()}
    written = {key: f"{value!r} {inside[key]}" for key, value in recipe if value is not None}
    try:
        return Recipe.model_validate(written | {key: f"{value!r} {OVERRIDES[key]}" for key, value in changes.items()})
    except ValidationError as failure:
        for error in failure.errors():
            table.report(row, str(error["loc"][0]), str(error["ctx"]["error"]))
        return None
