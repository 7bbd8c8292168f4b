"""Keeps one PLC reachable: connects on demand, bounds every call, and backs off after a failure."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from gateway.driver import DeadlineError, Driver, LinkError, check_deadline, send_by
from gateway.model import Plc
from gateway.reading import Reading
from gateway.routes import Route

FIRST_BACKOFF = 0.1
LONGEST_BACKOFF = 3.0

_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Link:
    connected: bool
    error: str = ""
    """Why the last call failed. Empty once a call has gone through."""


class Channel:
    def __init__(self, name: str, plc: Plc, route: Route) -> None:
        self.name = name
        self.plc = plc
        self._route = route
        self._driver: Driver | None = None
        self._turn = asyncio.Lock()
        self._closing: set[asyncio.Task[None]] = set()
        self._closed = False
        self._error = ""
        self._backoff = FIRST_BACKOFF
        self._retry_at = 0.0

    @property
    def link(self) -> Link:
        return Link(self._driver is not None and self._driver.connected, self._error)

    async def read(self, signals: tuple[str, ...]) -> dict[str, list[Reading]]:
        try:
            return await self._call(lambda driver: driver.read(signals))
        except LinkError as error:
            missing = Reading.missing(f"PLC {self.name}: {error}")
            return {signal: [missing] * len(self.plc.tags[signal]) for signal in signals}

    async def write(self, values: Mapping[str, Sequence[float]], deadline: float | None = None) -> dict[str, str]:
        sent = False

        def send(driver: Driver) -> Awaitable[dict[str, str]]:
            nonlocal sent
            check_deadline()
            sent = True
            return driver.write(values)

        token = send_by.set(math.inf if deadline is None else deadline)
        try:
            check_deadline()
            async with asyncio.timeout(None if deadline is None else deadline - time.monotonic()):
                return await self._call(send)
        except (TimeoutError, DeadlineError):
            reason = "the deadline has passed"
        except LinkError as error:
            reason = str(error)
        finally:
            send_by.reset(token)
        return dict.fromkeys(values, f"PLC {self.name}: {reason} ({'outcome unknown' if sent else 'not sent'})")

    async def close(self) -> None:
        self._closed = True
        async with self._turn:
            self._drop()
        if self._closing:
            await asyncio.wait(self._closing)

    async def _call(self, operation: Callable[[Driver], Awaitable[_Result]]) -> _Result:
        # The wait for a turn counts too, so that a write cannot go out late.
        deadline = asyncio.get_running_loop().time() + self.plc.timeout
        try:
            async with asyncio.timeout_at(deadline):
                await self._turn.acquire()
        except TimeoutError:
            raise LinkError("busy with an earlier request") from None
        try:
            if self._closed:
                raise LinkError("the gateway is closed")
            if time.monotonic() < self._retry_at:
                raise LinkError(self._error)
            # A silent neighbour on the same line must not use up this PLC's time.
            remaining = deadline - asyncio.get_running_loop().time()
            async with self._route.turn():
                return await self._attempt(operation, remaining)
        finally:
            self._turn.release()

    async def _attempt(self, operation: Callable[[Driver], Awaitable[_Result]], seconds: float) -> _Result:
        try:
            async with asyncio.timeout(seconds):
                result = await operation(await self._connection())
        except asyncio.CancelledError:
            self._drop()
            raise
        except DeadlineError:
            raise
        except Exception as error:  # The libraries raise many unrelated types, and none may stop a cycle.
            self._fail(error)
            raise LinkError(self._error) from error
        if self._error:
            _log.info("PLC %s answers again", self.name)
        self._error, self._backoff = "", FIRST_BACKOFF
        return result

    async def _connection(self) -> Driver:
        if self._driver is None or not self._driver.connected:
            self._drop()
            self._driver = self._route.new_driver()
            await self._driver.connect()
        return self._driver

    def _fail(self, error: Exception) -> None:
        if isinstance(error, TimeoutError):
            reason = f"no answer within {self.plc.timeout:g} s"
        elif isinstance(error, LinkError):
            reason = str(error)
        elif isinstance(error, ConnectionError):
            reason = "the connection was lost"
        else:
            reason = f"the exchange failed with {error!r}"
            _log.debug("PLC %s failed unexpectedly", self.name, exc_info=error)
        if reason != self._error:
            _log.warning("PLC %s: %s", self.name, reason)
        self._error = reason
        self._retry_at = time.monotonic() + self._backoff
        self._backoff = min(2 * self._backoff, LONGEST_BACKOFF)
        self._drop()

    def _drop(self) -> None:
        """Gives up the connection, so that a late answer cannot pass for the next one."""
        if self._driver is not None:
            # In the background: taking leave of a stalled PLC takes another timeout.
            closing = asyncio.create_task(self._driver.close())
            self._closing.add(closing)
            closing.add_done_callback(self._closing.discard)
            self._driver = None
