"""Probes for a supervisor."""

from typing import Literal

from fastapi import APIRouter, Request

from ems.api.errors import ApiError, ErrorReply
from ems.api.parameters import Running
from ems.api.shapes import Reply

router = APIRouter(tags=["health"])
_HINDRANCES = (
    "plc_link",
    "clock",
    "no_state",
    "write_failed",
    "late",
    "stalled",
    "cycle_failed",
    "store",
    "second_instance",
)


class Health(Reply):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def healthz() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz", responses={503: {"model": ErrorReply, "description": "Not ready. Who may read is told why."}})
async def readyz(service: Running, request: Request) -> Health:
    """Every PLC answers, and nothing keeps a cycle from being decided, written and stored."""
    reasons = [alarm.message for alarm in service.board.active if alarm.kind in _HINDRANCES]
    if reasons or not service.plcs_tried:
        message = " ".join(reasons) or "The PLCs have not answered yet."
        # The reasons name addresses and signals.
        raise ApiError(503, "not_ready", message if request.state.caller.may_read else "Send a token to see why.")
    return Health()
