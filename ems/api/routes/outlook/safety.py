"""Whether the plant is safe, as far as the service can tell."""

from collections.abc import Mapping, Sequence
from typing import Literal

from ems.api.routes.outlook.wording import sentence
from ems.api.shapes import Reply
from ems.control.alarms import Alarm, Severity
from ems.control.decision import FallbackLevel
from ems.core.names import spoken
from ems.site.site import Site

TOLERATED_DIP = 0.02
"""Of a store's size. Plans run right along the minimum, which holds a margin of its own."""


class Safety(Reply):
    level: Literal["ok", "warning", "critical", "unknown"]
    headline: str
    detail: str


def judge_safety(
    site: Site, values: Mapping[str, float | None], alarms: Sequence[Alarm], rung: FallbackLevel
) -> Safety:
    """`values` are those of the last cycle. An acknowledged alarm counts like any other."""
    if critical := [alarm for alarm in alarms if alarm.severity == Severity.CRITICAL]:
        return Safety(level="critical", headline="Action needed", detail=critical[0].message)
    if not values:
        return Safety(level="unknown", headline="Waiting for the plant", detail="No cycle has run yet.")
    if alarms:
        return Safety(level="warning", headline="Needs attention", detail=alarms[0].message)
    if rung == FallbackLevel.PLC:
        return Safety(level="warning", headline="Needs attention", detail="The PLC's own control runs the plant.")
    stores = site.stores
    for name, store in stores.items():
        soc, least = values.get(f"{name}.soc"), values.get(f"{name}.soc_min")
        if soc is None or least is None:
            return Safety(level="unknown", headline="Not known", detail=f"The reserve of {spoken(name)} is not known.")
        if soc < least - TOLERATED_DIP:
            is_chilled = site.buses[store.bus] == "cold" and f"{name}.temperature" in values
            lacking = "is too warm" if is_chilled else "is below its minimum"
            return Safety(level="warning", headline="Reserve is low", detail=sentence(f"{spoken(name)} {lacking}"))
    detail = "No alarm, and every store holds its reserve." if stores else "No alarm."
    return Safety(level="ok", headline="Plant is safe", detail=detail)
