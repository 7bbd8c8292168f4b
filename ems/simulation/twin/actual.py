"""The batches as they really run. No controller can import this."""

import logging
from dataclasses import replace
from pathlib import Path

from ems.site.schedule.batch_table import BatchTable
from ems.site.sections.production import Batch
from ems.site.sections.settings import TwinSection
from ems.site.site import Site

FACTORS = ("heat_capacity_factor", "time_constant_factor")

log = logging.getLogger(__name__)


def actual_batches(site: Site, twin: TwinSection) -> list[Batch]:
    """In order of start."""
    if twin.actual_batches is None:
        batches = [batch for batch in site.batches if not batch.cancelled]
    else:
        batches = _read(Path(twin.actual_batches), site)
    batches = [scaled(batch, twin.heat_capacity_factor, twin.time_constant_factor) for batch in batches]
    return sorted(batches, key=lambda batch: batch.start)


def scaled(batch: Batch, heat_capacity: float, time_constant: float) -> Batch:
    recipe = batch.recipe
    changes = {
        "heat_capacity": recipe.heat_capacity * heat_capacity,
        "time_constant": recipe.time_constant * time_constant,
    }
    return replace(batch, recipe=recipe.model_copy(update=changes))


def _read(path: Path, site: Site) -> list[Batch]:
    """A scheduled batch without a row or a start never runs. A row with a consumer and a recipe needs no schedule."""
    table = BatchTable(path, ("id", "start"), ("consumer", "recipe", "date", *FACTORS))
    scheduled, recipes = {batch.id: batch for batch in site.batches}, site.production.recipes
    consumers = table.names("consumer", site.consumers, optional=True)
    names = table.names("recipe", recipes, optional=True)
    factors = [table.quantities(column, "") for column in FACTORS]
    batches, unknown = [], []
    starts = zip(table.ids(), table.times("start", site.zone, optional=True), strict=True)
    for row, (batch_id, start) in enumerate(starts):
        own = [1.0 if (factor := column[row]) is None else factor for column in factors]
        for column, factor in zip(FACTORS, own, strict=True):
            if factor <= 0:
                table.report(row, column, f"{factor:g} must be above 0")
        plan, consumer, name = scheduled.get(batch_id), consumers[row], names[row]
        if plan is None and consumer and name:
            plan = Batch(batch_id, consumer, name, recipes[name], 0)
        if plan is None:
            unknown.append(batch_id)
        elif start is not None and not plan.cancelled:
            if name and name != plan.recipe_name:
                plan = replace(plan, recipe_name=name, recipe=recipes[name])
            batches.append(scaled(replace(plan, start=start, consumer=consumer or plan.consumer), *own))
    table.finish()
    if unknown:
        message = "%s: %d batches, such as %s, are not scheduled and name no consumer and recipe, so they do not run"
        log.warning(message, path, len(unknown), unknown[0])
    if absent := scheduled.keys() - set(table.texts("id")):
        message = "%s: %d scheduled batches, such as %s, are not listed, so they do not run"
        log.warning(message, path, len(absent), min(absent))
    return batches
