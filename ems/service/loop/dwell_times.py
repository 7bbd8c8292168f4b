"""Carries dwell times across a clock that was set back. The jump takes no time: each has as long to go as before."""

import logging
from dataclasses import replace
from typing import Any

from ems.assets.energy.battery import Charge
from ems.assets.flexible.measure import Measure
from ems.assets.flexible.memory import Memory
from ems.assets.production.progress import Progress
from ems.optimize.model.operating import RunState
from ems.optimize.model.time_grid import next_turn
from ems.service.loop.saved_state import Snapshot
from ems.site.site import Site

log = logging.getLogger(__name__)


def dwell_times(site: Site, snapshot: Snapshot, now: int) -> dict[str, Any]:
    """The saved states that hold any, as if the snapshot were of `now`. Nothing unless it is of a later time."""
    then, kept = snapshot.get("time", now), {}
    for name, saved in snapshot.get("assets", {}).items() if then > now else ():
        asset = site.assets[name]
        try:
            state = _set_back(asset.recall(saved), then, now, next_turn(now, site.zone))
            if state is not None and (moved := asset.remember(state)) is not None:
                kept[name] = moved
        except Exception as error:  # It may be another package's code.
            log.warning("The dwell times of %s are dropped: %r", name, error)
    return kept


def _set_back(state: Any, then: int, now: int, day_ends: int) -> Any:
    back = then - now

    def run(old: RunState) -> RunState:
        return replace(old, since=old.since - back, starts=old.starts_on(then), day_ends=day_ends)

    def measure(old: Measure) -> Measure:
        return replace(old, start=old.start - back, stopped=old.stopped and old.stopped - back)

    match state:
        case RunState():
            return run(state)
        case Charge():
            return replace(state, run=run(state.run))
        case Progress():
            # The stocks begin anew, and with them what has been processed since their count.
            return replace(state, run=run(state.run), time=now, until=state.until - back, uncounted=0.0)
        case Memory():
            # A start that the last cycle has sent is still among the intended ones. Later ones are planned anew.
            sent = tuple(measure(each) for each in state.intended if each.start <= then)
            return replace(state, begun=tuple(map(measure, state.begun)), intended=sent, time=now)
    return None
