"""Recipes and scheduled batches."""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from ems.assets.fields import Config, Minutes, Temperature, must_be, quantity
from ems.core.errors import suggest
from ems.core.times import DAY, HOUR

MOST_LEEWAY = 7 * DAY
LEEWAY_KEYS = ("may_move_earlier", "may_move_later")


def _within_a_week(seconds: int) -> int:
    if seconds > MOST_LEEWAY:
        raise ValueError("it must be at most 7 d")
    return seconds


Leeway = Annotated[Minutes, AfterValidator(_within_a_week)]


class Recipe(Config):
    start_temperature: Temperature
    """The product's temperature when it goes in."""
    end_temperature: Temperature
    """The temperature that ends the batch."""
    heat_capacity: Annotated[float, quantity("kWh/K", above=0)]
    """Of the product and its vessel, such as 5.5 kWh/K."""
    time_constant: Annotated[float, quantity("s", least=30, most=DAY)]
    """The time in which the product closes 63 % of its distance to the heating water."""
    may_move_earlier: Leeway | None = None
    """How much earlier the advisory may put its batches. By default as the production section says."""
    may_move_later: Leeway | None = None
    """How much later the advisory may put its batches. By default as the production section says."""

    _heats = must_be("end_temperature", "above", "start_temperature", "degC")

    @property
    def rise(self) -> float:
        return self.end_temperature - self.start_temperature


class ProductionSection(Config):
    schedule: str | None = None
    """A CSV or xlsx file with the columns id, consumer, recipe and start."""
    start_deviation: Minutes = 0
    """How much earlier or later than scheduled a batch may start."""
    max_delay: Minutes = 4 * HOUR
    """How long after its latest start a batch is still waited for."""
    recipes: dict[str, Recipe] = Field(default_factory=dict)
    """By name."""
    learning: bool = True
    """Whether finished batches correct the recipes and widen the start deviation."""
    standby_recipe: str | None = None
    """A recipe that every tank is kept ready for at all times, for batches that nobody scheduled."""
    may_move_earlier: Leeway = 0
    """How much earlier the advisory may put a batch, unless its recipe or its row says otherwise."""
    may_move_later: Leeway = 0
    """How much later the advisory may put a batch, unless its recipe or its row says otherwise."""
    move_notice: Leeway = HOUR
    """The advisory moves no batch that is due sooner than this, and none to a time that is."""

    @field_validator("start_deviation")
    @classmethod
    def _within_a_day(cls, deviation: int) -> int:
        if deviation > DAY / 2:
            raise ValueError("it must be at most 12 h. For batches at any time, name a standby_recipe")
        return deviation

    @field_validator("standby_recipe")
    @classmethod
    def _is_a_recipe(cls, name: str | None, info: ValidationInfo) -> str | None:
        if name is not None and "recipes" in info.data and name not in info.data["recipes"]:
            raise ValueError(f"there is no recipe '{name}'. {suggest(name, info.data['recipes'])}")
        return name


@dataclass(frozen=True)
class Batch:
    id: str
    consumer: str
    recipe_name: str
    recipe: Recipe
    """With the overrides of its row in the schedule."""
    start: int
    cancelled: bool = False
    line: int | None = field(default=None, compare=False)
    """In its file."""
