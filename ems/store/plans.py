"""Finds stored plans."""

from collections.abc import Mapping
from dataclasses import fields

from sqlalchemy import Connection, select

from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Status
from ems.store.packing import unpack
from ems.store.records import PlanRecord
from ems.store.tables import plans

PLAN_COLUMNS = [each.name for each in fields(PlanRecord) if each.name != "values"]


def find_plan(
    connection: Connection, signal_ids: Mapping[str, int], layer: str, at: int | None = None
) -> PlanRecord | None:
    """The one in force at that time. Without a time, the one stored last, whatever the clock has done."""
    query = select(plans).where(plans.c.layer == layer)
    if at is not None:
        query = query.where(plans.c.time <= at).order_by(plans.c.time.desc())
    row = connection.execute(query.order_by(plans.c.id.desc()).limit(1)).first()
    if row is None or (at is not None and at >= TimeGrid.ahead(row.time, row.step, row.steps).end):
        return None
    by_id = unpack(row.packed, row.steps)
    values = {name: by_id[signal_id] for name, signal_id in signal_ids.items() if signal_id in by_id}
    columns = {name: getattr(row, name) for name in PLAN_COLUMNS if name != "status"}
    return PlanRecord(**columns, status=Status(row.status), values=values)
