"""Keeps the ledger of each finished day, and adds ledgers up. Every call blocks."""

import json
import zlib
from collections import defaultdict
from collections.abc import Mapping
from time import monotonic

import numpy as np
from sqlalchemy import Connection, delete, func, insert, select

from ems.kpi.ledger import SLOT, Ledger, work_out_day
from ems.kpi.measured import MINUTES_AN_HOUR
from ems.kpi.report import Coverage, Figures, Run, Saving
from ems.site.site import Site
from ems.store.database import snapshot
from ems.store.store import Store
from ems.store.tables import batches, hours, kpi_days
from ems.times import DAY, HOUR

PATIENCE = 3.0
"""Seconds after which a request works out no further day."""
_DRAFTS = 64
_METHODS = {
    "auto": "An estimate: the measured cost against hysteresis replayed on the same measured loads, "
    "corrected for stored energy.",
    "shadow": "An estimate: the EMS's plans, each followed to its end, against hysteresis replayed on the same "
    "measured loads, corrected for stored energy. It lacks the corrections that a real run needs.",
}


class Books:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._drafts: dict[int, Ledger] = {}
        """Of days that are not closed. They hold until the next cycle."""
        self._drafted_at: int | None = None

    def close_a_day(self, site: Site) -> bool:
        """Stores the ledger of the oldest finished day that has none. False if there is no such day."""
        store = self._store
        with snapshot(store.engine) as connection:
            latest = store.last_cycle or 0
            days = _open_days(connection, 0, latest - HOUR - (latest - HOUR) % DAY)
            if not days:
                return False
            row = {"time": days[0], "packed": _pack(work_out_day(connection, store.signal_ids, site, days[0]))}

        def keep(connection: Connection) -> None:
            # The clock may have jumped back into the day meanwhile.
            if (store.last_cycle or 0) >= latest:
                connection.execute(delete(kpi_days).where(kpi_days.c.time == days[0]))
                connection.execute(insert(kpi_days), row)

        store.amend(keep)
        return True

    def figures(self, site: Site, start: int, end: int) -> Figures:
        """`start` is on a quarter hour. So is `end`, unless it is the last cycle. For one thread at a time."""
        sums: dict[str, float] = defaultdict(float)

        def add(day: int, ledger: Ledger) -> None:
            slots = slice(max(start - day, 0) // SLOT, -((day - end) // SLOT))
            for key, column in ledger.items():
                sums[key] += float(column[slots].sum())

        if self._drafted_at != self._store.last_cycle or len(self._drafts) > _DRAFTS:
            self._drafts, self._drafted_at = {}, self._store.last_cycle
        first, pending, give_up = start - start % DAY, 0, monotonic() + PATIENCE
        with snapshot(self._store.engine) as connection:
            for row in connection.execute(select(kpi_days).where(kpi_days.c.time >= first, kpi_days.c.time < end)):
                add(row.time, _unpack(row.packed))
            for day in reversed(_open_days(connection, first, end) if start < end else []):
                if day not in self._drafts and monotonic() < give_up:
                    self._drafts[day] = work_out_day(connection, self._store.signal_ids, site, day)
                add(day, self._drafts.get(day, {}))
                pending += 0 if day in self._drafts else min(day + DAY, end) - max(day, start)
            started = select(func.count(), func.count().filter(batches.c.affected))
            ran, affected = connection.execute(started.where(batches.c.started.between(start, end - 1))).one()
        return _report(sums, (end - start) / HOUR, pending / HOUR, ran, affected)


def _open_days(connection: Connection, start: int, end: int) -> list[int]:
    """Those with records and no stored ledger, in order."""
    day = (hours.c.time - hours.c.time % DAY).label("day")
    recorded = connection.scalars(select(day).where(hours.c.time >= start, hours.c.time < end).distinct())
    return sorted(set(recorded) - set(connection.scalars(select(kpi_days.c.time))))


def _pack(ledger: Ledger) -> bytes:
    table = np.array(list(ledger.values()), dtype="<f4")
    return zlib.compress(json.dumps(list(ledger)).encode() + b"\n" + table.tobytes())


def _unpack(packed: bytes) -> Ledger:
    keys, _, table = zlib.decompress(packed).partition(b"\n")
    return dict(zip(json.loads(keys), np.frombuffer(table, "<f4").reshape(-1, DAY // SLOT).astype(float), strict=True))


def _under(sums: Mapping[str, float], path: str) -> dict[str, float]:
    return {key.removeprefix(f"{path}/"): value for key, value in sums.items() if key.startswith(f"{path}/")}


def _report(sums: Mapping[str, float], period: float, pending: float, ran: int, affected: int) -> Figures:
    plant = _under(sums, "plant")
    covered, auto = (plant.get(key, 0.0) / MINUTES_AN_HOUR for key in ("minutes", "auto_minutes"))
    plant = plant if covered else {}
    starts = {name: round(count) for name, count in _under(plant, "starts").items()}
    return Figures(
        coverage=Coverage(
            period_hours=period,
            covered_hours=covered,
            share=min(covered / period, 1.0) if period else 0.0,
            auto_hours=auto,
            shadow_hours=covered - auto,
            pending_hours=pending,
        ),
        cost=plant.get("cost"),
        energy_kwh=plant.get("bought"),
        energy_by_signal_kwh=_under(plant, "energy"),
        unmetered=[signal for signal, minutes in _under(plant, "unmetered").items() if minutes],
        starts=sum(starts.values()) if covered else None,
        starts_by_asset=starts,
        batches=ran,
        batches_affected=affected,
        saving=_saving(sums, "auto"),
        shadow_saving=_saving(sums, "shadow"),
    )


def _saving(all_sums: Mapping[str, float], mode: str) -> Saving | None:
    sums = _under(all_sums, mode)
    if not (minutes := sums.get("minutes")):
        return None

    def run(side: str) -> Run:
        cost, wear = sums[f"{side}/cost"], sums[f"{side}/wear"]
        used = sum(-gain * sums[f"worth/{name}"] / minutes for name, gain in _under(sums, f"{side}/gain").items())
        starts = round(sums[f"{side}/starts"])
        return Run(cost=cost, stored_energy_cost=used, wear_cost=wear, total_cost=cost + used + wear, starts=starts)

    ems, baseline = run("ems"), run("baseline")
    amount = baseline.total_cost - ems.total_cost
    share = amount / baseline.total_cost if baseline.total_cost > 0 else None
    covered = minutes / MINUTES_AN_HOUR
    return Saving(method=_METHODS[mode], hours=covered, amount=amount, share=share, ems=ems, baseline=baseline)
