"""Start times that are cheaper, or that repair the schedule, and their acceptance."""

from typing import Annotated

from fastapi import APIRouter, Body, Request
from pydantic import Field

from ems.analysis.advisory import report
from ems.analysis.advisory.advice import DEFAULT_BUDGET
from ems.analysis.advisory.room import Allowance
from ems.analysis.advisory.terms import read_budget, read_leeway, read_minutes
from ems.api.commands import Command, Name, TimeText, read_time
from ems.api.parameters import Running
from ems.api.routes.batches.batch_proposals import ScheduleChanges
from ems.api.shapes import Reply, Time
from ems.service.commands.advice import LONGEST_BUDGET, AdviceDesk
from ems.service.commands.batch_commands import MOST_EDITS
from ems.service.commands.dry_run import FURTHEST, MOST_STEPS

router = APIRouter(prefix="/advice", tags=["production"])


_ASKED = {"earlier": "1 h", "later": "2 h"}
_ACCEPTED = {"advice": "3f9c1e0a7b2d4c68", "starts": {"B17": "2024-01-31T07:30"}}


class AdviceRequest(Command):
    """Each is a duration with its unit. A recipe's and a batch's own leeway hold whatever is given here."""

    earlier: Name | None = None
    """How much earlier a batch may start. By default `production.may_move_earlier`."""
    later: Name | None = None
    """How much later. By default `production.may_move_later`."""
    notice: Name | None = None
    """Nothing moves from or to a start sooner than this. By default `production.move_notice`."""
    horizon: Name | None = None
    """By default the HLC's. At most 7 d, or 672 HLC steps."""
    time_limit: Name | None = None
    """For the search. By default 20 s, and at most 60 s."""


class Acceptance(Command):
    advice: Name
    """Its id."""
    starts: dict[str, TimeText] = Field(max_length=MOST_EDITS)
    """By batch: the new start of each of its moves."""


class AcceptanceToSend(Reply):
    advice: str
    starts: dict[str, Time]


class Advice(report.Advice):
    expires: Time
    """The last time at which it can be accepted."""
    acceptance: AcceptanceToSend | None
    """The body for `advice/accept`. Null if there is no move."""


@router.post("")
async def ask_for_advice(
    service: Running, request: Request, asked: Annotated[AdviceRequest | None, Body(examples=[_ASKED])] = None
) -> Advice:
    """Plans from the plant's present state, and changes nothing. One advice or dry run at a time; another gets 429."""
    asked, hlc = asked or AdviceRequest(), service.site.control.hlc
    longest = max(hlc.horizon, min(FURTHEST, MOST_STEPS * hlc.step))
    allowance = Allowance(*(asked.read(key, read_leeway) for key in ("earlier", "later", "notice")))
    horizon = asked.read("horizon", lambda text: read_minutes(text, hlc.step, longest)) or hlc.horizon
    budget = asked.read("time_limit", lambda text: read_budget(text, LONGEST_BUDGET)) or DEFAULT_BUDGET
    desk: AdviceDesk = request.app.state.advice
    offer = await desk.ask(allowance, horizon, budget)
    acceptance = AcceptanceToSend(advice=offer.id, starts=offer.starts) if offer.starts else None
    return Advice(**dict(offer.advice), expires=offer.expires, acceptance=acceptance)


@router.post("/accept")
async def accept_advice(
    service: Running, request: Request, acceptance: Annotated[Acceptance, Body(examples=[_ACCEPTED])]
) -> ScheduleChanges:
    """Makes all of its moves, or none. Refused if the schedule has changed, or a move is no longer possible."""
    starts = {name: read_time("starts", text, service.site.zone) for name, text in acceptance.starts.items()}
    desk: AdviceDesk = request.app.state.advice
    return ScheduleChanges.of(await desk.accept(acceptance.advice, starts))
