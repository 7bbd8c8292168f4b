"""Stores what happens, behind the cycles' back. A failing database is an alarm, and control goes on."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ems.control.alarms import Alarm, Severity
from ems.service.background import detached, wait_at_most
from ems.service.records.alarms import LOSS_ALARM_CYCLES, AlarmBoard
from ems.service.records.backlog import Backlog
from ems.service.refusals import UnavailableError
from ems.store.claim import ClaimedError
from ems.store.database import is_outage, reason_of
from ems.store.records import Entry
from ems.store.state_file import StateFile
from ems.store.store import Store

PER_TRANSACTION = 100
LONGEST_WAIT = 1.0
"""Seconds that `settle` gives a database that has kept up so far."""
LAST_WAIT = 5.0
COMMIT_WAIT = 10.0
"""Seconds that an operator's change waits for the database."""
CHECK_INTERVAL = 1.0
"""Seconds between attempts in an outage, and between checks of the claim while there is nothing to store."""
STALLED = 10.0
DISPLACED = 60.0
"""Seconds until another's claim ends the service. PostgreSQL needs 25 to notice a session whose host is gone."""

log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, store: Store, state: StateFile, board: AlarmBoard) -> None:
        self._store, self._state, self._board = store, state, board
        self.backlog = Backlog()
        self.listeners: list[Callable[[Entry], None]] = []
        """Each hears of every entry as it is queued, and must not block."""
        self._to_store, self._to_copy = asyncio.Event(), asyncio.Event()
        self._stored, self._copied = asyncio.Event(), asyncio.Event()
        self._copied.set()
        self._keeps_up, self._owes_memory = True, True
        self._time: int | None = None
        self._failure = self._copy_failure = ""
        self._displaced_since: float | None = None
        self._losses, self._loss_alarm_cycles = (0, 0), 0

    @property
    def is_displaced(self) -> bool:
        """Another instance has taken the database over, and with it the plant."""
        return self._displaced_since is not None

    def record(self, entry: Entry) -> None:
        """Queues the entry with the alarms that are active now."""
        if entry.memory or self._owes_memory:
            changes = self._state.update(entry.memory)
            entry = replace(entry, memory=self._state.memory if self._owes_memory else changes)
            self._owes_memory = False
            self._copied.clear()
            self._to_copy.set()
        self._time = entry.time
        self._loss_alarm_cycles -= entry.cycle is not None
        self._report()
        self._queue(replace(entry, alarms=self._board.active))
        self._stored.clear()
        self._to_store.set()

    def _queue(self, entry: Entry) -> None:
        self.backlog.add(entry)
        for listener in self.listeners:
            try:
                listener(entry)
            except Exception:
                log.exception("A listener has failed.")

    async def settle(self) -> None:
        """Waits until all is stored, unless the database has failed or been slow since it last caught up."""
        if self._keeps_up:
            try:
                async with asyncio.timeout(LONGEST_WAIT):
                    await self._copied.wait()
                    if not self._failure:
                        await self._stored.wait()
            except TimeoutError:
                self._keeps_up = False

    async def commit(self, now: int, memory: Mapping[str, Any], undo: Callable[[], Mapping[str, Any]]) -> None:
        """Waits until the database has the memory. Otherwise it queues what `undo` gives, and raises RefusedError."""
        reason = self._failure
        if not reason:
            self.record(Entry(now, memory=memory))
            if not (reason := await self.why_not_stored()):
                return
            self.record(Entry(now, memory=undo()))
        message = f"Nothing was changed, as the database does not take it: {reason.rstrip('.')}."
        raise UnavailableError("not_stored", message)

    async def why_not_stored(self) -> str:
        """Waits for all that is queued. Empty if the database has it."""
        dropped = self.backlog.dropped
        try:
            async with asyncio.timeout(COMMIT_WAIT):
                if not self._failure:
                    await self._stored.wait()
        except TimeoutError:
            return f"no answer within {COMMIT_WAIT:g} s"
        return self._failure or ("it has refused a record" if self.backlog.dropped > dropped else "")

    async def finish(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(LAST_WAIT):
                await self._copied.wait()
                while self.backlog:  # noqa: ASYNC110
                    await asyncio.sleep(0.01)
        if self.backlog:
            log.error("%d records are lost, as the database has not taken them.", len(self.backlog))

    async def keep_state_file(self) -> None:
        while True:
            await self._to_copy.wait()
            self._to_copy.clear()
            try:
                await detached(self._state.write)
                self._copy_failure = ""
            except Exception as error:
                self._copy_failure = str(error)
            self._announce()
            if not self._to_copy.is_set():
                self._copied.set()

    async def keep_database(self) -> ClaimedError:
        """Returns only when another instance has the database for good."""
        suspects = 0
        while True:
            self._to_store.clear()
            entries = self.backlog.take(1 if suspects else PER_TRANSACTION)
            error = await self._attempt(partial(self._store.save, *entries))
            if error is None:
                self.backlog.confirm()
                self._displaced_since, suspects = None, max(suspects - 1, 0)
                self._set_failure("")
                await self._rest()
            elif not entries or is_outage(error):
                self.backlog.put_back()
                if isinstance(error, ClaimedError):
                    self._displaced_since = self._displaced_since or time.monotonic()
                    if time.monotonic() - self._displaced_since >= DISPLACED:
                        return error
                self._set_failure(reason_of(error))
                await asyncio.sleep(CHECK_INTERVAL)
            elif len(entries) > 1:
                # One that no database would take must not hold up the others.
                self.backlog.put_back()
                suspects = len(entries)
            else:
                log.error("A record cannot be stored.", exc_info=error)
                self.backlog.discard()
                self._owes_memory, suspects = True, max(suspects - 1, 0)

    async def _attempt(self, save: Callable[[], None]) -> Exception | None:
        saving = detached(save)
        if not (await asyncio.wait([saving], timeout=STALLED))[0]:
            self._set_failure(f"no answer within {STALLED:g} s")
        try:
            await saving
        except Exception as error:
            return error
        return None

    async def _rest(self) -> None:
        if not self.backlog:
            self._keeps_up = self._keeps_up or self._copied.is_set()
            self._stored.set()
            await wait_at_most(CHECK_INTERVAL, self._to_store)

    def _set_failure(self, reason: str) -> None:
        self._failure = reason
        if reason:
            self._stored.set()
        self._announce()

    def _announce(self) -> None:
        before = {alarm.key for alarm in self._board.active}
        self._report()
        if before != {alarm.key for alarm in self._board.active} and self._time is not None:
            self._queue(Entry(self._time, self._board.active))

    def _report(self) -> None:
        alarms, losses = [], (self.backlog.dropped, self._store.replacements)
        if self.is_displaced:
            message = "Another instance has taken the database over, so this one does not control the plant."
            alarms.append(Alarm("second_instance", "database", Severity.CRITICAL, message))
        elif self._failure:
            message = f"Records wait in memory, as the database fails: {self._failure.rstrip('.')}."
            alarms.append(Alarm("store", "database", Severity.WARNING, message))
        if self._copy_failure:
            message = f"The state file cannot be written, so a restart will need the database: {self._copy_failure}."
            alarms.append(Alarm("state_file", "service", Severity.WARNING, message))
        if losses != self._losses:
            self._losses, self._loss_alarm_cycles = losses, LOSS_ALARM_CYCLES
        if self._loss_alarm_cycles > 0:
            alarms += _loss_alarms(*losses)
        self._board.report("store", alarms)


def _loss_alarms(dropped: int, replacements: int) -> list[Alarm]:
    messages = {
        "buffer": dropped and f"Records dropped since the start, as the database did not take them: {dropped}.",
        "database": replacements and "The database was deleted or replaced. It lacks records that had been stored.",
    }
    return [Alarm("records_lost", subject, Severity.WARNING, text) for subject, text in messages.items() if text]
