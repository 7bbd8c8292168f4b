"""Carries out an operator's changes to the schedule: checked, then stored, and only then in force."""

from collections.abc import Callable, Sequence

from ems.control.controller import Controller
from ems.service.commands.batch_changes import Changes, Draft
from ems.service.inputs.edited_schedule import EditedSchedule, Edits, edits_memory
from ems.service.loop.service import Service
from ems.service.refusals import InvalidError, RefusedError
from ems.store.records import BatchRecord, Entry

MOST_EDITS = 2000
"""They are part of the state file, which every cycle writes."""

Proposal = Callable[[Draft], None]
Precondition = Callable[[Controller, EditedSchedule], None]
"""Raises RefusedError."""


def draft_edits(
    service: Service,
    proposal: Proposal,
    controller: Controller,
    schedule: EditedSchedule,
    precondition: Precondition | None = None,
) -> tuple[Changes, Edits]:
    """On the controller's thread. Raises RefusedError."""
    schedule.hand_to(controller)
    if precondition is not None:
        precondition(controller, schedule)
    draft = Draft(service.site, schedule.rows, controller.started_batches(), service.known_time)
    proposal(draft)
    edits = schedule.edited(draft.changes.rows, service.known_time)
    if len(edits) > max(MOST_EDITS, len(schedule.edits)):
        message = f"The API holds at most {MOST_EDITS:,} batches. Put a longer schedule in production.schedule."
        raise InvalidError("too_many_batches", message)
    return draft.changes, edits


async def change_batches(service: Service, proposal: Proposal, precondition: Precondition | None = None) -> Changes:
    """All or nothing. The next cycle plans anew. Raises RefusedError."""

    def draft(controller: Controller, schedule: EditedSchedule) -> tuple[Changes, Edits]:
        return draft_edits(service, proposal, controller, schedule, precondition)

    def put_in_force(controller: Controller, schedule: EditedSchedule) -> tuple[Changes, Sequence[BatchRecord]]:
        # Cycles have gone on while the change was stored, and one of its batches may have started.
        changes, edits = draft(controller, schedule)
        schedule.adopt(edits)
        schedule.hand_to(controller)
        found = (controller.predictor.tracker.find(row.id) for row in changes.rows)
        return changes, [BatchRecord.of(tracked) for tracked in found if tracked is not None]

    async with service.commanding:
        control, recorder = service.control, service.recorder
        changes, edits = await control.between_cycles(draft)
        if not changes.rows:
            return changes
        await recorder.commit(service.now, edits_memory(edits), lambda: edits_memory(control.schedule.edits))
        try:
            changes, records = await control.between_cycles(put_in_force)
        except RefusedError:
            recorder.record(Entry(service.now, memory=edits_memory(control.schedule.edits)))
            raise
        recorder.record(Entry(service.now, batches=records, memory=edits_memory(control.schedule.edits)))
        await recorder.settle()
    return changes
