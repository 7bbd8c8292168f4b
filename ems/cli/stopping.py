"""Ends a long-running command in good order on Ctrl-C or SIGTERM."""

import asyncio
import signal
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from typing import Any

SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def stop_on_signals() -> Iterator[asyncio.Event]:
    """Inside a running loop: an event that either signal sets."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    before = {number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set)) for number in SIGNALS}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            # A second Ctrl-C must not break into the clearing up that the first one began.
            signal.signal(number, signal.SIG_IGN if stop.is_set() else handler)


@contextmanager
def reload_on_hangup() -> Iterator[asyncio.Event]:
    """Inside a running loop: an event that SIGHUP sets."""
    loop, asked = asyncio.get_running_loop(), asyncio.Event()
    before = signal.signal(signal.SIGHUP, lambda *_: loop.call_soon_threadsafe(asked.set))
    try:
        yield asked
    finally:
        signal.signal(signal.SIGHUP, before)


async def until_first(*jobs: Coroutine[Any, Any, object]) -> None:
    """Runs the jobs until one ends, cancels the others, and raises what any of them raised."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        results = await asyncio.gather(*tasks, return_exceptions=True)
    for result in results:
        if isinstance(result, Exception):
            raise result
