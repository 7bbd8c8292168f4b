"""What a client may do, and what clients have done."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from pydantic import computed_field

from ems.api.access.policy import Caller
from ems.api.parameters import AskedPeriod, Limit, Running
from ems.api.shapes import Reply, Time
from ems.api.tokens import AccessRole
from ems.store.audit import find_audit

router = APIRouter(tags=["access"])


class Access(Reply):
    role: AccessRole | None
    """Of the token that was sent. Null without a valid one."""
    name: str | None
    """Of that token."""
    reading_open: bool
    """Reading needs no token."""


class AuditEntry(Reply):
    id: int
    time: Time
    """By the wall clock."""
    plant_time: Time
    who: str | None
    """The token's name. Null without a valid one."""
    address: str
    method: str
    path: str
    """With its query, percent-encoded."""
    body: str
    """JSON up to 1,000 bytes as it was sent, and otherwise its size and hash. Empty if it was not read."""
    status: int
    """Of the reply."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def outcome(self) -> Literal["done", "denied", "rejected", "failed"]:
        """`denied` for want of an operator's token, `rejected` for a mistake in the request."""
        if self.status in (401, 403):
            return "denied"
        return "done" if self.status < 300 else "rejected" if self.status < 500 else "failed"


@router.get("/access")
async def access(request: Request) -> Access:
    """Answers with or without a token."""
    caller: Caller = request.state.caller
    role, name = (caller.token.role, caller.token.name) if caller.token else (None, None)
    return Access(role=role, name=name, reading_open=caller.reading_open)


@router.get("/audit")
def audit(
    service: Running,
    period: AskedPeriod,
    before: Annotated[int | None, Query(ge=1, lt=2**31, description="For the next page: the last `id`.")] = None,
    limit: Limit = 500,
) -> list[AuditEntry]:
    """Every attempt at a change, the newest first. For operators. `from` and `to` go by the wall clock."""
    with service.store.engine.connect() as connection:
        found = find_audit(connection, period.start, period.end, before, limit)
    return [AuditEntry.model_validate(row) for row in found]
