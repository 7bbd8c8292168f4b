"""A UTC day's sums by quarter hour, which add up over any period."""

import json
import logging
import zlib
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sqlalchemy import Connection, select
from sqlalchemy.exc import SQLAlchemyError

from ems.analysis.kpi.baseline import Replay
from ems.analysis.kpi.billing import SLOT, energy_bill, interval_means, other_bills, peak_charge, wear
from ems.analysis.kpi.measured import Measured
from ems.analysis.kpi.operation import Operation, unreplayable
from ems.analysis.kpi.readings import MINUTES_AN_HOUR, Flags, Readings
from ems.analysis.kpi.shadow import follow_plans
from ems.assets.capabilities import Deviation
from ems.control.rules.supply_prices import supply_prices
from ems.core.times import DAY, HOUR, MINUTE
from ems.series.series import Floats
from ems.site.site import Site
from ems.store.history.reader import HistoryReader
from ems.store.plans import find_plan
from ems.store.records import PlanRecord, SampleQuality
from ems.store.tables import cycles

HIGHEST = "highest/"
"""Columns under this path hold a maximum, and not a sum."""

Columns = Iterable[tuple[str, Floats]]
Replays = Callable[[dict[str, Any]], Replay]
"""Gives the day's replay from the state that it begins in."""

log = logging.getLogger(__name__)


