"""Plans what-if questions in a process of their own: even building a model would hold up a cycle's threads."""

import asyncio
import pickle
import signal
import sys
from asyncio.subprocess import PIPE
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from ems.control.controller import Controller
from ems.control.planning.comparison import Question
from ems.service.inputs.edited_schedule import EditedSchedule
from ems.service.loop.service import Service
from ems.service.refusals import BusyError, ConflictError, UnavailableError
from ems.service.workers.what_if_process import LONGEST

Answer = TypeVar("Answer")


def one_at_a_time(service: Service) -> asyncio.Lock:
    """To be entered at once. Raises BusyError."""
    if service.dry_running.locked():
        raise BusyError("busy", "Another dry run or advice is under way. Try again when it has ended.")
    return service.dry_running


def require_state(controller: Controller) -> None:
    if not controller.knows_state:
        message = "The plant's state is not known, as just after a start or a reload, or while a reading is missing."
        message += " Try again after the next cycle."
        raise ConflictError("no_state", message)


def plant_question(service: Service, controller: Controller, schedule: EditedSchedule) -> Question:
    """The present schedule from the last cycle's state. On the controller's thread. Raises RefusedError."""
    require_state(controller)
    site = replace(controller.site, batches=schedule.batches, series=dict(controller.site.series))
    snapshot, predictor = controller.snapshot(), controller.predictor
    now, states = snapshot["time"], dict(controller.observer.states)
    known = snapshot["predictor"], predictor.experience.dump(), service.overrides.in_force
    end = now + site.control.hlc.horizon
    return Question(site, site.batches, now, end, states, *known, predictor.forecaster.frozen())


async def work_out(call: Callable[[], Answer], code: str, subject: str) -> Answer:
    """The process is killed if the caller is cancelled. Raises UnavailableError with `code`."""
    pickled = await asyncio.to_thread(pickle.dumps, call)
    command = sys.executable, "-P", "-m", "ems.service.workers.what_if_process"
    process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, start_new_session=True)
    try:
        output, _ = await process.communicate(pickled)
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
    answer: Answer | str
    if process.returncode == -signal.SIGALRM:
        answer = f"it took more than {LONGEST} s. Try a shorter span of time"
    else:
        answer = "its process failed. The service's log has the cause" if process.returncode else pickle.loads(output)
    if isinstance(answer, str):
        raise UnavailableError(code, f"{subject} has no answer: {answer}.")
    return answer
