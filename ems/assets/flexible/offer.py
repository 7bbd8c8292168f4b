"""What flexible loads offer, and how they depend on each other, on the steps of a site's HLC."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ems.assets.flexible.measure import Measure, Shape, first_steps, start_of
from ems.assets.windows import Timetable
from ems.core.times import MINUTE, duration_text
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats, Times

Period = Literal["day", "week", "month"]
LATEST = 5 * MINUTE
"""How late a measure may start, such as when its plan was not ready in time."""
SAME_POWER = 1e-6
"""Relative. A stored plan has only seven digits."""


@dataclass(frozen=True)
class Offer:
    """A measure belongs to the slot in which it starts: the start of an HLC step. Rules are kept between slots."""

    name: str
    shapes: tuple[Shape, ...]
    lowest: float | None
    """If given, each shape can be scaled down to this power."""
    gradients: tuple[float | None, float | None]
    regeneration: int
    least: int
    most: int | None
    period: Period | None
    valid: Timetable | None
    activation_cost: float
    zone: tzinfo
    step: int
    cycle: int

    @cached_property
    def grace(self) -> int:
        return min(max(LATEST // self.cycle, 1) * self.cycle, self.step - self.cycle)

    @cached_property
    def shortest(self) -> int:
        return min(shape.duration for shape in self.shapes)

    @cached_property
    def spacing(self) -> int:
        """The fewest steps from one start to the next."""
        return self.steps(self.shortest + self.regeneration)

    @cached_property
    def highest(self) -> float:
        return max(abs(power) for shape in self.shapes for _, *ends in shape.pieces for power in ends)

    def steps(self, seconds: int) -> int:
        return -(-seconds // self.step)

    def slot(self, time: int) -> int:
        return time - time % self.step

    def rested(self, measure: Measure) -> int:
        """When the next may start. A measure that was cut short counts in full, as the load's state is unknown."""
        return measure.start + measure.shape.duration + self.regeneration

    def is_valid(self, slots: Times) -> NDArray[np.bool_]:
        return np.ones(len(slots), dtype=bool) if self.valid is None else self.valid.covers(slots)

    def period_around(self, time: int) -> tuple[int, int]:
        first = datetime.fromtimestamp(time, self.zone).date()
        if self.period == "month":
            first = first.replace(day=1)
            after = (first + timedelta(days=31)).replace(day=1)
        elif self.period == "week":
            first -= timedelta(days=first.weekday())
            after = first + timedelta(days=7)
        else:
            after = first + timedelta(days=1)
        return self._midnight(first), self._midnight(after)

    def _midnight(self, day: date) -> int:
        return int(datetime(day.year, day.month, day.day, tzinfo=self.zone).timestamp())

    def offers(self, shape: Shape) -> bool:
        if self.lowest is None:
            return shape in self.shapes
        is_held = any(shape.holding == each.holding for each in self.shapes)
        return is_held and self.lowest <= shape.power <= self.highest and len(shape.pieces) == 1

    def shape_named(self, setpoints: Mapping[str, float]) -> Shape | None:
        """None for a profile that does not exist."""
        if self.shapes[0].profile:
            number = round(setpoints["measure_profile"])
            return self.shapes[number - 1] if 1 <= number <= len(self.shapes) else None
        power, holding = setpoints["measure_power"], MINUTE * round(setpoints["measure_holding"] / MINUTE)
        states = (self.lowest or 0.0, *(shape.power for shape in self.shapes))
        power = next((state for state in states if abs(power - state) <= SAME_POWER * state), power)
        return Shape.held(power, holding, *self.gradients) if holding > 0 else None

    def read(self, values: Mapping[str, Floats], grid: TimeGrid) -> list[Measure]:
        """The measures that these setpoints name. The first may have begun before the grid."""
        measures = []
        for k in first_steps(values):
            named = {key: float(array[k]) for key, array in values.items()}
            if (shape := self.shape_named(named)) is not None:
                measures.append(Measure(start_of(named["measure"], int(grid.edges[k + 1])), shape))
        return measures


@dataclass(frozen=True)
class Dependency:
    """The dependent load starts, or does not, from `earliest` to `latest` seconds after the trigger's start."""

    trigger: str
    dependent: str
    requires: bool
    earliest: int
    """Negative for before."""
    latest: int

    def spans(self, trigger: int, dependent: int) -> bool:
        return self.earliest <= dependent - trigger <= self.latest

    def offsets(self, step: int) -> range:
        return range(-(-self.earliest // step), self.latest // step + 1)

    @property
    def window(self) -> str:
        ends = dict.fromkeys(map(duration_text, sorted((abs(self.earliest), abs(self.latest)))))
        return f"{' to '.join(ends)} {'before' if self.earliest < 0 else 'after'}"


@dataclass(frozen=True)
class Group:
    """Loads that are joined by dependencies, directly or through others."""

    offers: Mapping[str, Offer]
    dependencies: tuple[Dependency, ...] = ()

    @cached_property
    def reach(self) -> int:
        """How long a start matters to another load."""
        return max((max(-each.earliest, each.latest) for each in self.dependencies), default=0)

    def required_by(self, trigger: str) -> list[Dependency]:
        return [each for each in self.dependencies if each.requires and each.trigger == trigger]

    def excluded(self, name: str, other: str, step: int) -> set[int]:
        """The steps from a start of one load in which the other must not start, by exclusions from either side."""
        return {
            offset if each.trigger == name else -offset
            for each in self.dependencies
            if not each.requires and {each.trigger, each.dependent} == {name, other}
            for offset in each.offsets(step)
        }

    def is_ruled_out(self, required: Dependency) -> bool:
        """Whether exclusions cover every minute of its window."""
        return self.excluded(required.trigger, required.dependent, MINUTE).issuperset(required.offsets(MINUTE))

    def requiring(self, dependent: str) -> list[Dependency]:
        return [each for each in self.dependencies if each.requires and each.dependent == dependent]
