"""What a protocol provides. Deadlines, locking and reconnection are the channel's job."""

import math
import time
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from typing import Protocol

from gateway.reading import Reading


class LinkError(Exception):
    """The connection cannot be used any more. The text is for a plant engineer."""


class DeadlineError(Exception):
    """It is too late to send. This is no fault of the PLC."""


send_by: ContextVar[float] = ContextVar("send_by", default=math.inf)
"""The deadline of the call under way, by `time.monotonic`."""


def check_deadline() -> None:
    """For the moment before sending: a busy event loop cancels a call later than its deadline."""
    if time.monotonic() >= send_by.get():
        raise DeadlineError


class Driver(Protocol):
    """One connection to one PLC, made anew after a fault, so that nothing learnt on it outlives it.

    A fault of one tag is part of a call's result. Any exception ends the connection.
    """

    @property
    def connected(self) -> bool: ...

    async def connect(self) -> None: ...

    async def read(self, signals: tuple[str, ...]) -> dict[str, list[Reading]]: ...

    async def write(self, values: Mapping[str, Sequence[float]]) -> dict[str, str]:
        """Takes one finite value for each tag. Gives the reason for each signal that was not confirmed."""

    async def close(self) -> None:
        """Safe in any state, also after a `connect` that failed or was cancelled."""
