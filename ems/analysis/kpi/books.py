"""Keeps the ledger of each finished day, and adds ledgers up. Every call blocks."""

from collections import defaultdict
from dataclasses import dataclass
from time import monotonic
from typing import Any

import numpy as np
from sqlalchemy import Connection, delete, func, insert, select

from ems.analysis.kpi.baseline import Replay
from ems.analysis.kpi.billing import SLOT
from ems.analysis.kpi.ledger import HIGHEST, Ledger, pack, unpack, work_out_day
from ems.analysis.kpi.report import Figures
from ems.analysis.kpi.summing import report
from ems.core.times import DAY, HOUR
from ems.site.site import Site
from ems.store.database import snapshot
from ems.store.store import Store
from ems.store.tables import batches, hours, kpi_days

PATIENCE = 3.0
"""Seconds after which a request works out no further day."""


@dataclass
class _Draft:
    """Of a day that is not closed."""

    packed: bytes = b""
    as_of: int = -1
    """The last cycle when it was worked out."""
    began_with: dict[str, Any] | None = None
    replay: Replay | None = None
    """Kept while the day goes on, so that each request replays only the new minutes."""


class Books:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._drafts: dict[int, _Draft] = {}
        self._drafted_for: tuple[object, int] = (None, 0)

    def close_a_day(self, site: Site) -> bool:
        """Stores the ledger of the oldest finished day that has none. False if there is no such day."""
        store = self._store
        with snapshot(store.engine) as connection:
            latest = store.last_cycle or 0
            days = _open_days(connection, latest - HOUR - (latest - HOUR) % DAY)
            if not days:
                return False
            carried = _last_closed(connection, site, days[0])[1]
            ledger = work_out_day(connection, store.signal_ids, site, days[0], carried, lambda at: Replay(site, at))
            row = {"time": days[0], "packed": pack(ledger)}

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
            table = np.array(list(ledger.columns.values())).reshape(-1, DAY // SLOT)[:, slots]
            totals, highest = table.sum(1).tolist(), table.max(1, initial=0).tolist()
            for key, total, most in zip(ledger.columns, totals, highest, strict=True):
                sums[key] = max(sums[key], most) if key.startswith(HIGHEST) else sums[key] + total

        first, pending = start - start % DAY, 0
        with snapshot(self._store.engine) as connection:
            for row in connection.execute(select(kpi_days).where(kpi_days.c.time >= first, kpi_days.c.time < end)):
                add(row.time, unpack(row.packed, site))
            days = _open_days(connection, end) if start < end else []
            drafted = self._draft(connection, site, days) if days and days[-1] >= first else {}
            for day in (day for day in days if day >= first):
                add(day, drafted.get(day, Ledger()))
                pending += 0 if day in drafted else min(day + DAY, end) - max(day, start)
            started = select(func.count(), func.count().filter(batches.c.affected))
            ran, affected = connection.execute(started.where(batches.c.started.between(start, end - 1))).one()
        return report(site, sums, (end - start) / HOUR, pending / HOUR, ran, affected)

    def _draft(self, connection: Connection, site: Site, days: list[int]) -> dict[int, Ledger]:
        """The oldest first, since each day begins with the peak and the baseline of the one before."""
        latest, give_up = self._store.last_cycle or 0, monotonic() + PATIENCE
        is_valid = self._drafted_for[0] is site.assets and self._drafted_for[1] <= latest
        self._drafts = {day: draft for day, draft in self._drafts.items() if is_valid and day >= days[0]}
        self._drafted_for = site.assets, latest
        ledgers: dict[int, Ledger] = {}
        for before, day in zip([None, *days], days, strict=False):
            closed, carried = _last_closed(connection, site, day)
            carried = ledgers[before].carried if before is not None and before > closed else carried
            draft = self._drafts.setdefault(day, _Draft())
            if draft.began_with != carried or draft.as_of < min(latest, day + DAY):
                if monotonic() >= give_up:
                    break
                self._redraft(connection, site, day, draft, carried)
                draft.as_of, draft.began_with = latest, carried
                draft.replay = draft.replay if latest < day + DAY else None
            ledgers[day] = unpack(draft.packed, site)
        return ledgers

    def _redraft(self, connection: Connection, site: Site, day: int, draft: _Draft, carried: dict[str, Any]) -> None:
        def replays(begin: dict[str, Any]) -> Replay:
            if draft.replay is None or draft.replay.begin != begin:
                draft.replay = Replay(site, begin)
            return draft.replay

        draft.packed = pack(work_out_day(connection, self._store.signal_ids, site, day, carried, replays))


def _open_days(connection: Connection, end: int) -> list[int]:
    """Those with records and no stored ledger, in order."""
    day = (hours.c.time - hours.c.time % DAY).label("day")
    recorded = connection.scalars(select(day).where(hours.c.time < end).distinct())
    return sorted(set(recorded) - set(connection.scalars(select(kpi_days.c.time))))


def _last_closed(connection: Connection, site: Site, before: int) -> tuple[int, dict[str, Any]]:
    """The last such day, and what it hands on."""
    query = select(kpi_days).where(kpi_days.c.time < before).order_by(kpi_days.c.time.desc())
    row = connection.execute(query.limit(1)).first()
    return (-1, {}) if row is None else (row.time, unpack(row.packed, site).carried)
