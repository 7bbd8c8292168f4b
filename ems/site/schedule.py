"""Reads the production schedule."""

from collections.abc import Collection, Mapping
from datetime import tzinfo
from pathlib import Path

from pydantic import ValidationError

from ems.site.batch_table import BatchTable
from ems.site.production import Batch, Recipe

OVERRIDES = {"start_temperature": "degC", "end_temperature": "degC", "heat_capacity": "kWh/K", "time_constant": "min"}
_CANCELLED = ("cancelled", "canceled")


def read_schedule(
    path: Path, zone: tzinfo, consumers: Collection[str], recipes: Mapping[str, Recipe | None]
) -> list[Batch]:
    """The batches in order of start. A recipe of None has a mistake of its own, and yields no batch."""
    table = BatchTable(path, ("id", "consumer", "recipe", "start"), (*OVERRIDES, "status", "date"))
    overrides = {key: table.quantities(key, unit) for key, unit in OVERRIDES.items()}
    columns = (
        table.ids(),
        table.names("consumer", consumers),
        table.names("recipe", recipes),
        table.times("start", zone),
    )
    statuses = table.texts("status")
    batches = []
    for row, (batch_id, consumer, name, start) in enumerate(zip(*columns, strict=True)):
        recipe = recipes.get(name or "")
        changes = {key: value for key, values in overrides.items() if (value := values[row]) is not None}
        if recipe is not None and changes:
            recipe = _overridden(recipe, changes, table, row)
        if consumer and name and recipe is not None and start is not None:
            batches.append(Batch(batch_id, consumer, name, recipe, start, statuses[row].lower() in _CANCELLED))
    table.finish()
    return sorted(batches, key=lambda batch: batch.start)


def _overridden(recipe: Recipe, changes: Mapping[str, float], table: BatchTable, row: int) -> Recipe | None:
    written = {key: f"{value!r} {'s' if key == 'time_constant' else OVERRIDES[key]}" for key, value in recipe}
    try:
        return Recipe.model_validate(written | {key: f"{value!r} {OVERRIDES[key]}" for key, value in changes.items()})
    except ValidationError as failure:
        for error in failure.errors():
            table.report(row, str(error["loc"][0]), str(error["ctx"]["error"]))
        return None
