"""Finds what is valid in a site, but cannot be what its author wants."""

from collections.abc import Iterator

from ems.site.production import Recipe
from ems.site.site import Site


def unreachable_recipes(site: Site) -> Iterator[str]:
    """A recipe is judged on the consumers that it is scheduled for. Without a batch, any consumer will do."""
    recipes, seen = site.production.recipes, set()
    batches = [batch for batch in site.batches if not batch.cancelled]
    for batch in batches:
        is_own = batch.recipe.end_temperature != recipes[batch.recipe_name].end_temperature
        subject = f"Batch {batch.id}" if is_own else f"Recipe {batch.recipe_name}"
        identity = subject, site.tank_of[batch.consumer].name
        if identity not in seen and (warning := _too_hot(site, subject, batch.recipe, batch.consumer)):
            seen.add(identity)
            yield warning
    for name in sorted(recipes.keys() - {batch.recipe_name for batch in batches}):
        warnings = [_too_hot(site, f"Recipe {name}", recipes[name], consumer) for consumer in site.consumers]
        if warnings and all(warnings):
            yield warnings[0]


def _too_hot(site: Site, subject: str, recipe: Recipe, consumer: str) -> str:
    tank, approach = site.tank_of[consumer], site.consumers[consumer].approach
    needed, highest = recipe.end_temperature + approach, tank.temperature_at(tank.max_soc * tank.size)
    if needed < highest - 1e-6:
        return ""
    return (
        f"{subject} needs {tank.name} at {needed:g} °C ({recipe.end_temperature:g} °C and {consumer}'s approach of "
        f"{approach:g} K), but it is full at {highest:g} °C. Lower the end_temperature, or raise the tank's limit."
    )
