"""Runs setpoints through the assets' physics, without the solver, and checks the outcome."""

from collections.abc import Mapping

import numpy as np

from ems.assets.base import Outlook, Purpose, Values
from ems.control.plan import Trajectory
from ems.core.times import utc_text
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats
from ems.site.site import Site

BALANCED = 0.01
"""kW. Less is rounding."""
AGREEMENT = 1e-3
"""Relative to a signal's size."""


def run_trajectory(
    site: Site, grid: TimeGrid, outlooks: Mapping[str, Outlook], setpoints: Mapping[str, Values]
) -> Trajectory:
    """`setpoints` are by asset and key."""
    nothing = np.zeros(len(grid))
    surplus = dict.fromkeys(site.buses, nothing)
    values: dict[str, Values] = {}
    for name, asset in site.operated.items():
        values[name] = asset.operate(outlooks[name], setpoints.get(name, {}))
        for bus, flow in asset.flows(values[name]).items():
            surplus[bus] = surplus[bus] + flow
    for bus, peers in site.balancers.items():
        offered = surplus[bus]
        for balancer in peers:
            values[balancer.name] = balancer.absorb(outlooks[balancer.name], site.shares[balancer.name] * offered)
            surplus[bus] = surplus[bus] + balancer.flows(values[balancer.name])[bus]
    for coupling in site.couplings:
        for name, joint in coupling.operate(outlooks, values).items():
            values[name] = values[name] | joint
    imbalances = {bus: left for bus, left in surplus.items() if np.abs(left).max() > BALANCED}
    return Trajectory(values, imbalances, {name: outlook.state for name, outlook in outlooks.items()})


def find_hard_violations(site: Site, trajectory: Trajectory, outlooks: Mapping[str, Outlook]) -> list[str]:
    """Why the plant could not run this trajectory. Empty if it can."""
    found = []
    for name, asset in site.assets.items():
        values, starts = trajectory.values[name], outlooks[name].grid.starts
        found += [f"{name}.{key} is not finite" for key, array in values.items() if not np.isfinite(array).all()]
        if asset.SCHEDULED and outlooks[name].purpose == Purpose.TRACKING:
            continue
        broken = asset.breaches(values, outlooks[name])
        if name in site.scheduled:
            broken = broken + site.scheduled[name].conflicts(trajectory.values, outlooks[name])
        found += [f"{name} {why} at {utc_text(starts[k])}" for k, why in broken[:3]]
    return found


def find_disagreements(trajectory: Trajectory, solved: Mapping[str, Values]) -> list[str]:
    """Where the solver's idea of what its setpoints do differs from the physics."""
    return [
        f"the solver's {name}.{key} does not follow from its setpoints"
        for name, values in solved.items()
        for key, array in values.items()
        if key in trajectory.values[name]
        and not np.abs(array - trajectory.values[name][key]).max() <= AGREEMENT * max(1.0, np.abs(array).max())
    ]


def find_soft_violations(site: Site, trajectory: Trajectory, outlooks: Mapping[str, Outlook]) -> dict[str, Floats]:
    """By how many kWh each step misses the soft limits of each asset that has any."""
    values = trajectory.values
    missed = {name: asset.violation(values[name], outlooks[name]) for name, asset in site.soft_limited.items()}
    violations = {name: each for name, each in missed.items() if each is not None}
    for bus, units in site.slow_to_restart.items():
        stops = np.zeros(len(outlooks[units[0].name].grid), dtype=bool)
        for unit in units:
            on = values[unit.name]["on"]
            stops[0] |= outlooks[unit.name].state.on and not on[0]
            stops[1:] |= on[1:] < on[:-1]
        for store in site.balancers.get(bus, ()) if stops.any() else ():
            lacking = store.stop_violation(values[store.name], outlooks[store.name], stops)
            violations[store.name] = np.maximum(violations.get(store.name, 0.0), lacking)
    return violations
