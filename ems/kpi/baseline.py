"""Hysteresis, replayed on the measured loads with stores of its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from ems.assets.base import Asset
from ems.assets.converter import Converter
from ems.assets.demand import Demand
from ems.assets.profile import Profile
from ems.assets.storage import Storage
from ems.control.hysteresis import Hysteresis
from ems.kpi.measured import MINUTES_AN_HOUR, Measured, Operation
from ems.milp.operating import UNAVAILABLE, OperatingLimits, RunState
from ems.series.series import Series
from ems.site.site import Site
from ems.times import MINUTE


def replay_hysteresis(site: Site, measured: Measured) -> Operation:
    """It begins in the measured state, and stands still in minutes that are not covered."""
    units, stores = site.of_type(Converter), site.of_type(Storage)
    count, covered = len(measured.minutes), np.flatnonzero(measured.covered).tolist()
    run = Operation(
        {name: np.zeros(count) for name in site.commanded},
        *({name: np.zeros(count) for name in names} for names in (units, units, stores)),
    )
    if not covered:
        return run
    rule, first = Hysteresis(_with_measured_loads(site, measured)), covered[0]
    states: dict[str, Any] = {name: float(measured.contents[name][first]) for name in stores}
    for name, unit in units.items():
        output = float(measured.operation.supplies[name][max(first - 1, 0)])
        states[name] = RunState(output if output > unit.limits.minimum / 2 else 0.0)
    loads = {bus: load.tolist() for bus, load in measured.loads.items()}
    feeds = {name: site.assets[name].supplied_buses()[0] for name in site.commanded}
    minutes = measured.minutes.tolist()
    for k in covered:
        now, surplus = minutes[k], {bus: -load[k] for bus, load in loads.items()}
        full = {store.bus for name, store in stores.items() if states[name] >= store.size}
        for name, supply in rule.setpoints(now, states, MINUTE).items():
            if name in units:
                unit, before = units[name], states[name]
                after = _advance(unit.limits, before if before.available else RunState(), supply, now)
                if unit.output in full and after.on:
                    after = RunState(0.0, now) if before.on else before
                states[name] = after = UNAVAILABLE if measured.faults[name][k] else after
                if after.on != before.on and unit.limits.switches:
                    (run.starts if after.on else run.stops)[name][k] = 1
                supply = after.output
                if supply and unit.input in site.balancers and site.balancers[unit.input][0].name in stores:
                    surplus[unit.input] -= unit.input_at(supply, {})
            run.supplies[name][k] = supply
            surplus[feeds[name]] += supply
        for name, store in stores.items():
            net = site.shares[name] * surplus[store.bus]
            stored = net * store.charge_efficiency if net > 0 else net / store.discharge_efficiency
            # An empty store goes into debt, which is paid for, so that both sides serve the same loads.
            loss = store.loss_when_empty + store.relative_loss * states[name]
            run.gains[name][k] = gain = (stored - loss) / MINUTES_AN_HOUR
            states[name] += gain
    return run


def _advance(limits: OperatingLimits, state: RunState, setpoint: float, now: int) -> RunState:
    wanted, is_free = min(max(setpoint, limits.minimum), limits.maximum), now >= limits.free_from(state)
    if not state.on:
        return RunState(min(wanted, limits.startup), now) if setpoint > 0 and is_free else state
    if setpoint <= 0 and limits.switches and is_free and state.output <= limits.shutdown:
        return RunState(0.0, now)
    return RunState(min(max(wanted, state.output - limits.ramp), state.output + limits.ramp), state.since)


def _with_measured_loads(site: Site, measured: Measured) -> Site:
    """A unit without a store follows its bus's demand, which must be the measured one."""
    assets: dict[str, Asset] = {name: asset for name, asset in site.assets.items() if not isinstance(asset, Demand)}
    starts, series = measured.minutes[measured.covered], {}
    for bus, load in measured.loads.items():
        name = f"load of {bus}"
        series[name] = Series(starts, starts + MINUTE, load[measured.covered])
        assets[name] = Demand.model_construct(type="demand", name=name, bus=bus, load=Profile(series=name))
    return replace(site, assets=assets, series={**site.series, **series})
