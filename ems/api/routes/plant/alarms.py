"""The alarms, active and past."""

from typing import Annotated

from fastapi import APIRouter, Path, Query

from ems.api.errors import ApiError
from ems.api.parameters import AskedPeriod, Limit, Running
from ems.api.routes.plant.status import ActiveAlarm
from ems.api.shapes import Time
from ems.store.alarms import acknowledge, find_alarms

router = APIRouter(tags=["plant"])
_LARGEST_ID = 2**31 - 1


class Alarm(ActiveAlarm):
    id: int
    active: bool
    raised: Time
    cleared: Time | None
    acknowledged: Time | None
    """When an operator confirmed having seen it."""


@router.get("/alarms")
def alarms(
    service: Running,
    period: AskedPeriod,
    active: Annotated[bool | None, Query(description="Only the active, or only the cleared.")] = None,
    acknowledged: Annotated[bool | None, Query(description="Only those that are, or are not, acknowledged.")] = None,
    limit: Limit = 500,
) -> list[Alarm]:
    """The active ones first, then the newest. `from` and `to` select those that were active at any time between."""
    with service.store.engine.connect() as connection:
        found = find_alarms(connection, active, limit, start=period.start, end=period.end, acknowledged=acknowledged)
    return [Alarm.model_validate(each) for each in found]


@router.post("/alarms/{id}/acknowledge")
def acknowledge_alarm(service: Running, alarm_id: Annotated[int, Path(alias="id", ge=1, le=_LARGEST_ID)]) -> Alarm:
    """Marks it as seen. It stays active until its cause is gone. Repeating this changes nothing."""
    found = service.store.amend(lambda connection: acknowledge(connection, alarm_id, service.now))
    if found is None:
        raise ApiError(404, "unknown_alarm", f"There is no alarm {alarm_id}. /api/v1/alarms lists them.", "id")
    return Alarm.model_validate(found)
