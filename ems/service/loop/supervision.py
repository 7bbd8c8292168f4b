"""Keeps the tasks beside the cycles running. One that fails is an alarm, and does not end the control of the plant."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace

from ems.control.alarms import Alarm, Severity
from ems.service.records.alarms import failure_alarm

RESTART_AFTER = 30.0
"""Seconds. No sooner, as a feed would ask its provider again each time."""
HEALTHY_AFTER = 60.0
"""Seconds that a task must have run again until its alarm clears."""


async def keep_running(
    part: str, task: Callable[[], Awaitable[None]], report: Callable[[str, list[Alarm]], None], *, is_vital: bool = True
) -> None:
    """While control lacks a vital task, the service is not ready."""
    failure: Alarm | None = None
    while True:
        clearing = asyncio.get_running_loop().call_later(HEALTHY_AFTER, report, part, [])
        try:
            return await task()
        except Exception as error:
            failure = failure_alarm(part, error, failure)
        finally:
            clearing.cancel()
        report(part, [failure if is_vital else replace(failure, kind="task_failed", severity=Severity.WARNING)])
        await asyncio.sleep(RESTART_AFTER)
