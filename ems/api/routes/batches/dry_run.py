"""Whether a schedule can be met, and what it costs."""

from typing import Annotated

from fastapi import APIRouter, Body, Request
from pydantic import BeforeValidator

from ems.analysis.advisory.report import BatchAtRisk
from ems.api.commands import file_body, is_json_like
from ems.api.errors import undeclared_json
from ems.api.parameters import Running
from ems.api.routes.batches.batch_proposals import FILE_BODY, ProposedChanges, Replace, ScheduleChanges, file_proposal
from ems.api.shapes import Reply, Time
from ems.service.commands.dry_run import dry_run

router = APIRouter(prefix="/batches", tags=["production"])

_EXAMPLE = {"change": [{"id": "B17", "start": "2024-01-31T07:30"}], "cancel": ["B18"]}
ChangesUnlessFile = Annotated[
    ProposedChanges | None,
    BeforeValidator(lambda body: None if isinstance(body, bytes) else body),
    Body(examples=[_EXAMPLE]),
]


class DryRun(Reply):
    feasible: bool
    """Every batch up to `end` can be served, and every bus balanced. It says nothing of those in `unchecked`."""
    at_risk: list[BatchAtRisk]
    """The batches that cannot be served under the proposed schedule."""
    at_risk_now: list[BatchAtRisk]
    """The same under the present one."""
    unchecked: list[str]
    """Ids of proposed batches that end more than 7 d, or 672 HLC steps, ahead."""
    cost: float
    """The bill from `start` to `end` under the proposed schedule, in `currency`."""
    present_cost: float
    """The same under the present one."""
    extra_cost: float
    """`cost` less `present_cost`. Both plans are quick ones, so a small difference may be chance."""
    currency: str
    start: Time
    end: Time
    changes: ScheduleChanges
    warnings: list[str]
    """Such as prices that are not known so far ahead."""


@router.post("/dry-run", openapi_extra={"requestBody": FILE_BODY})
async def dry_run_batches(
    service: Running, request: Request, changes: ChangesUnlessFile = None, replace: Replace = False
) -> DryRun:
    """Plans from the plant's present state, and changes nothing. One runs at a time; another gets 429.

    The body is JSON with changes, or a file as for an upload. Without one, it judges the present schedule.
    """
    if changes is None and (data := await file_body(request)):
        if is_json_like(data):
            raise undeclared_json()
        proposal = await file_proposal(service, data, cancel_others=replace)
    else:
        proposal = (changes or ProposedChanges()).proposal(service.site)
    run = await dry_run(service, proposal)
    return DryRun(
        feasible=run.proposed.is_feasible,
        at_risk=list(map(BatchAtRisk.of, run.proposed.shortfalls)),
        at_risk_now=list(map(BatchAtRisk.of, run.present.shortfalls)),
        unchecked=list(run.unchecked),
        cost=run.proposed.cost,
        present_cost=run.present.cost,
        extra_cost=run.proposed.cost - run.present.cost,
        currency=service.site.currency,
        start=run.start,
        end=run.end,
        changes=ScheduleChanges.of(run.changes),
        warnings=[alarm.message for alarm in run.proposed.warnings],
    )
