"""Live updates as server-sent events."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from starlette.types import Receive, Scope, Send

from ems.api.access.policy import Policy
from ems.api.errors import ApiError, error_response
from ems.api.event_hub import EventHub, Subscription, frame
from ems.service.background import wait_at_most

MOST_STREAMS = 100
KEEP_ALIVE_SECONDS = 15.0
LAST_WORD_SECONDS = 0.2
_HEADERS = [(b"content-type", b"text/event-stream; charset=utf-8"), (b"x-accel-buffering", b"no")]
_EXAMPLE = 'event: plan\ndata: {"time": "2024-01-31T06:00:00Z", "layer": "hlc", "status": "optimal"}\n\n'
_STREAM = {"content": {"text/event-stream": {"schema": {"type": "string"}, "example": _EXAMPLE}}}

router = APIRouter(tags=["plant"])


@router.get("/events", response_class=Response, responses={200: {"description": "An endless stream.", **_STREAM}})
async def events(request: Request) -> Response:
    """`hello` at once, then `cycle`, `plan`, `alarm` and `change` as they happen, each with a JSON object.

    Nothing is replayed: after `hello`, read the present state. This page cannot show a stream; use `curl -N`.
    """
    policy: Policy = request.app.state.policy
    authorization = request.headers.get("authorization", "")
    return _EventStream(request.app.state.events, lambda: policy.identify(authorization).may_read)


class _EventStream(Response):
    def __init__(self, hub: EventHub, may_read: Callable[[], bool]) -> None:
        super().__init__()
        self._hub, self._may_read = hub, may_read

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if len(self._hub.subscriptions) >= MOST_STREAMS or self._hub.is_closed:
            message = f"No further stream can be opened now; the limit is {MOST_STREAMS}. Try again later."
            await error_response(ApiError(429, "too_many_streams", message))(scope, receive, send)
            return
        subscription = Subscription()
        subscription.offer(frame("hello", {"keep_alive_seconds": KEEP_ALIVE_SECONDS}))
        self._hub.subscriptions.add(subscription)
        try:
            await send({"type": "http.response.start", "status": 200, "headers": list(_HEADERS)})
            async with asyncio.TaskGroup() as group:
                jobs = self._forward(subscription, send), _disconnection(receive), subscription.ended.wait()
                tasks = [group.create_task(job) for job in jobs]
                await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                for task in tasks:
                    task.cancel()
        finally:
            self._hub.subscriptions.discard(subscription)
        # A client that does not read would never take it.
        with suppress(TimeoutError):
            async with asyncio.timeout(LAST_WORD_SECONDS):
                await send({"type": "http.response.body"})

    async def _forward(self, subscription: Subscription, send: Send) -> None:
        """Ends when the token has been revoked."""
        while self._may_read():
            await send({"type": "http.response.body", "body": subscription.take() or b": alive\n\n", "more_body": True})
            await wait_at_most(KEEP_ALIVE_SECONDS, subscription.woken)


async def _disconnection(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
