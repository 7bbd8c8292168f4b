"""A local copy of the store's memory, to start from when the database is away or has fallen behind."""

import json
from collections.abc import Mapping
from pathlib import Path
from secrets import token_hex
from typing import Any

_STAMP = "state_file"
"""Its key in the memory: which file has the copy, and at which revision."""


class StateFile:
    def __init__(self, stem: Path) -> None:
        self._path = Path(f"{stem}.state")
        self.memory: Mapping[str, Any] = {}
        """Replaced, never changed, so that any thread may read it."""
        self._identity, self._revision = token_hex(8), 0

    def load(self) -> bool:
        """Whether there is a copy, which shows that the database has been ours."""
        try:
            memory = json.loads(self._path.read_text(encoding="utf-8"))
            identity, revision = memory[_STAMP]
            self.memory, self._identity, self._revision = memory, str(identity), int(revision)
        except (OSError, ValueError, KeyError, TypeError):
            return False
        return True

    def reconcile(self, stored: Mapping[str, Any]) -> None:
        """The copy counts only if it continues the database, and not one that is new or was written from elsewhere."""
        identity, revision = stored.get(_STAMP, (None, 0))
        if identity != self._identity or revision > self._revision:
            self.memory, self._revision = stored, max(revision, self._revision)

    def update(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Gives the changes as the database is to have them."""
        self._revision += 1
        stamped = {**changes, _STAMP: [self._identity, self._revision]}
        self.memory = {**self.memory, **stamped}
        return stamped

    def write(self) -> None:
        draft = Path(f"{self._path}.new")
        draft.write_text(json.dumps(self.memory), encoding="utf-8")
        draft.replace(self._path)
