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


class Housekeeper:
    def __init__(self, store: Store, books: Books, recorder: Recorder, site: Callable[[], Site]) -> None:
        self._store, self._books, self._recorder, self._site = store, books, recorder, site

    async def run(self) -> None:
        while True:
            await asyncio.sleep(IDLE)
            has_worked = True
            while has_worked:
                while self._recorder.backlog or self._recorder.is_displaced:  # noqa: ASYNC110
                    await asyncio.sleep(0.05)
                began, has_worked = time.monotonic(), False
                try:
                    has_worked = await detached(self._step)
                except Exception as error:
                    # An outage has an alarm of its own.
                    if not is_outage(error):
                        raise
                await asyncio.sleep(REST * (time.monotonic() - began))

    def _step(self) -> bool:
        site, store, now = self._site(), self._store, self._store.last_cycle
        # Days are closed first, as that needs their samples and plans.
        return now is not None and (
            self._books.close_a_day(site) or store.amend(lambda connection: prune(connection, site.store, now))
        )
