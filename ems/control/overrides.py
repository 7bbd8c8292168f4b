"""Setpoints that an operator has fixed for a while: what plans make of them, and how far they are obeyed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ems.assets.base import Outlook
from ems.assets.converter import Converter
from ems.assets.storage import Storage
from ems.assets.thermal_storage import ThermalStorage
from ems.assets.unit import Unit
from ems.control.alarms import Alarm, Severity
from ems.control.decision import Decision, Source
from ems.control.observer import Frame
from ems.milp.grid import TimeGrid
from ems.site.site import Site
from ems.times import HOUR


@dataclass(frozen=True)
class Override:
    asset: str
    setpoint: float
    until: int


def planning_states(site: Site, overrides: Sequence[Override], states: Mapping[str, Any]) -> dict[str, Any]:
    """To a plan, a unit that is forced off is one whose minimum downtime lasts until the override expires."""
    planned = dict(states)
    for override in overrides:
        unit, state = site.assets[override.asset], states[override.asset]
        if override.setpoint == 0 and isinstance(unit, Unit):
            since = override.until - unit.min_downtime
            planned[unit.name] = replace(state, output=0.0, since=since if state.on else max(since, state.since))
        elif override.setpoint == 0:
            planned[unit.name] = unit.kept_off(state, override.until)
    return planned


def output_caps(overrides: Sequence[Override]) -> dict[str, tuple[float, int]]:
    """As `Predictor.output_caps` wants them."""
    return {override.asset: (override.setpoint, override.until) for override in overrides}


def overridden(
    site: Site, overrides: Sequence[Override], decision: Decision, frame: Frame, states: Mapping[str, Any]
) -> Decision:
    """A decision without setpoints stays one: an override never keeps the PLC from taking over."""
    if not overrides or decision.source == Source.NONE:
        return decision
    result = replace(decision, setpoints=dict(decision.setpoints), alarms=list(decision.alarms))
    for override in overrides:
        name, signal = override.asset, f"{override.asset}.setpoint"
        own, wanted = decision.setpoints[signal], _reachable(site, override, frame.time, states[override.asset])
        result.setpoints[signal] = wanted
        if decision.source == Source.HOLD:
            obstacle = "a reading is missing"
        else:
            obstacle = _overfilled(site, name, result, frame, states)
        if obstacle and wanted > own:
            result.setpoints[signal] = own
            message = f"The override of {name} is held back, as {obstacle}. The controller's own setpoint applies."
            result.alarms.append(Alarm("override_limited", name, Severity.WARNING, message))
    return result


def _reachable(site: Site, override: Override, now: int, state: Any) -> float:
    """The next setpoint on the way, within the unit's ramp and its minimum uptime and downtime."""
    asset, outlook = site.assets[override.asset], Outlook(TimeGrid.ahead(now, site.control.cycle, 1), state)
    followed = asset.follow(np.array([override.setpoint]), outlook)
    return asset.clamp(float(asset.levels(followed, outlook)[0]), state)


def _overfilled(site: Site, name: str, decision: Decision, frame: Frame, states: Mapping[str, Any]) -> str:
    """Which store these setpoints could take above its ceiling, were nothing drawn from it."""
    headroom = (site.control.llc or site.control.hlc).headroom
    for bus in site.assets[name].supplied_buses():
        suppliers = [each for each in site.commanded if bus in site.assets[each].supplied_buses()]
        coming = sum(
            _committed(site, each, decision.setpoints[f"{each}.setpoint"], frame.time, states[each])
            for each in suppliers
        )
        for store in site.balancers.get(bus, ()):
            if isinstance(store, Storage):
                content, hottest = store.content(states[store.name]), frame.highest.get(f"{store.name}.temperature")
                if hottest is not None and isinstance(store, ThermalStorage):
                    content = store.content_at(hottest)
                if content + site.shares[store.name] * coming > store.ceiling(headroom):
                    return f"{store.name} is nearly full"
    return ""


def _committed(site: Site, name: str, setpoint: float, now: int, state: Any) -> float:
    """The kWh that a supplier gives if it gets this setpoint now, and is stopped as soon as it can be."""
    unit, cycle = site.assets[name], site.control.cycle
    if not isinstance(unit, Converter):
        return setpoint * cycle / HOUR
    limits = unit.limits
    lagging = max(setpoint, state.output) * unit.response_time
    if setpoint <= 0:
        return lagging / HOUR
    must_run = max((limits.free_from(state) if state.on else now + limits.uptime) - now - cycle, 0.0)
    winding_down = limits.swing_time if must_run or limits.shutdown < setpoint else 0
    # It can only be stopped at a cycle's start.
    at_minimum = -(-max(must_run, winding_down) // cycle) * cycle
    above_minimum = (setpoint - limits.minimum) * winding_down / 2
    return (setpoint * cycle + limits.minimum * at_minimum + above_minimum + lagging) / HOUR
