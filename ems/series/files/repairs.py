"""Warnings about what was repaired in a file. They are logged, and a caller can collect them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger(__name__)

_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_muted: ContextVar[bool] = ContextVar("muted", default=False)


def warn(file: str, repair: str) -> None:
    if not _muted.get():
        log.warning("%s: %s", file, repair)
        for collector in _collectors.get():
            collector.append(f"{file}: {repair}")


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The warnings of this thread or task alone, whatever the log level."""
    warnings: list[str] = []
    token = _collectors.set((*_collectors.get(), warnings))
    try:
        yield warnings
    finally:
        _collectors.reset(token)


@contextmanager
def muted_warnings() -> Iterator[None]:
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)
