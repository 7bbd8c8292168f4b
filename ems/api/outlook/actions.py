"""What each unit does next."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ems.api.outlook.ahead import Ahead
from ems.api.outlook.reasons import Reason, Reasoning
from ems.api.outlook.wording import clock_time, sentence, spoken
from ems.api.shapes import Reply, Time
from ems.assets.converter import Converter
from ems.control.decision import Rung
from ems.site.site import Site
from ems.store.records import BatchRecord

_WITHOUT_A_PLAN = {
    Rung.PLC: "The EMS gives no setpoints, so the PLC's own control runs the plant.",
    Rung.HOLDING: "A reading is missing. The last plan goes on for a cycle or two; after that the PLC takes over.",
    Rung.HYSTERESIS: "There is no usable plan, so the EMS falls back on the thermostats' limits, whatever the price.",
}


class Action(Reply):
    asset: str | None = None
    """Null if it concerns the whole plant."""
    change: Literal["start", "stop", "none"] = "none"
    time: Time | None = None
    """Of the start or stop, or when the override ends."""
    reason: Reason
    sentence: str


@dataclass(frozen=True)
class Circumstances:
    now: int
    rung: Rung = Rung.NORMAL
    is_shadow: bool = False
    batches: Sequence[BatchRecord] = ()
    """Planned or running."""
    overrides: Mapping[str, tuple[float, int]] = field(default_factory=dict)
    """By asset: the kW, and when it expires."""
    unavailable: Collection[str] = ()
    """The units that have a fault, or are under local control."""
    running: Mapping[str, bool] = field(default_factory=dict)
    """By unit, as measured."""


def next_actions(site: Site, ahead: Ahead | None, given: Circumstances) -> list[Action]:
    """Never empty. What keeps the plan from being followed comes first, and then the earliest change."""
    overridden = [_overridden(site, name, given) for name in given.overrides]
    if given.rung in _WITHOUT_A_PLAN:
        fallback = Action(reason=Reason.FALLBACK, sentence=_WITHOUT_A_PLAN[given.rung])
        return [fallback] if given.rung == Rung.PLC else [fallback, *overridden]
    if ahead is None:
        return [*overridden, Action(reason=Reason.NO_PLAN, sentence="The first plan is being worked out.")]
    units = [unit for name, unit in site.of_type(Converter).items() if name not in given.overrides]
    planned = [_planned(site, unit, ahead, given) for unit in units if f"{unit.name}.output" in ahead.values]
    planned.sort(key=lambda action: action.time or np.inf)
    return [*overridden, *planned] or [Action(reason=Reason.PLAN, sentence="This site has no unit to start or stop.")]


def _overridden(site: Site, name: str, given: Circumstances) -> Action:
    power, expires = given.overrides[name]
    asks, wanted = "would ask" if given.is_shadow else "asks", f"give {power:.0f} kW" if power else "be off"
    text = f"an operator's override {asks} {spoken(name)} to {wanted} until {clock_time(site, expires, given.now)}"
    return Action(asset=name, time=expires, reason=Reason.OVERRIDE, sentence=sentence(text))


def _planned(site: Site, unit: Converter, ahead: Ahead, given: Circumstances) -> Action:
    if unit.name in given.unavailable:
        text = f"{spoken(unit.name)} has a fault or is under local control, so the plan does without it"
        return Action(asset=unit.name, reason=Reason.UNAVAILABLE, sentence=sentence(text))
    is_on = ahead.values[f"{unit.name}.output"] > 1e-3 * unit.max_output
    was_on = given.running.get(unit.name, bool(is_on[0]))
    changes = [*np.flatnonzero(is_on != np.append(was_on, is_on[:-1])).tolist(), len(is_on)]
    present, reasoning = slice(0, changes[0]), Reasoning(site, unit, ahead, given.batches)
    change: Literal["start", "stop", "none"] = "none"
    if len(changes) == 1:
        time, verb = None, "run" if is_on[0] else "stay"
        when = f"{'' if is_on[0] else 'off '}for the whole plan"
        reason, why = reasoning.for_run(present) if is_on[0] else reasoning.for_pause(slice(0, 0), present)
    else:
        following, time = slice(changes[0], changes[1]), int(ahead.starts[changes[0]])
        verb = change = "stop" if was_on else "start"
        when = f"at {clock_time(site, time, given.now)}" if changes[0] else "now"
        reason, why = reasoning.for_pause(present, following) if was_on else reasoning.for_run(following)
    does = f"would {verb}" if given.is_shadow else f"{verb}s"
    text = sentence(f"{spoken(unit.name)} {does} {when}, {why}")
    return Action(asset=unit.name, change=change, time=time, reason=reason, sentence=text)
