"""Tries a schedule out beside the present one, and changes nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from ems.control.controller import Controller
from ems.control.planning.comparison import Question, Verdict, compare
from ems.core.times import DAY
from ems.prediction.batches.pulse import Pulse
from ems.service.commands.batch_changes import Changes
from ems.service.commands.batch_commands import Proposal, draft_edits
from ems.service.commands.what_if import one_at_a_time, plant_question, work_out
from ems.service.inputs.edited_schedule import EditedSchedule
from ems.service.loop.service import Service
from ems.site.sections.production import Batch
from ems.site.site import Site

FURTHEST = 7 * DAY
MOST_STEPS = 672
"""A week of quarter hours. The site's own horizon is always covered."""


@dataclass(frozen=True)
class DryRun:
    changes: Changes
    start: int
    end: int
    present: Verdict
    proposed: Verdict
    unchecked: Sequence[str]
    """The proposed batches that end too late to be covered."""


async def dry_run(service: Service, proposal: Proposal) -> DryRun:
    """One at a time. Raises RefusedError."""

    def ask(controller: Controller, schedule: EditedSchedule) -> tuple[Changes, Question, list[str]]:
        changes, edits = draft_edits(service, proposal, controller, schedule)
        present = plant_question(service, controller, schedule)
        site, now, proposed = present.site, present.start, schedule.merged(edits)
        named = {row.id for row in (*changes.rows, *changes.unchanged)}
        vacated = [batch for batch in site.batches if batch.id in named]
        wanted = [batch for batch in proposed if batch.id in named]
        end = _horizon_end(site, now, [*vacated, *wanted])
        unchecked = [batch.id for batch in wanted if not batch.cancelled and _end_of(site, batch) > end]
        return changes, replace(present, proposed=proposed, end=end), unchecked

    async with one_at_a_time(service):
        async with service.commanding:
            changes, question, unchecked = await service.control.between_cycles(ask)
        present, proposed = await work_out(partial(compare, question), "dry_run_failed", "The dry run")
    return DryRun(changes, question.start, question.end, present, proposed, unchecked)


def _end_of(site: Site, batch: Batch) -> int:
    pulse = Pulse.of(batch.recipe, site.consumers[batch.consumer].approach)
    return batch.start + site.production.start_deviation + round(pulse.duration)


def _horizon_end(site: Site, now: int, batches: Sequence[Batch]) -> int:
    hlc = site.control.hlc
    furthest = now + min(FURTHEST, MOST_STEPS * hlc.step)
    ends = (end + hlc.step for batch in batches if not batch.cancelled and (end := _end_of(site, batch)) <= furthest)
    end = max([now + hlc.horizon, *ends])
    return end - end % hlc.step
