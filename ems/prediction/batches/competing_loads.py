"""What draws on the supply that a batch's reserve counts on, and cannot be stopped by the LLC once it runs.

Those are tasks, measures of flexible loads, and units with a minimum uptime. While a batch may run, the reserve takes
them as running too. If the tank cannot hold that much, they wait.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ems.assets.base import Outlook
from ems.assets.capabilities import Competitor
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.batches.pulse import Expectation
from ems.prediction.batches.reserve import Floors
from ems.site.site import Site

Flags = NDArray[np.bool_]
ByTank = dict[str, Floors]


@dataclass(frozen=True)
class CompetingLoad:
    asset: Competitor
    draws: Mapping[str, Mapping[str, float]]
    harm: float
    """The kW that it can cost the tanks' bus."""


def competitors(site: Site, stakes: Mapping[str, float]) -> list[Competitor]:
    """The suppliers of any batches are none: they share an import limit."""
    tanks = {tank.bus for tank in site.tank_of.values()}
    held = [unit for unit in site.converters.values() if unit.min_uptime and not tanks & unit.yields.keys()]
    scheduled = [each for each in site.of_type(Competitor).values() if each.SCHEDULED]
    return [each for each in (*scheduled, *held) if stakes.keys() & each.drawn_buses()]


def competing_loads(
    assets: Sequence[Competitor], stakes: Mapping[str, float], outlooks: Mapping[str, Outlook]
) -> list[CompetingLoad]:
    """The most harmful last. `stakes` are the kW that a kW drawn from each bus can cost."""
    found = []
    for asset in assets:
        draws = asset.held_draws(outlooks[asset.name])
        harm = sum(stakes.get(bus, 0.0) * kw for each in draws.values() for bus, kw in each.items())
        found.append(CompetingLoad(asset, draws, harm))
    return sorted((each for each in found if each.harm > 0), key=lambda each: each.harm)


def taken_by(competing: Sequence[CompetingLoad]) -> dict[str, float]:
    """By bus, if all run at once."""
    taken: Counter[str] = Counter()
    for draws in {source: draws for competitor in competing for source, draws in competitor.draws.items()}.values():
        taken.update(draws)
    return dict(taken)


def floors_beside(
    competing: Sequence[CompetingLoad],
    grid: TimeGrid,
    batches: Sequence[Expectation],
    floors_for: Callable[[Sequence[Expectation], Sequence[CompetingLoad]], ByTank],
    fits: Callable[[ByTank, ByTank, Flags], bool],
) -> tuple[ByTank, dict[str, Flags]]:
    """The floors, and by load the steps in which it must wait.

    `floors_for` takes batches and the loads that run. `fits` takes floors, the lowest there can be, and edges.
    """
    steady = [competitor for competitor in competing if not competitor.asset.can_wait]
    floors = lowest = floors_for(batches, steady)
    waits: dict[str, Flags] = {}
    for steps in _windows(grid, batches) if len(steady) < len(competing) else ():
        edges = np.append(steps, False) | np.append(False, steps)
        running = [each for each in competing if each.asset.can_wait and each.asset.may_run(grid, steps)]
        while not fits(raised := floors_for(batches, [*steady, *running]), lowest, edges) and running:
            name = running.pop().asset.name
            waits[name] = waits.get(name, False) | steps
        floors = {tank: each.then(raised[tank], edges) for tank, each in floors.items()}
    # A batch that is never expected would keep them waiting for ever.
    if competing and (standby := [batch for batch in batches if math.isinf(batch.start)]):
        raised = floors_for(standby, competing)
        floors = {tank: each.at_least(raised[tank]) for tank, each in floors.items()}
    return floors, waits


def _windows(grid: TimeGrid, batches: Sequence[Expectation]) -> Iterator[Flags]:
    """Each unbroken run of steps in which a batch may be running."""
    is_open = np.zeros(len(grid), dtype=bool)
    for batch in batches:
        if math.isfinite(batch.start):
            is_open |= (grid.edges[1:] > batch.earliest) & (grid.starts < batch.start + batch.lasts)
    steps = np.arange(len(grid))
    for first, end in np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2):
        yield (steps >= first) & (steps < end)
