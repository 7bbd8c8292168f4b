"""Ends the requests that are under way when the service stops, each with an answer."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ems.api.errors import ApiError, error_response

GRACE = 2.0
"""Seconds that they get to finish."""
_STOPPING = "The service is stopping. Try again when it is back, and check first whether a change was made."


class Drain:
    """The server would cancel them too, but logs a traceback for each, and answers in plain text."""

    def __init__(self) -> None:
        self._ends: float | None = None
        self._limits: set[asyncio.Timeout] = set()

    def begin(self) -> None:
        self._ends = asyncio.get_running_loop().time() + GRACE
        for limit in self._limits:
            limit.reschedule(self._ends)

    async def answer(self, app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
        limit, has_begun = asyncio.timeout_at(self._ends), False

        async def watched(message: Message) -> None:
            nonlocal has_begun
            if not (has_begun or limit.expired()):
                # An answer that is ready goes out, although its audit record may be waited for.
                self._limits.discard(limit)
                limit.reschedule(None)
            has_begun = True
            await send(message)

        try:
            async with limit:
                self._limits.add(limit)
                await app(scope, receive, watched)
        except TimeoutError:
            if not limit.expired():
                raise
        finally:
            self._limits.discard(limit)
        if limit.expired() and not has_begun:
            await error_response(ApiError(503, "stopping", _STOPPING))(scope, receive, send)
