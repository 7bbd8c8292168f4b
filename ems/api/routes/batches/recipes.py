"""The recipes as configured, beside what finished batches have taught."""

from fastapi import APIRouter

from ems.api.parameters import Running
from ems.api.shapes import Reply
from ems.core.times import MINUTE
from ems.prediction.batches.learning import Experience
from ems.site.sections.production import Recipe as ConfiguredRecipe

router = APIRouter(tags=["production"])


class Fitted(Reply):
    configured: float
    learnt: float
    """What plans use. It equals `configured` until a batch has finished."""
    unit: str
    doubt: float
    """The share by which reserves allow it to be off."""
    runs: int
    """The batches that it rests on."""


class Recipe(Reply):
    start_temperature: float
    """In degC."""
    end_temperature: float
    """In degC."""
    heat_capacity: Fitted
    time_constant: Fitted


class Starts(Reply):
    """How far from their scheduled time batches start."""

    configured_deviation: float
    earliest: float
    """How much earlier plans allow for."""
    latest: float
    """How much later."""
    usual_delay: float
    unit: str = "min"


class Recipes(Reply):
    learning: bool
    recipes: dict[str, Recipe]
    starts: Starts


@router.get("/recipes")
async def recipes(service: Running) -> Recipes:
    """Configured and learnt values."""
    production, experience = service.site.production, service.control.experience
    early, late = experience.deviations
    return Recipes(
        learning=production.learning,
        recipes={name: _recipe(name, recipe, experience) for name, recipe in production.recipes.items()},
        starts=Starts(
            configured_deviation=production.start_deviation / MINUTE,
            earliest=early / MINUTE,
            latest=late / MINUTE,
            usual_delay=experience.usual_delay / MINUTE,
        ),
    )


def _recipe(name: str, recipe: ConfiguredRecipe, experience: Experience) -> Recipe:
    def fitted(key: str, unit: str, size: float) -> Fitted:
        fit, configured = experience.fit(name, key), getattr(recipe, key)
        return Fitted(
            configured=configured / size, learnt=fit.value / size, unit=unit, doubt=fit.uncertainty, runs=fit.runs
        )

    return Recipe(
        start_temperature=recipe.start_temperature,
        end_temperature=recipe.end_temperature,
        heat_capacity=fitted("heat_capacity", "kWh/K", 1),
        time_constant=fitted("time_constant", "min", MINUTE),
    )
