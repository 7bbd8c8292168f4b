"""Material that leaves the site at set times, and material that arrives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any, ClassVar

import numpy as np

from ems.assets.amounts import ROUNDING, SIGNAL_UNITS, Measure, Quantity, amount_text
from ems.assets.base import Asset, ConfigError, Observation, Outlook, Role, Signal, Values
from ems.assets.capabilities import Obligation, SoftLimited
from ems.assets.capabilities.scheduled import Fulfilment
from ems.assets.fields import Minutes, asset_of
from ems.assets.production.types.dates import WrittenDates
from ems.assets.production.types.material import Material
from ems.assets.production.types.shop import ShopAsset
from ems.assets.windows import Holidays, WrittenHolidays
from ems.core.times import DAY, local_text
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

DAYS_AHEAD = 7
"""How far plans look beyond their end for daily orders. One with a date counts however far off it is."""


class Movement(ShopAsset):
    """A quantity of one material, at set times."""

    WHEN: ClassVar[str]
    """The key that gives those times."""

    material: Annotated[str, asset_of("material")]
    """The one that is moved."""
    quantity: Quantity
    """Each time."""
    holidays: WrittenHolidays = Holidays()
    """These count as `holiday`, and as no weekday."""

    @property
    def measure(self) -> Measure:
        return self.quantity.measure or "mass"

    def config_errors(self, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
        if isinstance(material := assets.get(self.material), Material) and material.counted_in != self.measure:
            cause = f"'{self.material}' is counted in {material.counted_in}, but this in {self.measure}"
            yield ("quantity",), cause, f"Give '{self.material}' the key 'counted_in: {self.measure}', or change this."

    def times(self, start: int, end: int) -> list[int]:
        """After the start, and up to the end."""
        return list(getattr(self, self.WHEN).between(start, end, self.zone, self.holidays))


@dataclass(frozen=True)
class Owed:
    amount: float = 0.0
    is_measured: bool = False
    is_bygone: bool = False
    """Its only deadline had passed when it was first seen."""


class Order(Movement, Obligation, SoftLimited):
    """At each deadline the quantity leaves the stock, as far as it is there. With what is owed B at the end of step k:

        B[k] = B[k−1] + due[k] − shipped[k],   and without `catch_up`, B[k−1] is dropped

    Plans first make B as small as it can be, and only then the cost.
    """

    WHEN = "due"

    due: WrittenDates
    """The deadline. One that lies within a step counts for that step's start."""
    buffer: Minutes = 0
    """Plans have it ready this long before the deadline if they can, which leaves time to make up for a fault."""
    catch_up: bool = True
    """What is lacking at the deadline stays owed, and is made as soon as possible. Otherwise it is dropped."""

    def signals(self) -> dict[str, Signal]:
        return {"owed": Signal(SIGNAL_UNITS[self.measure], Role.OPTIONAL)}

    def observe(self, seen: Observation, previous: Owed | None) -> Owed:
        is_measured = "owed" in seen.readings
        amount = seen.readings["owed"] if is_measured else previous.amount if previous else 0.0
        is_new = previous is None or previous.is_bygone
        is_bygone = is_new and self.due.once is not None and self.due.once <= seen.time
        return Owed(self.noticeable(amount) * self.catch_up, is_measured, is_bygone)

    def remember(self, state: Owed | None) -> dict[str, float] | None:
        # A dated order is noted even if nothing is owed, so that a restart does not take it for one that came too late.
        is_noted = state is not None and (state.amount or (self.due.once is not None and not state.is_bygone))
        return {"owed": state.amount} if state is not None and is_noted else None

    def recall(self, saved: dict[str, Any]) -> Owed:
        return Owed(saved["owed"])

    def derived(self, state: Owed) -> dict[str, float]:
        return {"owed": state.amount}

    def times_after(self, end: int) -> list[int]:
        if self.due.once is not None:
            return self.times(end, self.due.once)
        return list(islice(self.times(end, end + DAYS_AHEAD * DAY), DAYS_AHEAD))

    def by_step(self, grid: TimeGrid) -> Floats:
        due = np.zeros(len(grid))
        np.add.at(due, [step_before(grid, time) for time in self.times(grid.start, grid.end)], self.quantity.value)
        return due

    def fulfilments(self, owed: Floats, grid: TimeGrid) -> list[Fulfilment]:
        """What is owed from earlier ones is served first."""
        return [
            Fulfilment(time, self.noticeable(min(float(owed[step_before(grid, time)]), self.quantity.value)))
            for time in self.times(grid.start, grid.end)
        ]

    def warnings(self, values: Values, outlook: Outlook) -> Iterator[tuple[str, str]]:
        def text(amount: float) -> str:
            return amount_text(amount, self.measure)

        def due(time: int) -> str:
            return f"{text(self.quantity.value)} of {self.material} due at {local_text(time, self.zone)}"

        unmade = "" if self.coupling.is_supplied(self.material) else f" No task produces {self.material}."
        missed = [each for each in self.fulfilments(values["owed"], outlook.grid) if each.shortfall]
        if missed:
            others = "1 later deadline is" if len(missed) == 2 else f"{len(missed) - 1} later deadlines are"
            more = f" {others} missed too." if len(missed) > 1 else ""
            lack = f"it is {text(missed[0].shortfall)} short of the {due(missed[0].time)}"
            causes = "".join(f" {cause}" for cause in self.coupling.hindrances(self.name, missed[0].time, outlook))
            yield "order_short", f"Order {self.name} cannot be met: {lack}.{more}{unmade}{causes}"
        elif later := self.coupling.foresight(outlook).orders.get(self.name):
            lack = f"it will be about {text(later.shortfall)} short of the {due(later.time)}"
            yield "order_short", f"Order {self.name} cannot be met: {lack}.{unmade}"
        if outlook.state.amount:
            done = np.flatnonzero(values["owed"] <= ROUNDING * self.quantity.value)
            end = local_text(outlook.grid.edges[done[0] + 1] if len(done) else outlook.grid.end, self.zone)
            when = f"The plan makes it up by {end}" if len(done) else f"The plan ends at {end}, before it is made up"
            yield "order_late", f"Order {self.name} still lacks {text(outlook.state.amount)}. {when}."
        elif outlook.state.is_bygone and self.due.once is not None:
            cause = f"it was due at {local_text(self.due.once, self.zone)}, which is not after the start"
            yield "order_late", f"Order {self.name} is left out: {cause}. Change its 'due', or remove it."


class Delivery(Movement):
    """Material that arrives. What its store has no room for is turned away."""

    WHEN = "at"

    at: WrittenDates
    """When it arrives. Plans count on it from the end of that step."""

    def by_step(self, grid: TimeGrid) -> Floats:
        arriving = np.zeros(len(grid))
        np.add.at(arriving, np.searchsorted(grid.edges, self.times(grid.start, grid.end)) - 1, self.quantity.value)
        return arriving


def step_before(grid: TimeGrid, time: float) -> int:
    """The last step that has ended by then, or else the first."""
    return max(int(np.searchsorted(grid.edges, time, side="right")) - 2, 0)
