"""The batches, as scheduled and as they ran."""

from fastapi import APIRouter

from ems.api.parameters import MOST_ROWS, AskedPeriod, Limit, Running
from ems.api.shapes import Reply, Time
from ems.prediction.batches.tracked import BatchStatus
from ems.store.batches import find_batches

router = APIRouter(tags=["production"])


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


@router.get("/batches")
def batches(
    service: Running, period: AskedPeriod, status: BatchStatus | None = None, limit: Limit = MOST_ROWS
) -> list[Batch]:
    """In order of scheduled start, which `from` and `to` select by. The limit keeps the latest."""
    with service.store.engine.connect() as connection:
        found = find_batches(connection, period.start, period.end, status, limit)
    return [Batch.model_validate(vars(each) | {"id": each.name, "heat_kwh": each.heat}) for each in found]
