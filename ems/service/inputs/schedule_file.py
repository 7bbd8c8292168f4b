"""Follows the production schedule's file while the service runs."""

import logging
import time
from collections.abc import Sequence
from pathlib import Path

from ems.control.alarms import Alarm, Severity
from ems.core.errors import InputError
from ems.site.schedule.reader import read_schedule
from ems.site.sections.production import Batch
from ems.site.sections.sources import file_version
from ems.site.site import Site

SETTLE = 0.5
"""Seconds that a file must have been left alone. Half a file would cancel the batches of the other half."""

log = logging.getLogger(__name__)


class ScheduleFile:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._path = Path(site.production.schedule) if site.production.schedule else None
        self._read_version: tuple[int, ...] | None = None
        self.batches: Sequence[Batch] = site.batches
        """The last good schedule."""
        self.alarms: list[Alarm] = []

    def refresh(self) -> bool:
        """Whether `batches` has changed. Blocks for up to `SETTLE` if the file has only just been written."""
        if self._path is None:
            return False
        try:
            batches = self._read_if_changed(self._path)
        except OSError as error:
            self._read_version = None
            self._warn(f"{self._path} cannot be read: {error.strerror}")
            return False
        except InputError as error:
            more = len(error.mistakes) - 1
            self._warn(str(error.mistakes[0]).rstrip(".") + (f" (and {more} more mistakes)" if more else ""))
            return False
        except Exception as error:
            log.exception("The schedule cannot be read.")
            self._warn(f"reading {self._path} failed with {error!r}")
            return False
        if batches is None or batches == list(self.batches):
            return False
        log.info("The schedule has changed. It lists %d batches.", len(batches))
        self.batches = batches
        return True

    def _read_if_changed(self, path: Path) -> list[Batch] | None:
        written, version, site = path.stat().st_mtime, file_version(path), self._site
        if version == self._read_version:
            return None
        time.sleep(min(max(written + SETTLE - time.time(), 0.0), SETTLE))
        if file_version(path) == version:
            self._read_version = version
            batches = read_schedule(path, site.zone, site.consumers, site.production.recipes)
            if file_version(path) == version:
                self.alarms = []
                return batches
        self._warn(f"{path} is still being written")
        return None

    def _warn(self, cause: str) -> None:
        self.alarms = [Alarm("schedule_file", "production", Severity.WARNING, f"The old schedule stays: {cause}.")]
