"""Keeps one series up to date from its feed or file."""

import asyncio
import time
from pathlib import Path

from ems.core.errors import InputError
from ems.core.times import DAY, HOUR, MINUTE
from ems.prediction.forecasts.history import KEPT
from ems.series.feeds.publication import Publication
from ems.series.files.reader import read_series
from ems.series.series import Series
from ems.series.splicing import between, known_until, overlaid
from ems.service.background import detached
from ems.site.fetching import FeedError, fetch
from ems.site.sections.sources import SeriesOrigin, file_version

FIRST_RETRY, LONGEST_RETRY = MINUTE, 30 * MINUTE
AWAITING = 15 * MINUTE
"""Between requests for prices that are due. It keeps within 100 requests a day."""
LEAST_PAUSE = 30.0
"""Real seconds between requests to a provider, however fast a PLC's clock runs."""
SETTLE = 0.5
"""Seconds that a file must have been left alone."""


class Feed:
    """Its times are the plant's."""

    def __init__(self, origin: SeriesOrigin, values: Series, publication: Publication | None) -> None:
        self.origin, self.values, self._publication = origin, values, publication
        self.last_attempt: int | None = None
        self.last_success: int | None = None
        self.next_attempt: int | None = None
        self.error: str | None = None
        self._failures, self._paused_until = 0, 0.0

    @property
    def cached(self) -> Series:
        """What a restart could not get from the site's files."""
        return self.values

    def is_due(self, now: int | None) -> bool:
        if now is None or self.origin.source.kind == "push" or time.monotonic() < self._paused_until:
            return False
        return self.last_attempt is None or not self.last_attempt <= now < (self.next_attempt or 0)

    async def refresh(self, now: int) -> None:
        """Never raises: a failure is in `error`, and the old values stay."""
        source = self.origin.source
        pause = 0.0 if source.url else LEAST_PAUSE
        try:
            fresh = await self._fetch(now)
        except FeedError as error:
            self.error, pause = str(error), max(pause, error.retry_after)
            wait = HOUR if error.is_lasting else min(FIRST_RETRY * 2 ** min(self._failures, 10), LONGEST_RETRY)
            self._failures, self.next_attempt = self._failures + 1, now + max(wait, round(error.retry_after))
        else:
            self.values = between(overlaid(self.values, fresh), now - KEPT, now + KEPT)
            self.error, self._failures, self.last_success, self.next_attempt = None, 0, now, self._next_after(now)
        self.last_attempt, self._paused_until = now, time.monotonic() + pause

    async def _fetch(self, now: int) -> Series:
        # The weeks before are for forecasts, which a weather service makes itself.
        earliest = now - (DAY if self.origin.source.variable else KEPT - DAY)
        past = between(self.values, earliest, now)
        start, timeout = int(past.ends[-1]) if len(past.values) else earliest, self.origin.source.timeout
        try:
            # A socket's timeout covers neither a name's lookup nor headers that trickle in.
            async with asyncio.timeout(timeout + 1):
                return await detached(lambda: fetch(self.origin, min(start, now - DAY), now))
        except TimeoutError:
            raise FeedError(f"no complete reply within {timeout:g} s") from None
        except FeedError:
            raise
        except Exception as error:
            # Its text might hold the URL.
            raise FeedError(f"reading the reply failed with {type(error).__name__}") from None

    def _next_after(self, now: int) -> int:
        publication, refresh = self._publication, self.origin.source.refresh
        if publication is None:
            return now + (refresh or HOUR)
        if known_until(self.values, now) < publication.horizon(now):
            return now + min(refresh or AWAITING, AWAITING)
        return min(now + (refresh or 6 * HOUR), publication.following(now))


class FileFeed(Feed):
    """A file that is rewritten with today and tomorrow leaves the days before as history."""

    def __init__(self, origin: SeriesOrigin, loaded: Series, earlier: Series) -> None:
        self._path, self._version = Path(origin.source.file or ""), origin.version
        super().__init__(origin, earlier, None)
        self._take(loaded)

    @property
    def cached(self) -> Series:
        return self._cached

    def is_due(self, now: int | None) -> bool:
        return file_version(self._path) != self._version

    async def refresh(self, now: int) -> None:
        version = file_version(self._path)
        await asyncio.sleep(SETTLE)
        if file_version(self._path) != version:
            return
        loaded, cause = None, None
        try:
            loaded = (await detached(lambda: read_series(self._path, **self.origin.reading))).series
        except InputError as error:
            cause = str(error.mistakes[0]).rstrip(".")
        except Exception as error:
            cause = f"reading it failed with {error!r}"
        if file_version(self._path) == version:
            self._version, self.last_attempt, self.error = version, now, cause
            if loaded is not None:
                self.last_success = now
                self._take(loaded, keeps_days=True)

    def _take(self, loaded: Series, *, keeps_days: bool = False) -> None:
        first = int(loaded.starts[0])
        self.values = overlaid(between(self.values, first - KEPT, first), loaded)
        # The next version may come while the service is down, so the file's own latest weeks are kept too.
        self._cached = (
            between(self.values, int(loaded.ends[-1]) - KEPT) if keeps_days else between(self.values, end=first)
        )
