"""Setpoints that an operator has fixed for a while: what plans make of them, and how far they are obeyed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ems.assets.base import Outlook
from ems.assets.capabilities import Storage
from ems.control.alarms import Alarm, Severity
from ems.control.decision import Decision, Source
from ems.control.observer import Frame
from ems.optimize.model.time_grid import TimeGrid
from ems.site.site import Site


@dataclass(frozen=True)
class Override:
    asset: str
    setpoint: float
    until: int


def planning_states(site: Site, overrides: Sequence[Override], states: Mapping[str, Any]) -> dict[str, Any]:
    return dict(states) | {
        each.asset: site.commanded[each.asset].overridden(states[each.asset], each.setpoint, each.until)
        for each in overrides
    }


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
            obstacle = "" if min(own, 0.0) <= wanted <= max(own, 0.0) else "a reading is missing"
        else:
            obstacle = _endangered(site, name, result.setpoints, own, frame, states)
        if obstacle:
            result.setpoints[signal], outcome = own, "The controller's own setpoint applies."
        elif obstacle := _at_its_limit(site, name, wanted, frame, states):
            result.setpoints[signal] = _reachable(site, replace(override, setpoint=0.0), frame.time, states[name])
            outcome = "It stops."
        else:
            continue
        message = f"The override of {name} is held back, as {obstacle}. {outcome}"
        result.alarms.append(Alarm("override_limited", name, Severity.WARNING, message))
    return result


def _reachable(site: Site, override: Override, now: int, state: Any) -> float:
    """The next setpoint on the way, within the unit's ramp and its minimum uptime and downtime."""
    asset, outlook = site.commanded[override.asset], Outlook(TimeGrid.ahead(now, site.control.cycle, 1), state)
    if asset.SCHEDULED:
        return asset.clamp(override.setpoint, state)
    followed = asset.follow(np.array([override.setpoint]), outlook)
    return asset.clamp(float(asset.levels(followed, outlook)[0]), state)


def _at_its_limit(site: Site, name: str, power: float, frame: Frame, states: Mapping[str, Any]) -> str:
    """Of a store that has a setpoint itself."""
    if (store := site.stores.get(name)) is None:
        return ""
    given = _energies(site, name, {f"{name}.setpoint": power}, frame.time, states[name])[store.bus]
    return _beyond(site, store, -given, frame, states)


def _endangered(
    site: Site, name: str, setpoints: Mapping[str, float], own: float, frame: Frame, states: Mapping[str, Any]
) -> str:
    """Which store the override could overfill were nothing drawn from it, or empty were nothing supplied.

    To give or to take less than the controller would is always allowed.
    """
    energies = {each: _energies(site, each, setpoints, frame.time, states[each]) for each in site.commanded}
    otherwise = _energies(site, name, {**setpoints, f"{name}.setpoint": own}, frame.time, states[name])
    for bus, energy in energies[name].items():
        if setpoints[f"{name}.setpoint"] and energy * (energy - otherwise[bus]) > 0:
            alike = sum(each[bus] for each in energies.values() if each.get(bus, 0.0) * energy > 0)
            for store in site.buffers[bus]:
                if cause := _beyond(site, store, site.shares[store.name] * alike, frame, states):
                    return cause
    return ""


def _beyond(site: Site, store: Storage, energy: float, frame: Frame, states: Mapping[str, Any]) -> str:
    """Whether so many kWh from its bus would take a store past a limit."""
    content, hottest = store.content(states[store.name]), frame.highest.get(f"{store.name}.temperature")
    if energy < 0:
        return f"{store.name} is nearly empty" if content + store.stored(energy) < store.min_soc * store.size else ""
    content = content if hottest is None else store.content_at(hottest)
    ceiling = store.ceiling((site.control.llc or site.control.hlc).headroom)
    return f"{store.name} is nearly full" if energy and content + store.stored(energy) > ceiling else ""


def _energies(site: Site, name: str, setpoints: Mapping[str, float], now: int, state: Any) -> dict[str, float]:
    asset = site.commanded[name]
    own = {key: setpoints.get(f"{name}.{key}", 0.0) for key in asset.setpoints}
    return asset.committed_energy(own, state, now, site.control.cycle)
