"""A pause that no tank can bridge."""

import pytest

from tests.sites import kitchen

pytestmark = pytest.mark.slow

STEEP = {"heat_capacity [kWh/K]": 5, "time_constant [min]": 14}


def test_the_tank_is_topped_up_so_early_that_the_pump_is_not_locked_out_while_a_steep_batch_is_awaited(tmp_path):
    # S may start from minute 30 on. A late S and an early J would overlap, which lifts the floor to the ceiling.
    scheduled = [("S", "a", "stew", 60, STEEP), ("J", "b", "jam", 120)]
    actual = [("S", "a", "stew", 200), ("J", "b", "jam", 300)]
    run = kitchen(tmp_path, scheduled, actual, temperature=93, production={"start_deviation": "30 min"}).run(90)
    assert run["tank.temperature"][30] > 97
    assert not any(run["pump.on"][25:])
