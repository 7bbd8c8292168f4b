"""The route that the dashboard's first lines come from."""

from contextlib import suppress

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy.exc import SQLAlchemyError

from ems.api.parameters import MOST_ROWS, Running
from ems.api.routes.outlook.action import Action, Circumstances
from ems.api.routes.outlook.actions import next_actions
from ems.api.routes.outlook.ahead import join_plans
from ems.api.routes.outlook.safety import Safety, judge_safety
from ems.api.routes.outlook.wording import Motive
from ems.api.shapes import Reply, Time
from ems.assets.capabilities import Obligation, Process
from ems.control.decision import FallbackLevel
from ems.core.times import DAY
from ems.service.loop.service import Service
from ems.store.batches import OPEN, find_batches

router = APIRouter(tags=["plant"])
_UNREADABLE = Action(reason=Motive.NO_PLAN, sentence="The plans cannot be read, as the database does not answer.")


class Outlook(Reply):
    time: Time
    """The plant's."""
    safety: Safety
    sentence: str = Field(examples=["Heat pump stops at 06:15, because tank is then full."])
    """That of the first action. Its times are in the site's zone."""
    actions: list[Action]
    """A fallback and overrides first, then each asset's next change, the earliest first."""
    layers: list[str]
    """Those whose latest plan covers `time`, the finer first."""


@router.get("/outlook")
def outlook(service: Running) -> Outlook:
    """Whether the plant is safe, and what the EMS does next and why, in plain words."""
    site, now, last, rung = service.site, service.now, service.last, service.fallback_level
    values = {name: sample.value for name, sample in last.samples.items()} if last else {}
    actions: list[Action] = [_UNREADABLE]
    layers: list[str] = []
    # The plant's state matters most when something has failed.
    with suppress(SQLAlchemyError):
        actions, layers = _read_plans(service, now, rung, values)
    safety = judge_safety(site, values, list(service.board.active), rung)
    return Outlook(time=now, safety=safety, sentence=actions[0].sentence, actions=actions, layers=layers)


def _read_plans(
    service: Service, now: int, rung: FallbackLevel, values: dict[str, float | None]
) -> tuple[list[Action], list[str]]:
    site = service.site
    latest = (service.store.latest_plan(layer) for layer in (("llc", "hlc") if site.control.llc else ("hlc",)))
    plans = [plan for plan in latest if plan is not None and join_plans([plan], now) is not None]
    # After a reload, the stored plans are those of the site as it was.
    needed = {f"{name}.setpoint" for name in site.commanded}
    for names, key in ((site.converters, "output"), (site.stores, "soc"), (site.generators, "available")):
        needed |= {f"{name}.{key}" for name in names}
    plans = [plan for plan in plans if needed <= plan.values.keys()]
    with service.store.engine.connect() as connection:
        batches = find_batches(connection, now - DAY, now + site.control.hlc.horizon + DAY, None, MOST_ROWS)
    units = [*site.converters, *site.of_type(Process)]
    given = Circumstances(
        now,
        rung,
        is_shadow=service.mode == "shadow",
        batches=[batch for batch in batches if batch.status in OPEN],
        overrides={each.asset: (each.setpoint, each.until) for each in service.overrides.active},
        unavailable=[name for name in site.assets if values.get(f"{name}.fault") or values.get(f"{name}.local")],
        running={name: bool(values[f"{name}.on"]) for name in units if values.get(f"{name}.on") is not None},
        peaks={name: peak for name in site.assets if (peak := values.get(f"{name}.peak")) is not None},
        owed={
            name: order.noticeable(values.get(f"{name}.owed") or 0.0)
            for name, order in site.of_type(Obligation).items()
        },
    )
    return next_actions(site, join_plans(plans, now), given), [plan.layer for plan in plans]
