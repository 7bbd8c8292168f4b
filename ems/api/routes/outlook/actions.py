"""What each asset does next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ems.api.routes.outlook.action import Action, Change, Circumstances
from ems.api.routes.outlook.ahead import Ahead, stretches
from ems.api.routes.outlook.electric import generator_action, peak_action, store_action
from ems.api.routes.outlook.production import measure_action, order_action, task_action
from ems.api.routes.outlook.reasons import Reasoning
from ems.api.routes.outlook.wording import Motive, amount_text, clock_time, sentence
from ems.assets.base import Asset
from ems.assets.capabilities import (
    ComfortLoad,
    Commanded,
    Converter,
    Deviation,
    Generator,
    Obligation,
    Process,
    Storage,
    Trader,
)
from ems.control.decision import FallbackLevel
from ems.core.names import spoken
from ems.site.site import Site

_WITHOUT_A_PLAN = {
    FallbackLevel.PLC: "The EMS gives no setpoints, so the PLC's own control runs the plant.",
    FallbackLevel.HOLDING: (
        "A reading is missing. The last plan goes on for a cycle or two; after that the PLC takes over."
    ),
    FallbackLevel.HYSTERESIS: (
        "There is no usable plan, so the EMS falls back on the thermostats' limits, whatever the price."
    ),
}


def next_actions(site: Site, ahead: Ahead | None, given: Circumstances) -> list[Action]:
    """Never empty. What keeps the plan from being followed comes first, and then the earliest change."""
    overridden = [_overridden(site, site.commanded[name], given) for name in given.overrides if name in site.commanded]
    if given.rung in _WITHOUT_A_PLAN:
        fallback = Action(reason=Motive.FALLBACK, sentence=_WITHOUT_A_PLAN[given.rung])
        return [fallback] if given.rung == FallbackLevel.PLC else [fallback, *overridden]
    if ahead is None:
        return [*overridden, Action(reason=Motive.NO_PLAN, sentence="The first plan is being worked out.")]
    found = (_planned(site, asset, ahead, given) for name, asset in site.assets.items() if name not in given.overrides)
    planned = sorted(filter(None, found), key=lambda action: (action.time or np.inf, action.reason != Motive.PEAK))
    return [*overridden, *planned] or [Action(reason=Motive.PLAN, sentence="This site has no unit to start or stop.")]


def _overridden(site: Site, asset: Commanded, given: Circumstances) -> Action:
    setpoint, expires = given.overrides[asset.name]
    until = clock_time(site, expires, given.now)
    text = f"an operator's override {given.does('ask')} {spoken(asset.name)} to {_doing(asset, setpoint)} until {until}"
    return Action(asset=asset.name, time=expires, reason=Motive.OVERRIDE, sentence=sentence(text))


def _doing(asset: Commanded, setpoint: float) -> str:
    signal, (up, down, idle) = asset.signals()["setpoint"], asset.VERBS
    if not setpoint:
        return idle
    if verb := up if setpoint > 0 else down:
        return f"{verb} {amount_text(abs(setpoint), signal.unit)}"
    return "run" if signal.flag else f"run at {amount_text(setpoint, signal.unit)}"


def _planned(site: Site, asset: Asset, ahead: Ahead, given: Circumstances) -> Action | None:
    if asset.name in given.unavailable and asset.name in site.commanded:
        text = f"{spoken(asset.name)} has a fault or is under local control, so the plan does without it"
        return Action(asset=asset.name, reason=Motive.UNAVAILABLE, sentence=sentence(text))
    describe = next((each for capability, each in _DESCRIPTIONS if isinstance(asset, capability)), _other_action)
    # A plan from before a reload may lack an asset.
    is_planned = f"{asset.name}.setpoint" in ahead.values
    return describe(site, asset, ahead, given) if is_planned or describe in (peak_action, order_action) else None


def _unit_action(site: Site, unit: Converter, ahead: Ahead, given: Circumstances) -> Action | None:
    if unit.TRANSPORTS:
        return None
    is_on = ahead.values[f"{unit.name}.output"] > 1e-3 * unit.max_output
    was_on = given.running.get(unit.name, bool(is_on[0]))
    changes = [*np.flatnonzero(is_on != np.append(was_on, is_on[:-1])).tolist(), len(is_on)]
    present, reasoning = slice(0, changes[0]), Reasoning(site, unit, ahead, given.batches)
    change: Change = "none"
    if len(changes) == 1:
        time, verb = None, "run" if is_on[0] else "stay"
        when = f"{'' if is_on[0] else 'off '}for the whole plan"
        reason, why = reasoning.for_run(present) if is_on[0] else reasoning.for_pause(slice(0, 0), present)
    else:
        following, time = slice(changes[0], changes[1]), int(ahead.starts[changes[0]])
        verb = change = "stop" if was_on else "start"
        when = f"at {clock_time(site, time, given.now)}" if changes[0] else "now"
        reason, why = reasoning.for_pause(present, following) if was_on else reasoning.for_run(following)
    text = sentence(f"{spoken(unit.name)} {given.does(verb)} {when}, {why}")
    return Action(asset=unit.name, change=change, time=time, reason=reason, sentence=text)


def _other_action(site: Site, asset: Asset, ahead: Ahead, given: Circumstances) -> Action:
    """Of any type with a setpoint: when that next leaves zero, or returns to it."""
    setpoints, name = ahead.values[f"{asset.name}.setpoint"], spoken(asset.name)
    is_on = np.abs(setpoints) > max(1e-3 * np.abs(setpoints).max(), 1e-6)
    runs = stretches(is_on)
    if len(runs) == 1:
        doing = given.does("run") if is_on[0] else f"{given.does('stay')} off"
        if isinstance(asset, ComfortLoad):
            needs = [word for word, steps in (("heating", setpoints > 0), ("cooling", setpoints < 0)) if steps.any()]
            doing = f"{given.does('get')} {' or '.join(needs) if is_on[0] else 'no heating or cooling'}"
        text = f"{name} {doing} for the whole plan"
        return Action(asset=asset.name, reason=Motive.PLAN, sentence=sentence(text))
    change: Change = "stop" if is_on[0] else "start"
    time, what = int(ahead.starts[runs[1].start]), ""
    if isinstance(asset, ComfortLoad):
        what = " heating" if setpoints[is_on][0] > 0 else " cooling"
    text = f"{name} {given.does(change)}{what} at {clock_time(site, time, given.now)}"
    if change == "start" and len(runs) > 2:
        text += f", until {clock_time(site, int(ahead.starts[runs[2].start]), given.now)}"
    return Action(asset=asset.name, change=change, time=time, reason=Motive.PLAN, sentence=sentence(text))


_DESCRIPTIONS: list[tuple[type[Asset], Callable[[Site, Any, Ahead, Circumstances], Action | None]]] = [
    (Trader, peak_action),
    (Obligation, order_action),
    (Converter, _unit_action),
    (Storage, store_action),
    (Generator, generator_action),
    (Process, task_action),
    (Deviation, measure_action),
]
