"""The batches and changes to them. Each is stored before it is answered, and the next cycle plans anew."""

from typing import Annotated

from fastapi import APIRouter, Body, Path, Request

from ems.api.commands import file_body
from ems.api.parameters import MOST_ROWS, AskedPeriod, Limit, Running
from ems.api.routes.batches.batch_proposals import (
    FILE_BODY,
    BatchChange,
    NewBatch,
    Replace,
    ScheduleChanges,
    file_proposal,
)
from ems.api.shapes import Reply, Time
from ems.prediction.batches.tracked import BatchStatus
from ems.service.commands.batch_commands import Proposal, change_batches
from ems.service.loop.service import Service
from ems.store.batches import find_batches

BatchId = Annotated[str, Path(examples=["B17"])]
_NEW = {"id": "B17", "consumer": "cooker", "recipe": "soup", "start": "2024-01-31T06:00"}
router = APIRouter(prefix="/batches", tags=["production"])


class Batch(Reply):
    id: str
    consumer: str
    recipe: str
    start: Time
    """As scheduled."""
    status: BatchStatus
    scheduled: bool
    """False for a batch that ran without being in the schedule."""
    started: Time | None
    finished: Time | None
    """Null also if it ended while the service was not running."""
    affected: bool
    """Its tank was measured colder than it needs."""
    heat_kwh: float | None
    """What it drew, if it was watched from start to finish."""


@router.get("")
def batches(
    service: Running, period: AskedPeriod, status: BatchStatus | None = None, limit: Limit = MOST_ROWS
) -> list[Batch]:
    """In order of scheduled start, which `from` and `to` select by. The limit keeps the latest."""
    with service.store.engine.connect() as connection:
        found = find_batches(connection, period.start, period.end, status, limit)
    return [Batch.model_validate(vars(each) | {"id": each.name, "heat_kwh": each.heat}) for each in found]


@router.post("", status_code=201)
async def add_batch(service: Running, batch: Annotated[NewBatch, Body(examples=[_NEW])]) -> Batch:
    """Its id must be new, or that of a cancelled batch."""
    row = batch.row(service.site)
    return await _change_one(service, lambda draft: draft.add(row))


@router.post("/upload", openapi_extra={"requestBody": FILE_BODY | {"required": True}})
async def upload_batches(service: Running, request: Request, replace: Replace = False) -> ScheduleChanges:
    """The body is a CSV or xlsx file in the form of `production.schedule`.

    All or nothing: a refusal lists the mistakes by line. Sending the same file again changes nothing.
    """
    proposal = await file_proposal(service, await file_body(request), cancel_others=replace)
    return ScheduleChanges.of(await change_batches(service, proposal))


@router.patch("/{id:path}")
async def change_batch(
    service: Running, id: BatchId, change: Annotated[BatchChange, Body(examples=[{"start": "2024-01-31T07:30"}])]
) -> Batch:
    """Moves or changes a batch that has not started. A cancelled one is planned again."""
    fields = change.stated(service.site)
    return await _change_one(service, lambda draft: draft.change(id, fields))


@router.delete("/{id:path}")
async def cancel_batch(service: Running, id: BatchId) -> Batch:
    """Cancels a batch that has not started. It stays in the list."""
    return await _change_one(service, lambda draft: draft.cancel(id))


async def _change_one(service: Service, proposal: Proposal) -> Batch:
    changes = await change_batches(service, proposal)
    (row,) = (*changes.rows, *changes.unchanged)
    status = BatchStatus.CANCELLED if row.cancelled else BatchStatus.PLANNED
    to_come = {"scheduled": True, "started": None, "finished": None, "affected": False, "heat_kwh": None}
    return Batch.model_validate(vars(row) | to_come | {"status": status})
