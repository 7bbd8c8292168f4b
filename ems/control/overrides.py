"""Setpoints that an operator has fixed for a while: what plans make of them, and how far they are obeyed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ems.assets.base import Outlook
from ems.assets.converter import Converter
from ems.assets.energy.battery import Battery
from ems.assets.energy.grid import Grid
from ems.assets.energy.thermal_storage import ThermalStorage
from ems.assets.generator import Generator
from ems.assets.storage import Storage
from ems.assets.unit import Unit
from ems.control.alarms import Alarm, Severity
from ems.control.decision import Decision, Source
from ems.control.observer import Frame
from ems.core.times import HOUR, MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.site.site import Site


@dataclass(frozen=True)
class Override:
    asset: str
    setpoint: float
    until: int


def planning_states(site: Site, overrides: Sequence[Override], states: Mapping[str, Any]) -> dict[str, Any]:
    """To a plan, a unit that is forced off is one whose minimum downtime lasts until the override expires.

    A battery under any override is one that plans cannot use, so that they hold a peak by other means.
    """
    planned = dict(states)
    for override in overrides:
        unit, state = site.assets[override.asset], states[override.asset]
        if override.setpoint == 0 and isinstance(unit, Unit):
            since = override.until - unit.min_downtime
            planned[unit.name] = replace(state, output=0.0, since=since if state.on else max(since, state.since))
        elif isinstance(unit, Battery):
            planned[unit.name] = replace(state, power=0.0, run=replace(state.run, output=0.0, since=math.inf))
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
    asset, outlook = site.assets[override.asset], Outlook(TimeGrid.ahead(now, site.control.cycle, 1), state)
    if not isinstance(asset, Unit | Battery):
        return asset.clamp(override.setpoint, state)
    followed = asset.follow(np.array([override.setpoint]), outlook)
    return asset.clamp(float(asset.levels(followed, outlook)[0]), state)


def _at_its_limit(site: Site, name: str, power: float, frame: Frame, states: Mapping[str, Any]) -> str:
    """Of a store that has a setpoint itself."""
    if not isinstance(store := site.assets[name], Storage):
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
            for store in site.balancers.get(bus, ()):
                share = site.shares[store.name]
                if isinstance(store, Storage) and (cause := _beyond(site, store, share * alike, frame, states)):
                    return cause
    return ""


def _beyond(site: Site, store: Storage, energy: float, frame: Frame, states: Mapping[str, Any]) -> str:
    """Whether so many kWh from its bus would take a store past a limit."""
    content, hottest = store.content(states[store.name]), frame.highest.get(f"{store.name}.temperature")
    if energy < 0:
        is_low = content + energy / store.discharge_efficiency < store.min_soc * store.size
        return f"{store.name} is nearly empty" if is_low else ""
    if hottest is not None and isinstance(store, ThermalStorage):
        content = store.content_at(hottest)
    ceiling = store.ceiling((site.control.llc or site.control.hlc).headroom)
    return f"{store.name} is nearly full" if energy and content + energy * store.charge_efficiency > ceiling else ""


def _energies(site: Site, name: str, setpoints: Mapping[str, float], now: int, state: Any) -> dict[str, float]:
    """By bus: the most kWh that go into it if an asset gets its setpoint now, and is stopped as soon as it can be."""
    asset, setpoint, cycle = site.assets[name], setpoints[f"{name}.setpoint"], site.control.cycle
    if isinstance(asset, Converter):
        output = _committed(asset, setpoint, cycle, now, state)
        ratios = {asset.input: -1 / asset.best_yield, asset.output: 1.0, **asset.ratios}
        return {bus: ratio * output for bus, ratio in ratios.items()}
    seconds: float = cycle
    if isinstance(asset, Battery):
        bound = asset.runs.free_from(state.run) - now if state.run.on else asset.min_uptime
        seconds = max(seconds, bound) + (MINUTE * abs(setpoint) / asset.ramp / 2 + cycle if asset.ramp else 0.0)
    if isinstance(asset, Storage | Grid):
        return {asset.bus: (-setpoint if isinstance(asset, Storage) else setpoint) * seconds / HOUR}
    if isinstance(asset, Generator):
        caps = zip(asset.supplied_buses(), asset.setpoints, strict=False)
        return {bus: setpoints[f"{name}.{key}"] * seconds / HOUR for bus, key in caps}
    if site.signals[f"{name}.setpoint"].unit != "kW" or len(buses := asset.buses()) != 1:
        return {}
    return {buses[0]: (setpoint if asset.supplied_buses() else -abs(setpoint)) * seconds / HOUR}


def _committed(unit: Converter, setpoint: float, cycle: int, now: int, state: Any) -> float:
    """The kWh of its output."""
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
