"""The entries that wait for the database, in order and within a bound."""

from collections import deque
from collections.abc import Sequence

from ems.store.records import Entry

MOST_ENTRIES = 5000
"""Three days of one-minute cycles, with the entries that come between cycles."""


class Backlog:
    def __init__(self) -> None:
        self._waiting: deque[Entry] = deque()
        self._taken: Sequence[Entry] = ()
        self.dropped = 0

    def __len__(self) -> int:
        return len(self._taken) + len(self._waiting)

    def add(self, entry: Entry) -> None:
        self._waiting.append(entry)
        self._trim()

    def take(self, most: int) -> Sequence[Entry]:
        """The oldest. They count until they are confirmed or discarded."""
        self._taken = [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]
        return self._taken

    def confirm(self) -> None:
        self._taken = ()

    def discard(self) -> None:
        self.dropped += len(self._taken)
        self._taken = ()

    def put_back(self) -> None:
        self._waiting.extendleft(reversed(self._taken))
        self._taken = ()
        self._trim()

    def _trim(self) -> None:
        # Those being tried do not count: they are the oldest, and go first if the attempt fails.
        while len(self._waiting) > MOST_ENTRIES:
            oldest = self._waiting.popleft()
            self._waiting[0] = self._waiting[0].standing_in_for(oldest)
            self.dropped += 1
