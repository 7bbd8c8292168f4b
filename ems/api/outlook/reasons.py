"""Why a plan starts or stops a unit. A solver gives no reasons, so each one is a fact checked against the plan."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from ems.api.outlook.ahead import Ahead
from ems.api.outlook.wording import clock_time, price_text, spoken
from ems.assets.converter import Converter
from ems.assets.grid import Grid
from ems.assets.storage import Storage
from ems.predictor.tracked import BatchStatus
from ems.site.site import Site
from ems.store.records import BatchRecord
from ems.times import HOUR

CLEAR_DIFFERENCE = 0.05
"""Of a price. Below it, neither time is called cheap or dear."""
NEARLY_FULL = 0.01
"""Of a store's size."""


class Reason(StrEnum):
    BATCH = "batch"
    LOW_STORE = "low_store"
    CHEAP = "cheap_price"
    DEAR = "dear_price"
    FULL_STORE = "full_store"
    ENOUGH_STORED = "enough_stored"
    DEMAND = "demand"
    PLAN = "plan"
    """None of the others holds."""
    OVERRIDE = "override"
    UNAVAILABLE = "unavailable"
    FALLBACK = "fallback"
    NO_PLAN = "no_plan"


Because = tuple[Reason, str]


class Reasoning:
    """About one unit. `batches` are the planned and running ones."""

    def __init__(self, site: Site, unit: Converter, ahead: Ahead, batches: Sequence[BatchRecord]) -> None:
        self._site, self._unit, self._ahead, self._batches = site, unit, ahead, batches
        self._store = next((each for each in site.balancers.get(unit.output, []) if isinstance(each, Storage)), None)
        grids = [name for name, grid in site.of_type(Grid).items() if grid.bus == unit.input]
        # With several suppliers, no one price is the unit's.
        self._price = f"{grids[0]}.price" if len(grids) == 1 else None
        self._energy = site.buses[unit.input]

    def for_run(self, run: slice) -> Because:
        ahead, store = self._ahead, self._store
        if store is None:
            return Reason.DEMAND, f"to meet the demand on {spoken(self._unit.output)}"
        short = self._first_shortage(store, run.start)
        if short is None:
            return self._cheap(run, slice(run.stop, None), "afterwards") or (
                Reason.PLAN,
                "as the best plan found has it",
            )
        needed, batch = int(ahead.ends[short]), self._batch_served(store, short)
        is_urgent = needed - ahead.starts[run.start] <= self._site.reaction_time + self._site.control.hlc.step
        if not is_urgent and (
            cheap := self._cheap(run, slice(short, short + 1), f"at {self._at(ahead.starts[short])}")
        ):
            return cheap
        if batch is None:
            falling = f"{spoken(store.name)} would otherwise be below its minimum by {self._at(needed)}"
            return Reason.LOW_STORE, f"because {falling}"
        when = "which is running" if batch.status == BatchStatus.RUNNING else f"due at {self._at(batch.start)}"
        return Reason.BATCH, f"to provide heat for batch {batch.name} on {spoken(batch.consumer)}, {when}"

    def for_pause(self, run: slice, pause: slice) -> Because:
        """`run` is the one that ends where the pause begins. It is empty if the unit is off already."""
        store, values = self._store, self._ahead.values
        if store is None:
            return Reason.DEMAND, f"as {spoken(self._unit.output)} needs nothing from it"
        last = max(pause.start - 1, 0)
        if values[f"{store.name}.soc"][last] >= values[f"{store.name}.soc_max"][last] - NEARLY_FULL:
            return Reason.FULL_STORE, f"because {spoken(store.name)} is {'then ' if pause.start else ''}full"
        if prices := self._rise(run, pause):
            return Reason.DEAR, f"because {self._energy} gets dearer: {prices[1]} in the pause, {prices[0]} before it"
        if (values[f"{store.name}.soc"] >= values[f"{store.name}.soc_min"] - NEARLY_FULL)[pause].all():
            until = self._at(self._ahead.ends[pause][-1])
            return Reason.ENOUGH_STORED, f"because {spoken(store.name)} has enough until {until}"
        return Reason.PLAN, "as the best plan found has it"

    def _first_shortage(self, store: Storage, first: int) -> int | None:
        """The step in which the store would be below its minimum if the unit were off from step `first` on."""
        values = self._ahead.values
        supplied = np.cumsum((values[f"{self._unit.name}.output"] * self._ahead.hours)[first:])
        stored = supplied * store.charge_efficiency * self._site.shares[store.name] / store.size
        is_short = values[f"{store.name}.soc"][first:] - stored < values[f"{store.name}.soc_min"][first:] - 1e-4
        return first + int(np.argmax(is_short)) if is_short.any() else None

    def _batch_served(self, store: Storage, step: int) -> BatchRecord | None:
        """The batch that draws from the store in that step, or else the next, if it has raised the minimum."""
        site, values, time = self._site, self._ahead.values, int(self._ahead.ends[step])
        if values[f"{store.name}.soc_min"][step] <= store.min_soc + 1e-4:
            return None
        served = [each for each in self._batches if each.consumer in site.tank_of]
        served = [each for each in served if site.tank_of[each.consumer].bus == store.bus]
        drawing = [each for each in served if each.start <= time and values[f"{each.consumer}.heat_flow"][step] > 0]
        lead = site.production.start_deviation + site.reaction_time + HOUR
        coming = [each for each in served if each.status == BatchStatus.PLANNED and abs(each.start - time) <= lead]
        return min([*drawing, *coming], key=lambda each: abs(each.start - time), default=None)

    def _cheap(self, run: slice, later: slice, when: str) -> Because | None:
        prices = self._rise(run, later)
        return prices and (Reason.CHEAP, f"because {self._energy} is cheap: {prices[0]}, against {prices[1]} {when}")

    def _rise(self, earlier: slice, later: slice) -> tuple[str, str] | None:
        """Both mean prices, if the later is clearly the higher."""
        if self._price is None or not (self._ahead.starts[earlier].size and self._ahead.starts[later].size):
            return None
        low, high = self._ahead.mean(self._price, earlier), self._ahead.mean(self._price, later)
        if high - low <= max(CLEAR_DIFFERENCE * abs(high), 0.001):
            return None
        return price_text(self._site, low), price_text(self._site, high)

    def _at(self, time: int) -> str:
        return clock_time(self._site, int(time), int(self._ahead.starts[0]))