@dataclass
class Ledger:
    columns: dict[str, Floats] = field(default_factory=dict)
    """By a path, such as `auto/baseline/cost`."""
    carried: dict[str, Any] = field(default_factory=dict)
    """What the next day begins with, as plain data: the peaks so far, and the state of the baseline."""

    def add(self, part: str, counts: Flags, columns: Columns) -> None:
        for key, column in columns if counts.any() else ():
            slots = np.where(counts, column, 0.0).reshape(-1, SLOT // MINUTE).sum(axis=1)
            self.columns[f"{part}/{key}"] = self.columns.get(f"{part}/{key}", 0.0) + slots

    def carry(self, key: str) -> dict[str, Any]:
        return self.carried.setdefault(key, {})


def work_out_day(
    connection: Connection,
    signal_ids: Mapping[str, int],
    site: Site,
    day: int,
    carried: dict[str, Any],
    replays: Replays,
) -> Ledger:
    """`carried` is that of the last day before with records."""
    readings, is_auto = _read_day(connection, signal_ids, site, day)
    measured, ledger = Measured(site, readings), Ledger(carried=deepcopy(carried))
    covered, others = measured.covered, other_bills(site, readings)
    other = np.nansum([readings.zeros(), *others.values()], axis=0)
    bill, due = energy_bill(site, measured, measured.operation) + other, readings.zeros()
    for name, grid in site.grids.items():
        # A peak is paid for also if another signal was missing at the time.
        power = measured.operation.powers[name]
        due += peak_charge(grid, readings, power, ledger.carry("peaks"))
        if site.buses[grid.bus] == "electricity" or grid.peak_charge:
            highest = interval_means(grid, power).reshape(-1, SLOT // MINUTE).max(axis=1)
            ledger.columns[f"{HIGHEST}{site.buses[grid.bus]}/{name}"] = highest
    ledger.add("plant", due > 0, {"cost": due, "peak_charge": due}.items())
    ledger.add("plant", covered, _plant(site, measured, bill, is_auto))
    activations = (("activation_cost", np.nan_to_num(others[name])) for name in site.of_type(Deviation))
    ledger.add("plant", covered, activations)
    ledger.add("plant/unbilled", covered, ((name, np.isnan(each) * 1.0) for name, each in others.items()))
    if covered.any() and not unreplayable(site):
        try:
            comparison = _Comparison(site, measured, ledger, replays, other)
            comparison.add_auto(covered & is_auto, bill, due)
            comparison.add_shadow(covered & ~is_auto, lambda at: find_plan(connection, signal_ids, "hlc", at))
        except SQLAlchemyError:
            raise
        except Exception:  # The physics may be another package's. The bill must not depend on them.
            log.exception("The plant's own rules cannot be replayed.")
            compared = ("auto", "shadow")
            ledger.columns = {key: each for key, each in ledger.columns.items() if not key.startswith(compared)}
            ledger.add("plant", covered, {"failed_minutes": readings.zeros() + 1}.items())
    return ledger


def _read_day(connection: Connection, signal_ids: Mapping[str, int], site: Site, day: int) -> tuple[Readings, Flags]:
    cycle = site.control.cycle
    ticks = range(day, day + DAY + 1, cycle)
    modes = connection.execute(select(cycles.c.time, cycles.c.mode).where(cycles.c.time.between(ticks[0], ticks[-1])))
    is_auto = np.full(len(ticks), np.nan)
    for time, mode in modes:
        is_auto[(time - day) // cycle] = mode == "auto"
    reader = HistoryReader(connection, ticks)

    def read(signal: str) -> Floats:
        if signal not in signal_ids:
            return np.full(len(ticks), np.nan)
        trend = reader.trend(signal_ids[signal])
        return np.where((trend.worst == SampleQuality.GOOD) & np.isfinite(is_auto), trend.means, np.nan)

    has_cycles = np.repeat(np.isfinite(is_auto[:-1] + is_auto[1:]), cycle // MINUTE)
    return Readings(site, ticks, read, has_cycles), np.repeat(is_auto[:-1] == 1, cycle // MINUTE)


def _plant(site: Site, measured: Measured, bill: Floats, is_auto: Flags) -> Columns:
    yield from {"minutes": np.ones(len(bill)), "auto_minutes": is_auto.astype(float), "cost": bill}.items()
    for name, grid in site.grids.items():
        energy, tariff = measured.operation.powers[name] / MINUTES_AN_HOUR, measured.profiles[name]
        bought, sold = np.maximum(energy, 0.0), np.maximum(-energy, 0.0)
        yield from {"bought": bought, f"import/{site.buses[grid.bus]}": bought}.items()
        yield f"export/{site.buses[grid.bus]}", sold
        yield "export_revenue", sold * tariff.get("export_price", 0.0)
        if "emissions" in tariff:
            yield "emissions", bought * tariff["emissions"]
            yield "co2_cost", bought * tariff["emissions"] * grid.co2_price
    for signal, is_unmetered in measured.unmetered.items():
        name, _, key = signal.partition(".")
        if site.assets[name].signals()[key].unit == "kW":
            yield f"energy/{signal}", measured.values[name][key] / MINUTES_AN_HOUR
            yield f"unmetered/{signal}", is_unmetered.astype(float)
    for name in measured.operation.running:
        yield f"starts/{name}", measured.operation.starts(name)
    for unused in measured.curtailed.values():
        yield "curtailed", unused / MINUTES_AN_HOUR
    for name, store in site.stores.items():
        taken = np.maximum(-store.stored(measured.values[name]["charge"]), 0.0) / MINUTES_AN_HOUR
        yield f"cycles/{name}", taken / store.size


class _Comparison:
    """Enters the baseline into a ledger, each time beside a run of the EMS."""

    def __init__(self, site: Site, measured: Measured, ledger: Ledger, replays: Replays, other: Floats) -> None:
        self._site, self._measured, self._ledger, self._other = site, measured, ledger, other
        self._zero, self._stores = measured.readings.zeros(), site.stores
        prices = supply_prices(site, measured.profiles)
        self._prices = {bus: prices.get(bus, 0.0) + self._zero for bus in site.buses}
        replay = replays(ledger.carry("baseline"))
        run = self._baseline = replay.run(measured)
        ledger.carried["baseline"] = replay.state
        contents = {name: replay.first_contents[name] + gain.cumsum() - gain for name, gain in run.gains.items()}
        self._wear = wear(site, run, contents, ledger.carry("baseline_layers"))
        self._bill = energy_bill(site, measured, run) + other
        self._due = measured.readings.zeros()
        for name, grid in site.grids.items():
            power = np.where(measured.covered, run.powers[name], np.nan)
            self._due += peak_charge(grid, measured.readings, power, ledger.carry("baseline_peaks"))

    def add_auto(self, counts: Flags, bill: Floats, due: Floats) -> None:
        """`due` is the peak charge, which the bill lacks."""
        run = self._measured.operation
        into_cycle = np.arange(len(counts)) % self._measured.readings.per_cycle
        contents = {name: each + run.gains[name] * into_cycle for name, each in self._measured.contents.items()}
        worn = wear(self._site, run, contents, self._ledger.carry("layers"))
        self._add_baseline("auto", counts, self._bill + self._due)
        self._ledger.add("auto/ems", counts, self._side(run, bill + due, worn))
        self._ledger.add("auto", counts, {"peak_charge": self._due - due}.items())
        self._ledger.add("auto/ems/gain", counts, run.gains.items())

    def add_shadow(self, wanted: Flags, plan_at: Callable[[int], PlanRecord | None]) -> None:
        """Without the peak charge: each plan has taken the peak that the plant's own rules caused as paid for."""
        if not wanted.any():
            return
        followed = follow_plans(self._site, self._measured, wanted, plan_at)
        run, counts, ledger = followed.operation, followed.counts, self._ledger
        bill = energy_bill(self._site, self._measured, run) + self._other
        self._add_baseline("shadow", counts, self._bill)
        ledger.add("shadow/ems", counts, self._side(run, bill, wear(self._site, run, followed.contents, {})))
        for name, store in self._stores.items():
            refill = -run.gains[name] * followed.refill_price(name, self._prices[store.bus])
            ledger.add("shadow/ems", counts, [("owed", refill)])

    def _add_baseline(self, mode: str, counts: Flags, bill: Floats) -> None:
        ledger = self._ledger
        ledger.add(mode, counts, {"minutes": self._zero + 1}.items())
        ledger.add(f"{mode}/worth", counts, ((name, self._prices[each.bus]) for name, each in self._stores.items()))
        ledger.add(f"{mode}/baseline", counts, self._side(self._baseline, bill, self._wear))
        ledger.add(f"{mode}/baseline/gain", counts, self._baseline.gains.items())

    def _side(self, run: Operation, bill: Floats, worn: Floats | float) -> Columns:
        yield "cost", bill
        yield "wear", self._zero + worn
        yield "starts", sum(map(run.starts, run.running), self._zero)
        for bus, lacking in run.lacking.items():
            yield "owed", lacking * self._prices[bus] / MINUTES_AN_HOUR


def pack(ledger: Ledger) -> bytes:
    table = np.array(list(ledger.columns.values()), dtype="<f4")
    header = json.dumps({"columns": list(ledger.columns), "carried": ledger.carried})
    return zlib.compress(header.encode() + b"\n" + table.tobytes())


def unpack(packed: bytes, site: Site) -> Ledger:
    text, _, cells = zlib.decompress(packed).partition(b"\n")
    header: Any = json.loads(text)
    table = np.frombuffer(cells, "<f4").reshape(-1, DAY // SLOT).astype(float)
    if isinstance(header, list):
        return _from_first_format(Ledger(dict(zip(header, table, strict=True))), site)
    return Ledger(dict(zip(header["columns"], table, strict=True)), header["carried"])


def _from_first_format(ledger: Ledger, site: Site) -> Ledger:
    """Those days knew no export, so a grid's energy is its import."""
    for name, grid in site.grids.items():
        if (energy := ledger.columns.get(f"plant/energy/{name}.power")) is not None:
            carrier = site.buses[grid.bus]
            ledger.columns[f"plant/import/{carrier}"] = ledger.columns.get(f"plant/import/{carrier}", 0.0) + energy
            if carrier == "electricity":
                ledger.columns[f"{HIGHEST}{carrier}/{name}"] = energy * HOUR / SLOT
    return ledger
