"""Checks proposed changes against the schedule in force. It changes nothing itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ems.core.errors import Mistake, suggest
from ems.core.times import DAY, local_text
from ems.service.inputs.edited_schedule import Row
from ems.service.refusals import ConflictError, InvalidError, UnknownError
from ems.site.sections.production import LEEWAY_KEYS
from ems.site.site import Site

NEW_RUN = DAY // 2
"""An id that a file schedules this long after it has started stands for a new batch, as in the tracker."""


@dataclass
class Changes:
    added: list[Row] = field(default_factory=list)
    changed: list[Row] = field(default_factory=list)
    cancelled: list[Row] = field(default_factory=list)
    unchanged: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    """Rows of a file that are new, but too far in the past to be waited for."""

    @property
    def rows(self) -> list[Row]:
        return [*self.added, *self.changed, *self.cancelled]


class Draft:
    """Each method raises RefusedError."""

    def __init__(self, site: Site, rows: Mapping[str, Row], started: Mapping[str, int], now: int | None) -> None:
        self._site, self._rows, self._started, self._now = site, rows, started, now
        self._touched: set[str] = set()
        self.changes = Changes()

    def add(self, row: Row) -> None:
        old = self._rows.get(row.id)
        if row.id in self._started or (old is not None and not old.cancelled):
            message = f"There is a batch '{row.id}' already. Change that one, or choose another id."
            raise ConflictError("batch_exists", message, "id")
        self._check(row, is_moved=True)
        self._note(row, self.changes.added)

    def change(self, name: str, fields: Mapping[str, Any]) -> None:
        """A cancelled batch is planned again. Another recipe replaces the batch's own values, but for its leeway.

        `fields` are those of a row, and the keys of the leeway. Such a key with None goes back to the recipe's value.
        """
        old = self._waiting(name)
        own = {**old.parameters, **{key: fields[key] for key in LEEWAY_KEYS if key in fields}}
        others = {key: value for key, value in fields.items() if key not in LEEWAY_KEYS}
        parameters = {key: value for key, value in own.items() if value is not None}
        row = replace(old, **others, parameters=parameters, cancelled=False)
        if row.recipe != old.recipe:
            row = replace(row, parameters={key: value for key, value in row.parameters.items() if key in LEEWAY_KEYS})
        self._check(row, is_moved=row.start != old.start or old.cancelled)
        self._note(row, self.changes.unchanged if row == old else self.changes.changed)

    def cancel(self, name: str) -> None:
        old = self._waiting(name)
        self._note(replace(old, cancelled=True), self.changes.unchanged if old.cancelled else self.changes.cancelled)

    def take_file(self, rows: Sequence[Row], file: str, *, cancel_others: bool) -> None:
        mistakes = [
            Mistake(cause, file, row.line, hint=hint) for row in rows for cause, hint in self._take_row(row).items()
        ]
        if mistakes:
            mistakes.sort(key=lambda mistake: mistake.line or 0)
            raise InvalidError("invalid_file", f"Nothing was changed: {mistakes[0]}", mistakes=mistakes)
        if cancel_others:
            listed = {row.id for row in rows}
            for name, row in self._rows.items():
                if not (name in listed or name in self._started or row.cancelled or self._is_past(row)):
                    self.cancel(name)

    def _take_row(self, row: Row) -> dict[str, str]:
        """Gives the cause of its mistake, if any, with a hint."""
        old, started, changes = self._rows.get(row.id), self._started.get(row.id), self.changes
        if row == old:
            changes.unchanged.append(row)
        elif self._is_past(row) and (old is None or self._is_past(old)):
            changes.skipped.append(row)
        elif started is not None and row.start < started + NEW_RUN:
            return {f"batch '{row.id}' has started, and cannot be changed": "Restore its row, or leave it out."}
        elif row.cancelled:
            (changes.unchanged if old is None or old.cancelled else changes.cancelled).append(row)
        elif self._is_past(row):
            return {f"batch '{row.id}' would be moved into the past": self._time_hint()}
        else:
            (changes.added if old is None or started is not None else changes.changed).append(row)
        return {}

    def _waiting(self, name: str) -> Row:
        if name in self._started:
            raise ConflictError("batch_started", f"Batch '{name}' has started, and cannot be changed.", "id")
        if name not in self._rows:
            raise UnknownError("unknown_batch", f"The schedule has no batch '{name}'.", "id")
        return self._rows[name]

    def _check(self, row: Row, *, is_moved: bool) -> None:
        site = self._site
        for key, known in (("consumer", site.consumers), ("recipe", site.production.recipes)):
            if (name := getattr(row, key)) not in known:
                raise InvalidError("invalid_parameter", f"There is no {key} '{name}'. {suggest(name, known)}", key)
        if row.batch(site) is None:
            message = f"The temperatures of batch '{row.id}' no longer fit its recipe. Cancel it, and add it again."
            raise InvalidError("invalid_parameter", message, "recipe")
        if is_moved and self._is_past(row):
            message = f"{local_text(row.start, site.zone)} is in the past. {self._time_hint()}"
            raise InvalidError("invalid_parameter", message, "start")

    def _note(self, row: Row, kind: list[Row]) -> None:
        if row.id in self._touched:
            raise InvalidError("invalid_parameter", f"Batch '{row.id}' is named twice. Name it once.", "id")
        self._touched.add(row.id)
        kind.append(row)

    def _is_past(self, row: Row) -> bool:
        production = self._site.production
        return self._now is not None and row.start + production.start_deviation + production.max_delay < self._now

    def _time_hint(self) -> str:
        return f"The plant's time is {local_text(self._now or 0, self._site.zone)}."
