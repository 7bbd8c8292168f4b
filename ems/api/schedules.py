"""The plans of the two layers."""

import math

from fastapi import APIRouter

from ems.api.errors import ApiError
from ems.api.parameters import Running
from ems.api.shapes import SignalTable, Time
from ems.milp.grid import TimeGrid
from ems.milp.solver import Status
from ems.service.service import Service

router = APIRouter(prefix="/schedules", tags=["schedules"])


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
def hlc_schedule(service: Running) -> Schedule:
    """The latest plan of the layer that minimises cost."""
    return _latest(service, "hlc")


@router.get("/llc")
def llc_schedule(service: Running) -> Schedule:
    """The latest plan of the layer that keeps production safe."""
    if service.site.control.llc is None:
        raise ApiError(404, "no_plan", "This site runs without an LLC.")
    return _latest(service, "llc")


def _latest(service: Service, layer: str) -> Schedule:
    plan = service.store.latest_plan(layer)
    if plan is None:
        raise ApiError(404, "no_plan", f"There is no {layer.upper()} plan yet. /api/v1/status shows the last cycle.")
    grid = TimeGrid.ahead(plan.time, plan.step, plan.steps)
    return Schedule(
        time=grid.starts.tolist(),
        values={
            name: [None if math.isnan(value) else value for value in values.tolist()]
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
