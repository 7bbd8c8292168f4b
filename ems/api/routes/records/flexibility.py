"""What flexibility earns, and the plan's tasks and measures."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from ems.analysis.flexibility.gantt import gantt_of
from ems.analysis.flexibility.report import read_fixed_price
from ems.analysis.flexibility.shapes import FlexibilityReport, Gantt
from ems.api.errors import blaming
from ems.api.parameters import Running
from ems.api.routes.records.schedules import At, plan_in_force
from ems.optimize.model.time_grid import TimeGrid

router = APIRouter(tags=["schedules"])
FixedPrice = Annotated[
    str | None, Query(max_length=40, description="Such as '0.25 EUR/kWh'. By default the mean over the horizon.")
]


@router.get("/flexibility", response_model=FlexibilityReport, responses={200: {"content": {"text/html": {}}}})
async def flexibility(
    request: Request,
    service: Running,
    fixed_price: FixedPrice = None,
    form: Annotated[Literal["json", "html"], Query(alias="format")] = "json",
) -> Response:
    """A plan at the real tariff against one at a fixed price, from the plant's present state.

    It can take up to two minutes, and is then kept until the next HLC plan. Meanwhile another price gets 429.
    """
    with blaming("fixed_price"):
        price = read_fixed_price(fixed_price, service.site.currency) if fixed_price else None
    forms = await request.app.state.flexibility.report(price)
    if form == "html":
        return Response(forms.html, media_type="text/html")
    return Response(forms.json, media_type="application/json")


@router.get("/schedules/gantt")
def gantt(service: Running, at: At = None) -> Gantt:
    """The tasks, measures and deadlines of the latest HLC plan, or of an earlier one."""
    plan = plan_in_force(service, "hlc", at)
    return gantt_of(service.site, TimeGrid.ahead(plan.time, plan.step, plan.steps), plan.values)
