"""A pause that no tank can bridge."""

import pytest

from tests.sites import kitchen

STEEP = {"heat_capacity [kWh/K]": 5, "time_constant [min]": 14}


@pytest.mark.parametrize("start", [108, 116])
def test_the_tank_is_not_topped_up_only_to_lock_the_pump_out_when_a_batch_comes(tmp_path, start):
    # A late S and an early J would overlap, which lifts the floor to the ceiling while S is still awaited.
    scheduled = [("S", "a", "stew", 90, STEEP), ("J", "b", "jam", 150)]
    actual = [("S", "a", "stew", start), ("J", "b", "jam", 175)]
    case = kitchen(tmp_path, scheduled, actual, temperature=95, production={"start_deviation": "30 min"})
    run = case.run(start + 25)
    assert not any(run["pump.on"][start - 15 : start]) or run["pump.on"][start]
    assert (run.figures.batches, run.figures.batches_affected, run.figures.trips) == (1, 0, 0)
