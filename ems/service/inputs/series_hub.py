"""All series of the running service: what their sources gave, and over that what was pushed."""

import asyncio
import time
from collections.abc import Callable, Mapping
from hashlib import sha256
from typing import Any
from urllib.parse import urlsplit

from ems.control.alarms import Alarm, Severity
from ems.prediction.forecasts.history import KEPT
from ems.series.packing import pack, unpack
from ems.series.series import Series
from ems.series.splicing import NOTHING, are_equal, between, overlaid
from ems.service.background import wait_at_most
from ems.service.inputs.feed import Feed, FileFeed
from ems.service.records.alarms import AlarmBoard
from ems.service.records.recorder import Recorder
from ems.site.profiles import publications
from ems.site.sections.sources import SeriesOrigin
from ems.site.site import Site
from ems.store.records import Entry
from ems.store.state_file import StateFile

MOST_PUSHED = 40_000
"""Values of one series: more than a year of quarter hours."""
LOOK_INTERVAL = 0.5
_IDENTITY = {"file", "feed", "zone", "column", "labels", "variable", "latitude", "longitude", "tilt", "azimuth"}


class SeriesHub:
    def __init__(self, site: Site, state: StateFile, recorder: Recorder, board: AlarmBoard) -> None:
        self._state, self._recorder, self._board = state, recorder, board
        self._woken = asyncio.Event()
        self.refreshing: dict[Feed, asyncio.Task[None]] = {}
        self._load(site)

    def follow(self, site: Site) -> None:
        """Takes up a reloaded configuration."""
        for task in self.refreshing.values():
            task.cancel()
        self._load(site)
        self._report()

    def _load(self, site: Site) -> None:
        published = publications(site)
        self.feeds: dict[str, Feed] = {}
        self.pushed: dict[str, Series] = {}
        for name, origin in site.origins.items():
            cached = self._recall(f"feed:{name}", _identity(origin))
            self.pushed[name] = self._recall(f"pushed:{name}", origin.unit)
            if origin.source.kind == "file":
                self.feeds[name] = FileFeed(origin, site.series[name], cached)
            else:
                self.feeds[name] = Feed(origin, cached, published.get(name))
        merged = {name: overlaid(feed.values, self.pushed[name]) for name, feed in self.feeds.items()}
        self.current: Mapping[str, Series] = {**site.series, **merged}
        """Replaced, never changed, so that any thread may read it."""

    def wake(self) -> None:
        self._woken.set()

    async def run(self, known_time: Callable[[], int | None]) -> None:
        """Each feed is asked in a task of its own, so that a slow one holds up no other."""

        def now() -> int:
            return known_time() or int(time.time())

        async with asyncio.TaskGroup() as group:
            while True:
                self.refreshing = {feed: task for feed, task in self.refreshing.items() if not task.done()}
                for name, feed in self.feeds.items():
                    if feed not in self.refreshing and feed.is_due(known_time()):
                        self.refreshing[feed] = group.create_task(self._refresh(name, now))
                await wait_at_most(LOOK_INTERVAL, self._woken)
                self._woken.clear()

    async def _refresh(self, name: str, now: Callable[[], int]) -> None:
        feed = self.feeds[name]
        before = feed.cached
        await feed.refresh(now())
        self._publish(name)
        memory = {} if are_equal(before, feed.cached) else {f"feed:{name}": [_identity(feed.origin), pack(feed.cached)]}
        if self._report() or memory:
            self._recorder.record(Entry(now(), memory=memory))

    async def push(self, name: str, values: Series, now: int) -> None:
        """They replace what was pushed for the same times, and win over the series' own source."""
        first = int(values.starts[0])
        # Before a PLC has told the time, `now` may be years from the plant's.
        kept = overlaid(between(self.pushed[name], min(now, first) - KEPT), values)
        if len(kept.values) > MOST_PUSHED:
            cut = min(int(kept.starts[-MOST_PUSHED]), first)
            kept = between(kept, cut)
            kept = between(kept, end=max(int(kept.ends[:MOST_PUSHED][-1]), int(values.ends[-1])))
        await self._keep_pushed(name, kept, now)

    async def forget_pushed(self, name: str, now: int) -> None:
        await self._keep_pushed(name, NOTHING, now)

    async def _keep_pushed(self, name: str, values: Series, now: int) -> None:
        """Raises RefusedError, and changes nothing, if the database does not take them."""
        key, unit = f"pushed:{name}", self.feeds[name].origin.unit
        await self._recorder.commit(now, {key: [unit, pack(values)]}, lambda: {key: [unit, pack(self.pushed[name])]})
        self.pushed[name] = values
        self._publish(name)

    def _publish(self, name: str) -> None:
        merged = overlaid(self.feeds[name].values, self.pushed[name])
        if not are_equal(merged, self.current[name]):
            self.current = {**self.current, name: merged}

    def _recall(self, key: str, identity: str) -> Series:
        saved: Any = self._state.memory.get(key)
        return unpack(saved[1]) if saved and saved[0] == identity else NOTHING

    def _report(self) -> bool:
        failing = ((name, feed) for name, feed in self.feeds.items() if feed.error)
        alarms = [
            Alarm("feed_failed", name, Severity.WARNING, f"Series {name} from {feed.origin.label}: {feed.error}.")
            for name, feed in failing
        ]
        return self._board.report("feeds", alarms)


def _identity(origin: SeriesOrigin) -> str:
    """Values from another zone, place or unit must not come back from the cache."""
    source = origin.source
    address = urlsplit(source.url or "")[1:4] if source.kind == "url" else None
    described = sorted(source.model_dump(include=_IDENTITY).items()), address, origin.unit, str(origin.zone)
    return sha256(repr(described).encode()).hexdigest()[:12]
