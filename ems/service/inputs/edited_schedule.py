"""The schedule in force: the file's, with the changes made through the API. For each batch, the later change wins."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from ems.control.alarms import Alarm, Severity
from ems.control.controller import Controller
from ems.core.times import DAY
from ems.service.inputs.schedule_file import ScheduleFile
from ems.site.sections.production import Batch
from ems.site.site import Site

EDITS = "batch_edits"
"""Their key in the store's memory."""
KEPT = 3 * DAY
"""After its start, for a batch that only the API knows. Its record stays in the store."""


@dataclass(frozen=True)
class Row:
    """A batch as plain data that names its recipe, and so follows a change of that recipe."""

    id: str
    consumer: str
    recipe: str
    start: int
    cancelled: bool = False
    parameters: Mapping[str, float] = field(default_factory=dict)
    """Where it differs from its recipe, in inside units."""
    line: int | None = field(default=None, compare=False)

    @classmethod
    def of(cls, batch: Batch, site: Site) -> Self:
        recipe = site.production.recipes[batch.recipe_name]
        own = {key: value for key, value in batch.recipe if value != getattr(recipe, key)}
        return cls(batch.id, batch.consumer, batch.recipe_name, batch.start, batch.cancelled, own, batch.line)

    def batch(self, site: Site) -> Batch | None:
        """None if the site no longer has its consumer, or a recipe that fits."""
        recipe = site.production.recipes.get(self.recipe)
        if recipe is None or self.consumer not in site.consumers:
            return None
        recipe = recipe.model_copy(update=self.parameters)
        batch = Batch(self.id, self.consumer, self.recipe, recipe, self.start, self.cancelled)
        return batch if recipe.rise > 0 else None


@dataclass(frozen=True)
class Edit:
    row: Row
    in_file: Row | None
    """What the file said of this batch at the time. Once it says anything else, the edit is over."""


Edits = Mapping[str, Edit]


def edits_memory(edits: Edits) -> dict[str, Any]:
    return {EDITS: [asdict(edit) for edit in edits.values()]}


class EditedSchedule:
    """It belongs to the controller's thread."""

    def __init__(self, site: Site, memory: Mapping[str, Any]) -> None:
        self._site, self._file = site, ScheduleFile(site)
        self._in_file = self._file_rows()
        self.edits: Edits = {}
        """Replaced, never changed, so that any thread may read it."""
        self.batches: Sequence[Batch] = ()
        self._unusable: list[Row] = []
        self._has_dropped = self._is_news = False
        self.recall(memory)

    @property
    def rows(self) -> dict[str, Row]:
        return self._in_file | {name: edit.row for name, edit in self.edits.items()}

    def recall(self, memory: Mapping[str, Any]) -> None:
        saved = (Edit(Row(**each["row"]), each["in_file"] and Row(**each["in_file"])) for each in memory.get(EDITS, ()))
        self.adopt({edit.row.id: edit for edit in saved})

    def refresh(self) -> None:
        if self._file.refresh():
            self._in_file = self._file_rows()
            self.adopt(self.edits)

    def hand_to(self, controller: Controller) -> None:
        """Whatever has changed, in the file too. A change that the controller has failed to take is offered again."""
        self.refresh()
        if self._is_news:
            controller.reschedule(self.batches)
            self._is_news = False

    def edited(self, rows: Sequence[Row], now: int | None) -> Edits:
        """The edits as they would be with these further ones."""
        lasting = {
            name: edit
            for name, edit in self.edits.items()
            if now is None or edit.in_file is not None or edit.row.start > now - KEPT
        }
        return lasting | {row.id: Edit(row, self._in_file.get(row.id)) for row in rows}

    def adopt(self, edits: Edits) -> None:
        self.edits = {name: edit for name, edit in edits.items() if edit.in_file == self._in_file.get(name)}
        self._has_dropped |= len(self.edits) < len(edits)
        self.batches, self._is_news = self.merged(self.edits), True
        rows = (edit.row for edit in self.edits.values())
        self._unusable = [row for row in rows if not row.cancelled and row.batch(self._site) is None]

    def merged(self, edits: Edits) -> list[Batch]:
        own = (batch for edit in edits.values() if (batch := edit.row.batch(self._site)))
        listed = (batch for batch in self._file.batches if batch.id not in edits)
        return sorted([*listed, *own], key=lambda batch: batch.start)

    def take_memory(self) -> dict[str, Any]:
        """What is to be stored because the file has overruled an edit."""
        has_dropped, self._has_dropped = self._has_dropped, False
        return edits_memory(self.edits) if has_dropped else {}

    def alarms(self, now: int) -> list[Alarm]:
        alarms = list(self._file.alarms)
        for row in self._unusable:
            if row.start + self._site.production.max_delay > now:
                cause = f"the site no longer has {row.consumer}, or a recipe {row.recipe} that fits it"
                message = f"Batch {row.id} is left out: {cause}. Change or cancel it."
                alarms.append(Alarm("batch_unusable", row.id, Severity.CRITICAL, message))
        return alarms

    def _file_rows(self) -> dict[str, Row]:
        return {batch.id: Row.of(batch, self._site) for batch in self._file.batches}
