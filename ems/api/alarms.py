"""The alarms, active and past."""

from typing import Annotated

from fastapi import APIRouter, Query

from ems.api.parameters import Limit, Running
from ems.api.shapes import Time
from ems.api.status import ActiveAlarm
from ems.store.alarms import find_alarms

router = APIRouter(tags=["plant"])


class Alarm(ActiveAlarm):
    id: int
    active: bool
    raised: Time
    cleared: Time | None


@router.get("/alarms")
def alarms(
    service: Running,
    active: Annotated[bool | None, Query(description="Only the active, or only the cleared.")] = None,
    limit: Limit = 500,
) -> list[Alarm]:
    """The active ones first, then the newest."""
    with service.store.engine.connect() as connection:
        found = find_alarms(connection, active, limit)
    return [Alarm.model_validate(vars(each) | {"active": each.cleared is None}) for each in found]
