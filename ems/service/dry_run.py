"""Tries a schedule out in a process of its own: even building its model would hold up a cycle's threads."""

import asyncio
import pickle
import signal
import sys
from asyncio.subprocess import PIPE
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ems.control.comparison import Question, Verdict
from ems.control.controller import Controller
from ems.predictor.pulse import Pulse
from ems.service.batch_changes import Changes
from ems.service.batch_commands import Proposal, draft_edits
from ems.service.dry_run_process import LONGEST
from ems.service.edited_schedule import EditedSchedule
from ems.service.refusals import BusyError, ConflictError, UnavailableError
from ems.service.service import Service
from ems.site.production import Batch
from ems.site.site import Site
from ems.times import DAY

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
        snapshot, states = controller.snapshot(), dict(controller.observer.states)
        if not controller.knows_state:
            message = "A dry run starts from the plant's state, and the last cycle has none. Try again after the next."
            raise ConflictError("no_state", message)
        site = replace(controller.site, batches=schedule.batches, series=dict(controller.site.series))
        now, proposed = snapshot["time"], schedule.merged(edits)
        named = {row.id for row in (*changes.rows, *changes.unchanged)}
        vacated = [batch for batch in site.batches if batch.id in named]
        wanted = [batch for batch in proposed if batch.id in named]
        end = _horizon_end(site, now, [*vacated, *wanted])
        unchecked = [batch.id for batch in wanted if not batch.cancelled and _end_of(site, batch) > end]
        learnt, overrides = controller.predictor.experience.dump(), service.overrides.in_force
        known = snapshot["predictor"], learnt, overrides, controller.predictor.forecaster.frozen()
        return changes, Question(site, proposed, now, end, states, *known), unchecked

    if service.dry_running.locked():
        raise BusyError("busy", "Another dry run is under way. Try again when it has ended.")
    async with service.dry_running:
        async with service.commanding:
            changes, question, unchecked = await service.control.between_cycles(ask)
        present, proposed = await _answer(question)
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


async def _answer(question: Question) -> tuple[Verdict, Verdict]:
    pickled = await asyncio.to_thread(pickle.dumps, question)
    command = sys.executable, "-P", "-m", "ems.service.dry_run_process"
    process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, start_new_session=True)
    try:
        output, _ = await process.communicate(pickled)
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
    if process.returncode == -signal.SIGALRM:
        answer = f"it took more than {LONGEST} s. Try batches that are nearer"
    else:
        answer = "its process failed. The service's log has the cause" if process.returncode else pickle.loads(output)
    if isinstance(answer, str):
        raise UnavailableError("dry_run_failed", f"The dry run has no answer: {answer}.")
    return answer
