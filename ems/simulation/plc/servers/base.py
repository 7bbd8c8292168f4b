"""What the twin needs of a simulated PLC, whatever its protocol."""

import asyncio
import errno
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

from gateway import LIFE_COUNTER, Tag

_HIGHEST_COUNT = 127
"""Fits every type. A prime, so that no usual number of steps between two reads ends on the same count."""


class TagServer(ABC):
    """Serves the tags of one PLC. Each holds a raw 0 until it is published, which can be done before `start`.

    Signals that this PLC does not map are passed over, so every server can be handed the whole plant.
    """

    def __init__(self) -> None:
        self.written = asyncio.Event()
        """Set whenever a client has written. Whoever waits for it clears it."""
        self._count = 0

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.stop()

    @abstractmethod
    async def start(self) -> None:
        """Raises OSError if the address cannot be used."""

    @abstractmethod
    async def stop(self) -> None:
        """Drops all clients. The values stay for the next `start`."""

    @abstractmethod
    async def publish(self, values: Mapping[str, Sequence[float]]) -> None:
        """Sets each tag of each signal, within its type's range. The life counter moves on, unless it is given."""

    @abstractmethod
    async def fetch(self, names: Iterable[str]) -> dict[str, list[float]]:
        """What the tags hold now, be it written by a client or published."""

    def _with_life_counter(
        self, values: Mapping[str, Sequence[float]], tags: Mapping[str, Sequence[Tag]]
    ) -> Mapping[str, Sequence[float]]:
        self._count = self._count % _HIGHEST_COUNT + 1
        return {LIFE_COUNTER: [tag.from_raw(self._count) for tag in tags.get(LIFE_COUNTER, ())], **values}


def cannot_listen(host: str, port: int, error: OSError) -> OSError:
    if error.errno == errno.EADDRINUSE:
        advice = "the port is in use. Stop the program that holds it, or choose another port"
    else:
        advice = f"{error.strerror or error}. A simulated PLC needs an address of this machine, such as 127.0.0.1"
    failure = OSError(f"cannot serve a simulated PLC on {host}:{port}: {advice}")
    failure.errno = error.errno
    return failure
