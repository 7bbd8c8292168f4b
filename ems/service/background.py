"""Work beside the cycles."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread
from typing import TypeVar

Answer = TypeVar("Answer")


def detached(function: Callable[[], Answer]) -> asyncio.Future[Answer]:
    """Not on an executor, whose thread the process would wait for at exit, however long a disk or server hangs."""
    future: Future[Answer] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    Thread(target=run, name="background", daemon=True).start()
    return asyncio.wrap_future(future)


async def wait_at_most(seconds: float, event: asyncio.Event) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
