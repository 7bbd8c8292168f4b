"""The state machine of the dynamic programme, against the on/off logic that plans are checked by."""

from itertools import product
from random import Random

import numpy as np
import pytest

from ems.optimize.heuristics.run_modes import transitions
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid
from tests.sites import at

pytestmark = pytest.mark.slow

STEPS = 7


@pytest.mark.parametrize("seed", range(30))
def test_it_allows_just_the_runs_that_the_unit_can_make(seed):
    random = Random(seed)
    dwell = {key: 60 * random.choice([0, 10, 15, 20, 40]) for key in ("uptime", "downtime", "desired_uptime")}
    limits = OperatingLimits(5, 5, 5, 5, daily_starts=random.choice([None, 1, 2]), **dwell)
    # Some grids begin within a step, and some cross midnight.
    grid = TimeGrid.ahead(at(random.choice([0, 7, 1395, 1402])), 900, STEPS)
    since = grid.start - 60 * random.choice([1, 12, 100])
    state = RunState(random.choice([0, 5]), since, random.randrange(2), limits.day_end(grid.start))
    paths = [{()}]
    for move in transitions(limits, state, SwitchingCosts(), grid, counts=True):
        by_mode = zip(move.modes, move.ways, strict=True)
        paths = [{(*path, mode.on) for way in ways for path in paths[way.source]} for mode, ways in by_mode]
    every = product((False, True), repeat=STEPS)
    assert set().union(*paths) == {on for on in every if not limits.violations(5.0 * np.array(on), state, grid)}
