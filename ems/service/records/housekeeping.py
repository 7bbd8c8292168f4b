"""Closes each day's KPIs and applies the retention, in small steps while the store has nothing else to do."""

import asyncio
import time
from collections.abc import Callable

from ems.analysis.kpi.books import Books
from ems.service.background import detached
from ems.service.records.recorder import Recorder
from ems.site.site import Site
from ems.store.database import is_outage
from ems.store.history.retention import prune
from ems.store.store import Store

IDLE = 30.0
"""Seconds between looks for work."""
REST = 4
"""After a step it rests this many times as long as the step took."""


async def keep_house(store: Store, books: Books, recorder: Recorder, site: Callable[[], Site]) -> None:
    while True:
        await asyncio.sleep(IDLE)
        has_worked = True
        while has_worked:
            while recorder.backlog or recorder.is_displaced:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
            began, has_worked = time.monotonic(), False
            try:
                has_worked = await detached(lambda: _step(store, books, site()))
            except Exception as error:
                # An outage has an alarm of its own.
                if not is_outage(error):
                    raise
            await asyncio.sleep(REST * (time.monotonic() - began))


def _step(store: Store, books: Books, site: Site) -> bool:
    if (now := store.last_cycle) is None:
        return False
    # Days are closed first, as that needs their samples and plans.
    return books.close_a_day(site) or store.amend(lambda connection: prune(connection, site.store, now))
