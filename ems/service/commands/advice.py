"""Works an advice out beside the cycles, and keeps it until an operator accepts it or it expires."""

import logging
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from ems.analysis.advisory.advice import advise
from ems.analysis.advisory.report import Advice
from ems.analysis.advisory.room import Allowance, Lanes
from ems.control.controller import Controller
from ems.control.planning.comparison import Question
from ems.core.times import HOUR, MINUTE, local_text, utc_text
from ems.service.commands.batch_changes import Changes, Draft
from ems.service.commands.batch_commands import change_batches
from ems.service.commands.what_if import one_at_a_time, plant_question, require_state, work_out
from ems.service.inputs.edited_schedule import EditedSchedule
from ems.service.loop.service import Service
from ems.service.refusals import ConflictError, InvalidError, UnknownError

LONGEST_BUDGET = 60
"""Seconds. Its process and the dashboard wait twice as long."""
TIME_TO_DECIDE = 10 * MINUTE
"""Beyond the notice time. Without it, an advice could expire before it is read."""
SHELF_LIFE = 2 * HOUR
KEPT = 10
_ASK_AGAIN = "Nothing was moved. Ask for a new advice."

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Offer:
    id: str
    advice: Advice
    question: Question
    expires: int
    """The last time at which it can be accepted."""

    @property
    def starts(self) -> dict[str, int]:
        return {move.id: move.start for move in self.advice.moves}


class AdviceDesk:
    """Each method raises RefusedError."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._offers: dict[str, Offer] = {}

    async def ask(self, allowance: Allowance, horizon: int, budget: float) -> Offer:
        service = self._service

        def look(controller: Controller, schedule: EditedSchedule) -> Question:
            schedule.hand_to(controller)
            question = plant_question(service, controller, schedule)
            return replace(question, end=question.start + horizon)

        async with one_at_a_time(service):
            async with service.commanding:
                question = await service.control.between_cycles(look)
            call = partial(advise, question, allowance, budget, TIME_TO_DECIDE)
            advice = await work_out(call, "advice_failed", "The advisory")
        notice = allowance.notice_for(question.site)
        deadlines = (min(move.start, move.present_start) - notice for move in advice.moves)
        offer = Offer(secrets.token_hex(8), advice, question, min([question.start + SHELF_LIFE, *deadlines]))
        self._offers = dict([*self._offers.items(), (offer.id, offer)][-KEPT:])
        return offer

    async def accept(self, name: str, starts: Mapping[str, int]) -> Changes:
        """All moves or none. The caller repeats them as `starts`, which puts them in the audit log."""
        if (offer := self._offers.get(name)) is None:
            message = f"There is no advice '{name}'. Only the last {KEPT} are kept, until a restart. {_ASK_AGAIN}"
            raise UnknownError("unknown_advice", message, "advice")
        if starts != offer.starts:
            message = "These are not the advice's moves. They were planned together, and are accepted together."
            raise InvalidError("invalid_parameter", message, "starts")

        def move_all(draft: Draft) -> None:
            for move in offer.advice.moves:
                draft.change(move.id, {"start": move.start, **move.leeway})

        changes = await change_batches(self._service, move_all, partial(self._check, offer))
        for move in offer.advice.moves:
            old_start, new_start = utc_text(move.present_start), utc_text(move.start)
            log.info("Advice %s moved %r from %s to %s.", name, move.id, old_start, new_start)
        return changes

    def _check(self, offer: Offer, controller: Controller, schedule: EditedSchedule) -> None:
        """On the controller's thread."""
        service, asked, site = self._service, offer.question, controller.site
        if site.production is not asked.site.production:
            raise ConflictError("reloaded", f"The configuration was reloaded since this advice. {_ASK_AGAIN}")
        if list(schedule.batches) != list(asked.site.batches):
            raise ConflictError("schedule_changed", f"The schedule has changed since this advice. {_ASK_AGAIN}")
        require_state(controller)
        if started := sorted(controller.started_batches().keys() & offer.starts.keys()):
            raise ConflictError("batch_started", f"Batch '{started[0]}' has started. {_ASK_AGAIN}")
        if not asked.start <= service.now <= offer.expires:
            message = f"This advice held until {local_text(offer.expires, site.zone)}. {_ASK_AGAIN}"
            raise ConflictError("advice_expired", message)
        if clash := next(Lanes(site, controller.predictor, service.now).clashes(offer.starts), None):
            raise ConflictError("plant_changed", f"Batch '{clash[0]}' would now run into '{clash[1]}'. {_ASK_AGAIN}")
        states = controller.observer.states
        for name in site.may_fail:
            if asked.states[name] is not None and asked.states[name].available and not states[name].available:
                raise ConflictError("plant_changed", f"The advice counts on {name}, which is out now. {_ASK_AGAIN}")
        if list(service.overrides.in_force) != list(asked.overrides):
            raise ConflictError("plant_changed", f"The overrides have changed since this advice. {_ASK_AGAIN}")
