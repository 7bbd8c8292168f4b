"""Carries dwell times across a clock that was set back. The jump takes no time: each has as long to go as before."""

from collections.abc import Callable
from typing import Any

from ems.assets.capabilities import Commanded
from ems.service.loop.saved_state import Snapshot
from ems.site.site import Site


def dwell_times(site: Site, snapshot: Snapshot, now: int, lose: Callable[[str, Exception], None]) -> dict[str, Any]:
    """The saved states that hold any, as if the snapshot were of `now`. Nothing unless it is of a later time."""
    then, kept = snapshot.get("time", now), {}
    for name, saved in snapshot.get("assets", {}).items() if then > now else ():
        if not isinstance(asset := site.assets[name], Commanded):
            continue
        try:
            state = asset.set_back(asset.recall(saved), then, now)
            if state is not None and (moved := asset.remember(state)) is not None:
                kept[name] = moved
        except Exception as error:  # It may be another package's code.
            lose(name, error)
    return kept
