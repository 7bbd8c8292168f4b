"""Works the flexibility report out beside the cycles, once for each plan in force."""

import asyncio
from dataclasses import dataclass, replace
from functools import partial

from ems.analysis.flexibility.baseline import power_grids
from ems.analysis.flexibility.report import NO_GRID, Forms, assess_in_all_forms
from ems.optimize.model.time_grid import TimeGrid
from ems.service.commands.what_if import plant_question, work_out
from ems.service.loop.service import Service
from ems.service.refusals import BusyError, ConflictError, UnavailableError
from ems.service.workers.what_if_process import LONGEST

MOST_SECONDS = LONGEST / 4
"""For each of the two plans. The rest is for building the model and breaking ties."""
MOST_WAITING = 32
KEPT = 4
"""Reports at different fixed prices."""
_STOPPING = "There is no flexibility report, as the service is stopping."


@dataclass
class _Job:
    price: float | None
    task: "asyncio.Task[Forms | str]"
    waiting: int = 0


class FlexibilityDesk:
    """Readers share one worker. It is not that of the dry runs, so no reader can keep an operator waiting."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._job: _Job | None = None
        self._is_closed = False
        self._answers: dict[float | None, Forms | str] = {}
        """By fixed price. A failure is kept too, as its message."""
        self._answered_for: tuple[object, tuple[int | None, int]] = None, (None, 0)

    async def report(self, price: float | None) -> Forms:
        """Raises RefusedError."""
        service = self._service
        if not power_grids(service.site):
            raise ConflictError("no_grid", f"There is no report: {NO_GRID}.")
        plan = await asyncio.to_thread(service.store.latest_plan, "hlc")
        # With the step, a report expires also while no new plan comes.
        site, stamp = service.site, (plan.time if plan else None, service.now // service.site.control.hlc.step)
        if self._answered_for[0] is not site or self._answered_for[1] != stamp:
            self._answered_for, self._answers = (site, stamp), {}
        answer = self._answers.get(price) or await self._wait_for(price)
        if isinstance(answer, str):
            raise UnavailableError("flexibility_failed", answer)
        return answer

    def close(self) -> None:
        """Kills the worker, and sends its readers away."""
        self._is_closed = True
        if self._job is not None:
            self._job.task.cancel()

    async def _wait_for(self, price: float | None) -> Forms | str:
        if self._is_closed:
            return _STOPPING
        if (job := self._job) is None or job.task.done():
            job = self._job = _Job(price, asyncio.create_task(self._work_out(price, self._answers)))
        if job.price != price or job.waiting >= MOST_WAITING:
            raise BusyError("busy", "A flexibility report is being worked out. Try again when it has ended.")
        job.waiting += 1
        await asyncio.wait([job.task])
        return _STOPPING if job.task.cancelled() else job.task.result()

    async def _work_out(self, price: float | None, answers: dict[float | None, Forms | str]) -> Forms | str:
        service = self._service
        async with service.commanding:
            question = await service.control.between_cycles(partial(plant_question, service))
        hlc = question.site.control.hlc
        question = replace(question, end=TimeGrid.ahead(question.start, hlc.step, hlc.steps).end)
        call = partial(assess_in_all_forms, question, price, MOST_SECONDS)
        try:
            answers[price] = await work_out(call, "flexibility_failed", "The flexibility report")
        except UnavailableError as failure:
            answers[price] = str(failure)
        if len(answers) > KEPT:
            del answers[next(iter(answers))]
        return answers[price]
