"""Why a plan starts or stops a unit. A solver gives no reasons, so each one is a fact checked against the plan."""

from collections.abc import Sequence

import numpy as np

from ems.api.routes.outlook.ahead import Ahead
from ems.api.routes.outlook.supply import GridSupply
from ems.api.routes.outlook.wording import AS_PLANNED, Because, Motive, clock_time
from ems.assets.capabilities import Converter, Storage
from ems.core.names import spoken
from ems.core.times import HOUR
from ems.prediction.batches.tracked import BatchStatus
from ems.site.site import Site
from ems.store.records import BatchRecord

NEARLY_FULL = 0.01
"""Of a store's size."""


class Reasoning:
    """About one unit. `batches` are the planned and running ones."""

    def __init__(self, site: Site, unit: Converter, ahead: Ahead, batches: Sequence[BatchRecord]) -> None:
        self._site, self._unit, self._ahead, self._batches = site, unit, ahead, batches
        self._bus = unit.led_bus
        self._store = next(iter(site.buffers[self._bus]), None)
        self._supply = GridSupply(site, unit.input, ahead)
        self._replaced = GridSupply(site, unit.output, ahead) if unit.output != self._bus else None
        """What a CHP unit's electricity takes the place of."""
        self._output = ahead.values[f"{unit.name}.output"]

    def for_run(self, run: slice) -> Because:
        ahead, store = self._ahead, self._store
        if self._replaced is not None and (because := self._for_generation(self._replaced, run)):
            return because
        if store is None:
            return Motive.DEMAND, f"to meet the demand on {spoken(self._bus)}"
        short = self._first_shortage(store, run.start)
        if short is None:
            return self._opportunity(run, slice(run.stop, None), "afterwards") or AS_PLANNED
        needed, batch = int(ahead.ends[short]), self._batch_served(store, short)
        is_urgent = needed - ahead.starts[run.start] <= self._site.reaction_time + self._site.control.hlc.step
        then = slice(short, short + 1)
        if not is_urgent and (because := self._opportunity(run, then, f"at {self._at(ahead.starts[short])}")):
            return because
        if batch is None and is_urgent and run == slice(0, len(ahead.starts)):
            return Motive.DEMAND, f"to meet the demand on {spoken(self._bus)}"
        if batch is None:
            lacking = "run short" if self._site.buses[self._bus] == "cold" else "be below its minimum"
            return Motive.LOW_STORE, f"because {spoken(store.name)} would otherwise {lacking} by {self._at(needed)}"
        when = "which is running" if batch.status == BatchStatus.RUNNING else f"due at {self._at(batch.start)}"
        return Motive.BATCH, f"to provide heat for batch {batch.name} on {spoken(batch.consumer)}, {when}"

    def for_pause(self, run: slice, pause: slice) -> Because:
        """`run` is the one that ends where the pause begins. It is empty if the unit is off already."""
        store, values, last = self._store, self._ahead.values, max(pause.start - 1, 0)
        others = self._other_suppliers(pause)
        if not pause.start and others:
            return others
        if store and values[f"{store.name}.soc"][last] >= values[f"{store.name}.soc_max"][last] - NEARLY_FULL:
            return Motive.FULL_STORE, f"because {spoken(store.name)} is {'then ' if pause.start else ''}full"
        if (store or others) and (because := self._for_sparing(run, pause)):
            return because
        if others:
            return others
        if store is None:
            return Motive.DEMAND, f"as {spoken(self._bus)} needs nothing from it"
        if (values[f"{store.name}.soc"] >= values[f"{store.name}.soc_min"] - NEARLY_FULL)[pause].all():
            until = self._at(self._ahead.ends[pause][-1])
            return Motive.ENOUGH_STORED, f"because {spoken(store.name)} has enough until {until}"
        return AS_PLANNED

    def _for_generation(self, replaced: GridSupply, run: slice) -> Because | None:
        if held := replaced.peak_held(run, self._output):
            return Motive.PEAK, held
        idle, when = (slice(0, run.start), "before") if run.start else (slice(run.stop, None), "afterwards")
        return replaced.because_dear(run, idle, when)

    def _for_sparing(self, run: slice, pause: slice) -> Because | None:
        drawn = self._ahead.values[f"{self._unit.name}.{self._unit.DRAWN}"][run]
        if prices := self._supply.rise(run, pause):
            dearer = f"{prices[1]} in the pause, {prices[0]} before it"
            return Motive.DEAR, f"because {self._supply.carrier} gets dearer: {dearer}"
        if drawn.size and (held := self._supply.peak_held(slice(pause.start, pause.start + 1), float(drawn[-1]))):
            return Motive.PEAK, held
        if self._replaced and (prices := self._replaced.rise(pause, run)):
            cheaper = f"{prices[0]} in the pause, {prices[1]} before it"
            return Motive.CHEAP, f"because {self._replaced.carrier} gets cheaper: {cheaper}"
        return None

    def _other_suppliers(self, pause: slice) -> Because | None:
        values = self._ahead.values
        names = [
            spoken(name)
            for name, unit in self._site.converters.items()
            if self._bus in unit.yields and f"{name}.output" in values and unit is not self._unit
            if self._ahead.mean(f"{name}.output", pause) > 1e-2 * unit.max_output
        ]
        listed = " and ".join(names) if len(names) < 3 else "other units"
        verb = "supplies" if len(names) == 1 else "supply"
        return (Motive.OTHER_UNIT, f"as {listed} {verb} {spoken(self._bus)}") if names else None

    def _first_shortage(self, store: Storage, first: int) -> int | None:
        """The step in which the store would be below its minimum if the unit were off from step `first` on."""
        values = self._ahead.values
        supplied = np.cumsum((self._output * self._unit.yields[self._bus] * self._ahead.hours)[first:])
        stored = store.stored(supplied) * self._site.shares[store.name] / store.size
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

    def _opportunity(self, run: slice, later: slice, when: str) -> Because | None:
        if self._supply.has_surplus(run):
            return Motive.SURPLUS, "to use the site's own surplus"
        return self._supply.because_cheap(run, later, when)

    def _at(self, time: int) -> str:
        return clock_time(self._site, int(time), int(self._ahead.starts[0]))
