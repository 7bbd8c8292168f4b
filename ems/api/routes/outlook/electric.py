"""What stores with a setpoint, generators and a grid's peak do next."""

import numpy as np

from ems.api.routes.outlook.action import Action, Change, Circumstances
from ems.api.routes.outlook.ahead import Ahead, stretches
from ems.api.routes.outlook.supply import NOTICEABLE, GridSupply
from ems.api.routes.outlook.wording import AS_PLANNED, Because, Motive, amount_text, clock_time, sentence
from ems.assets.capabilities import Generator, Storage, Trader
from ems.core.names import spoken
from ems.site.site import Site

IDLE = 0.02
"""Of a rating, or of the highest planned power. Less is not worth a sentence."""


def store_action(site: Site, store: Storage, ahead: Ahead, given: Circumstances) -> Action:
    power, name = ahead.values[f"{store.name}.charge"], spoken(store.name)
    signs = np.sign(power) * (np.abs(power) > max(IDLE * np.abs(power).max(), 1e-3))
    moves = [steps for steps in stretches(signs) if signs[steps.start]]
    if not moves:
        text = f"{name} {given.does('rest')} for the whole plan"
        return Action(asset=store.name, reason=Motive.PLAN, sentence=sentence(text))
    move, charges = moves[0], signs[moves[0].start] > 0
    opposite = next((steps for steps in moves if signs[steps.start] != signs[move.start]), slice(0, 0))
    supply = GridSupply(site, store.bus, ahead)
    change: Change = "charge" if charges else "discharge"
    at = clock_time(site, int(ahead.starts[opposite.start]), given.now)
    because: Because = AS_PLANNED
    if charges and supply.has_surplus(move):
        because = Motive.SURPLUS, "to keep the site's own surplus"
    elif charges and (cheap := supply.because_cheap(move, opposite, f"at {at}")):
        because = cheap
    elif held := supply.peak_held(opposite if charges else move, -power):
        because = Motive.PEAK, f"{held} at {at}" if charges else held
    elif not charges and (dear := supply.because_dear(move, opposite, f"at {at}")):
        because = dear
    elif not charges and supply.has_surplus(opposite):
        because = Motive.SURPLUS, f"and {given.does('refill')} from the site's own surplus at {at}"
    most = amount_text(np.abs(power[move]).max(), store.signals()["charge"].unit)
    text = f"{name} {given.does(change)} with up to {most} {_when(site, ahead, move, given)}, {because[1]}"
    return Action(
        asset=store.name, change=change, time=_begins(ahead, move), reason=because[0], sentence=sentence(text)
    )


def generator_action(site: Site, source: Generator, ahead: Ahead, given: Circumstances) -> Action:
    name, available = source.name, ahead.values[f"{source.name}.available"]
    unused = available - ahead.values[f"{name}.output"]
    is_curtailed = unused > IDLE * source.rated_power
    if not is_curtailed.any():
        best = clock_time(site, int(ahead.starts[available.argmax()]), given.now)
        most = f"up to {amount_text(available.max())} at {best}"
        text = (
            f"{given.does('give')} all that it can, {most}" if available.any() else "has nothing to give in this plan"
        )
        return Action(asset=name, reason=Motive.WEATHER, sentence=sentence(f"{spoken(name)} {text}"))
    steps = next(steps for steps in stretches(is_curtailed) if is_curtailed[steps.start])
    is_price, why = GridSupply(site, source.bus, ahead).why_curtailed(steps)
    how = f"{'would be' if given.is_shadow else 'is'} curtailed by up to {amount_text(unused[steps].max())}"
    text = sentence(f"{spoken(name)} {how} {_when(site, ahead, steps, given)}, {why}")
    reason = Motive.NEGATIVE_PRICE if is_price else Motive.SURPLUS
    return Action(asset=name, change="curtail", time=_begins(ahead, steps), reason=reason, sentence=text)


def peak_action(site: Site, grid: Trader, ahead: Ahead, given: Circumstances) -> Action | None:
    if grid.peak_charge is None or (targets := ahead.values.get(f"{grid.name}.peak_target")) is None:
        return None
    so_far, period = given.peaks.get(grid.name), grid.peak_charge.period
    text = f"the EMS {given.does('aim')} to keep the import from {spoken(grid.name)} under {amount_text(targets[0])}"
    if so_far is not None:
        is_higher = targets[0] > so_far + NOTICEABLE
        peak = f"this {period}'s peak so far"
        text += f"; {peak} is {amount_text(so_far)}" if is_higher else f", {peak}"
    return Action(asset=grid.name, reason=Motive.PEAK, sentence=sentence(text))


def _begins(ahead: Ahead, steps: slice) -> int:
    return int(ahead.starts[steps.start])


def _when(site: Site, ahead: Ahead, steps: slice, given: Circumstances) -> str:
    until = f"until {clock_time(site, int(ahead.ends[steps][-1]), given.now)}"
    return f"from {clock_time(site, _begins(ahead, steps), given.now)} {until}" if steps.start else until
