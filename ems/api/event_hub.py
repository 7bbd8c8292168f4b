"""Turns what the service records into events, and hands them to clients without ever waiting for one."""

import asyncio
import json
from collections import deque
from collections.abc import Iterator
from typing import Any

from ems.control.alarms import Alarm
from ems.core.times import utc_text
from ems.service.records.recorder import Recorder
from ems.store.records import AuditRecord, Entry

MOST_WAITING = 256
"""Events for one client."""


def frame(kind: str, data: dict[str, Any]) -> bytes:
    # JSON escapes line breaks, so no text can end an event or forge one.
    return f"event: {kind}\ndata: {json.dumps(data)}\n\n".encode()


class Subscription:
    def __init__(self) -> None:
        self._waiting: deque[bytes] = deque()
        self.woken, self.ended = asyncio.Event(), asyncio.Event()

    def offer(self, event: bytes) -> None:
        """A client that has fallen behind is dropped: it must reconnect and read the present state."""
        if len(self._waiting) >= MOST_WAITING:
            self._waiting.clear()
            self.ended.set()
        if not self.ended.is_set():
            self._waiting.append(event)
            self.woken.set()

    def take(self) -> bytes:
        events = b"".join(self._waiting)
        self._waiting.clear()
        self.woken.clear()
        return events


class EventHub:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self.subscriptions: set[Subscription] = set()
        self.is_closed = False
        self._alarms: dict[tuple[str, str], Alarm] = {}
        self._unsent: list[bytes] = []
        self._sending: asyncio.Task[None] | None = None
        recorder.listeners.append(self._hear)

    def close(self) -> None:
        self.is_closed = True
        for subscription in self.subscriptions:
            subscription.ended.set()

    def _hear(self, entry: Entry) -> None:
        before, self._alarms = self._alarms, {alarm.key: alarm for alarm in entry.alarms}
        if self.subscriptions:
            self._unsent += [*_alarm_events(entry.time, before, self._alarms), *_entry_events(entry)]
            if self._unsent and (self._sending is None or self._sending.done()):
                self._sending = asyncio.create_task(self._send())

    async def _send(self) -> None:
        # A client answers an event by asking for the details, which must be in the database by then.
        await self._recorder.settle()
        events, self._unsent = self._unsent, []
        for subscription in self.subscriptions:
            for event in events:
                subscription.offer(event)


def _alarm_events(
    time: int, before: dict[tuple[str, str], Alarm], now: dict[tuple[str, str], Alarm]
) -> Iterator[bytes]:
    for key, alarm in (before | now).items():
        if key not in before or key not in now or before[key].severity != alarm.severity:
            yield frame("alarm", {"time": utc_text(time), **vars(alarm), "active": key in now})


def _entry_events(entry: Entry) -> Iterator[bytes]:
    for plan in entry.plans:
        yield frame("plan", {"time": utc_text(plan.time), "layer": plan.layer, "status": plan.status})
    if (cycle := entry.cycle) is not None:
        details = {name: getattr(cycle, name) for name in ("mode", "source", "rung", "in_control")}
        yield frame("cycle", {"time": utc_text(cycle.time), **details})
    for change in filter(_has_changed_something, entry.audit):
        path = change.path.partition("?")[0]
        yield frame("change", {"time": utc_text(entry.time), "method": change.method, "path": path})


def _has_changed_something(record: AuditRecord) -> bool:
    is_dry_run = record.method == "POST" and record.path.partition("?")[0].endswith("/dry-run")
    return record.status < 300 and not is_dry_run
