"""The plans of the two layers."""

import math
from typing import Annotated

from fastapi import APIRouter, Query

from ems.api.errors import ApiError
from ems.api.parameters import Running, read_time
from ems.api.shapes import SignalTable, Time
from ems.core.times import utc_text
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Status
from ems.service.loop.service import Service
from ems.store.records import PlanRecord

router = APIRouter(prefix="/schedules", tags=["schedules"])
At = Annotated[str | None, Query(description="The plan that was in force then, such as 2024-01-31T06:00.")]


class Schedule(SignalTable):
    """Flows are means over a step. States, such as a tank's temperature, hold at its end."""

    layer: str
    end: Time
    """Of the last step."""
    status: Status
    cost: float
    """The bill over the whole plan, in `currency`. Negative for a profit."""
    objective: float | None
    """What the solver minimised, with the steering costs. Null if no solve was needed."""
    currency: str
    solve_seconds: float


@router.get("/hlc")
def hlc_schedule(service: Running, at: At = None) -> Schedule:
    """The plan of the layer that minimises cost: the latest, or an earlier one."""
    return _schedule(service, "hlc", at)


@router.get("/llc")
def llc_schedule(service: Running, at: At = None) -> Schedule:
    """The plan of the layer that keeps production safe: the latest, or an earlier one."""
    if service.site.control.llc is None and not at:
        raise ApiError(404, "no_plan", "This site runs without an LLC.")
    return _schedule(service, "llc", at)


def plan_in_force(service: Service, layer: str, at: str | None) -> PlanRecord:
    time = read_time("at", at, service.site.zone)
    plan = service.store.latest_plan(layer, time)
    if plan is None and time is not None:
        message = f"No {layer.upper()} plan was in force at {utc_text(time)}, or it is no longer kept."
        raise ApiError(404, "no_plan", message, "at")
    if plan is None:
        raise ApiError(404, "no_plan", f"There is no {layer.upper()} plan yet. /api/v1/status shows the last cycle.")
    return plan


def _schedule(service: Service, layer: str, at: str | None) -> Schedule:
    plan = plan_in_force(service, layer, at)
    grid = TimeGrid.ahead(plan.time, plan.step, plan.steps)
    return Schedule(
        time=grid.starts.tolist(),
        values={
            name: [value if math.isfinite(value) else None for value in values.tolist()]
            for name, values in plan.values.items()
        },
        units={name: service.store.units[name] for name in plan.values},
        step_seconds=plan.step,
        layer=layer,
        end=grid.end,
        status=plan.status,
        cost=plan.cost,
        objective=plan.objective,
        currency=service.site.currency,
        solve_seconds=plan.seconds,
    )
