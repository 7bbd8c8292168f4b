"""Looks at the service's database from outside, and remembers every record that it has seen committed."""

import sqlite3
from collections import Counter
from contextlib import closing, contextmanager

_KEYS = {
    "cycles": "time",
    "samples": "signal_id, time",
    "plans": "id, layer, time",
    "alarms": "id, kind, subject",
    "batches": "id, name",
}


class Ledger:
    def __init__(self, path):
        self._path = path
        self.committed = set()
        self.answered = set()
        """The times that the service has copied to clock.done."""
        self.buffered_at_a_kill = set()

    def look(self):
        """Gives the records that are there now."""
        with closing(self._connect()) as connection:
            found = {
                (table, *row)
                for table, key in _KEYS.items()
                for row in connection.execute(f"SELECT {key} FROM {table}")
            }
        self.committed |= found
        return found

    def note_kill(self):
        self.buffered_at_a_kill |= self.unrecorded(self.look())

    def unrecorded(self, found):
        return {time for time in self.answered if ("cycles", time) not in found}

    def count(self, table, column):
        with closing(self._connect()) as connection:
            return Counter(dict(connection.execute(f"SELECT {column}, count(*) FROM {table} GROUP BY 1")))

    @contextmanager
    def locked(self):
        with closing(self._connect()) as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield

    def _connect(self):
        return sqlite3.connect(self._path, timeout=60)
