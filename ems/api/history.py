"""What was measured, computed and commanded."""

from typing import Annotated

from fastapi import APIRouter, Query

from ems.api.errors import ApiError
from ems.api.parameters import AskedPeriod, Period, Running, read_step
from ems.api.shapes import QualityName, SignalTable
from ems.control.controller import Rung
from ems.errors import suggest
from ems.service.service import Service
from ems.store.history import read_rungs, read_trend, recorded_steps
from ems.times import DAY

MOST_VALUES = 200_000
"""Steps times signals."""

router = APIRouter(tags=["history"])


class History(SignalTable):
    quality: dict[str, list[QualityName | None]]
    """By signal: the worst within each step."""
    rung: list[Rung | None]
    """The lowest step of the fail-safe ladder within each step. Null where no cycle ran."""


@router.get("/history")
def history(
    service: Running,
    period: AskedPeriod,
    signal: Annotated[list[str] | None, Query(description="Repeated, or with commas. By default all.")] = None,
    step: Annotated[str | None, Query(description="Such as '15 min'. By default one cycle.")] = None,
) -> History:
    """The mean of each step, by default over the last 24 h of plant time. At most 200,000 values."""
    if not service.store.signal_ids:
        raise ApiError(503, "database_failed", "The database has not been reached since the service started.")
    store, names = service.store, _read_signals(service, signal or [])
    asked = _steps(service, period, read_step(step) if step else None)
    with store.engine.connect() as connection:
        steps = recorded_steps(connection, asked)
        if (count := len(steps) * len(names)) > MOST_VALUES:
            message = (
                f"That is {count:,} values, and the limit is {MOST_VALUES:,}. "
                "Ask for a longer step, a shorter range or fewer signals."
            )
            raise ApiError(422, "too_many_values", message, "step")
        trends = {name: read_trend(connection, store.signal_ids[name], steps) for name in names}
        rungs = read_rungs(connection, steps)
    return History(
        time=list(steps),
        values={name: trend.means for name, trend in trends.items()},
        quality={
            name: [None if worst is None else worst.name.lower() for worst in trend.worst]
            for name, trend in trends.items()
        },
        units={name: store.units[name] for name in names},
        step_seconds=steps.step,
        rung=rungs,
    )


def _read_signals(service: Service, written: list[str]) -> list[str]:
    names = list(dict.fromkeys(name for each in written for part in each.split(",") if (name := part.strip())))
    for name in names:
        if name not in service.store.signal_ids:
            message = f"There is no signal {name!r}. {suggest(name, service.store.signal_ids)}"
            raise ApiError(404, "unknown_signal", message, "signal")
    return names or list(service.site.signals)


def _steps(service: Service, period: Period, step: int | None) -> range:
    """Steps count from `from` if both are given, so that a day can begin at local midnight. Otherwise from UTC's."""
    cycle = service.site.control.cycle
    end = (service.store.last_cycle or service.now) + cycle if period.end is None else period.end
    start = end - DAY if period.start is None else period.start
    if step is None:
        return range(start + -start % cycle, end, cycle)
    return range(start - start % step if period.start is None else start, end, step)
