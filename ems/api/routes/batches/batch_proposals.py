"""Changes to the schedule as requests state them, and as replies report them."""

import asyncio
from typing import Annotated, Any, Self

from fastapi import Query
from pydantic import Field

from ems.analysis.advisory.terms import read_leeway
from ems.api.commands import Command, Name, TimeText, read_time, slip_in
from ems.api.shapes import Reply
from ems.core.errors import InputError
from ems.service.commands.batch_changes import Changes, Draft
from ems.service.commands.batch_commands import MOST_EDITS, Proposal
from ems.service.inputs.edited_schedule import Row
from ems.service.loop.service import Service
from ems.service.refusals import ConflictError, InvalidError
from ems.site.schedule.reader import parse_schedule
from ems.site.sections.production import LEEWAY_KEYS
from ems.site.site import Site

_FILE = "upload"
_CSV = "id,consumer,recipe,start\nB17,cooker,soup,2024-01-31 06:00\n"
FILE_BODY: dict[str, Any] = {
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": _CSV},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    }
}
Replace = Annotated[bool, Query(description="Also cancel each waiting batch that the file does not list.")]
_Leeway = Annotated[str, Field(max_length=40, examples=["90 min"])]


class _Movable(Command):
    may_move_earlier: _Leeway | None = None
    """How much earlier the advisory may put it: whole minutes, up to 7 d. Null leaves that to its recipe."""
    may_move_later: _Leeway | None = None
    """How much later, likewise."""

    def leeway(self) -> dict[str, int | None]:
        """In seconds, of the keys that are stated."""
        return {key: self.read(key, read_leeway) for key in LEEWAY_KEYS if key in self.model_fields_set}


class NewBatch(_Movable):
    id: Name
    consumer: Name
    recipe: Name
    start: TimeText
    """Without an offset, in the site's zone."""

    def row(self, site: Site) -> Row:
        own = {key: seconds for key, seconds in self.leeway().items() if seconds is not None}
        return Row(self.id, self.consumer, self.recipe, read_time("start", self.start, site.zone), parameters=own)


class BatchChange(_Movable):
    """What is left out stays as it is."""

    consumer: Name | None = None
    recipe: Name | None = None
    start: TimeText | None = None
    """Without an offset, in the site's zone."""

    def stated(self, site: Site) -> dict[str, Any]:
        fields = self.model_dump(include={"consumer", "recipe"}, exclude_none=True) | self.leeway()
        return fields if self.start is None else fields | {"start": read_time("start", self.start, site.zone)}


class NamedChange(BatchChange):
    id: Name


class ProposedChanges(Command):
    add: list[NewBatch] = Field(default_factory=list, max_length=MOST_EDITS)
    change: list[NamedChange] = Field(default_factory=list, max_length=MOST_EDITS)
    cancel: list[Name] = Field(default_factory=list, max_length=MOST_EDITS)
    """Ids."""

    def proposal(self, site: Site) -> Proposal:
        added, changed = [each.row(site) for each in self.add], [(each.id, each.stated(site)) for each in self.change]

        def propose(draft: Draft) -> None:
            for row in added:
                draft.add(row)
            for name, fields in changed:
                draft.change(name, fields)
            for name in self.cancel:
                draft.cancel(name)

        return propose


class ScheduleChanges(Reply):
    """Lists of ids."""

    added: list[str]
    changed: list[str]
    cancelled: list[str]
    unchanged: list[str]
    skipped: list[str]
    """Rows of a file that lie too far in the past to be waited for."""

    @classmethod
    def of(cls, changes: Changes) -> Self:
        return cls(**{kind: [row.id for row in rows] for kind, rows in vars(changes).items()})


async def file_proposal(service: Service, data: bytes, *, cancel_others: bool) -> Proposal:
    """Raises RefusedError with every mistake."""
    site = service.site

    def read() -> list[Row]:
        batches = parse_schedule(data, _FILE, site.zone, site.consumers, site.production.recipes)
        return [Row.of(batch, site) for batch in batches]

    try:
        rows = await asyncio.to_thread(read)
    except InputError as error:
        message = f"Nothing was changed: {error.mistakes[0]}"
        if slip := slip_in(data):
            message = f"{message.rstrip('.')}.{slip}"
        raise InvalidError("invalid_file", message, mistakes=error.mistakes) from None

    def propose(draft: Draft) -> None:
        if service.site.production is not site.production:
            raise ConflictError("reloaded", "The configuration was reloaded meanwhile. Send the file again.")
        draft.take_file(rows, _FILE, cancel_others=cancel_others)

    return propose
