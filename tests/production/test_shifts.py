from zoneinfo import ZoneInfo

import pytest

from ems.assets.windows import day_turn, longest_opening, read_window
from ems.core.times import HOUR, parse_time
from ems.optimize.model.time_grid import ShiftZone, next_turn
from tests.production.shops import order, shop, shortfalls
from tests.production.test_closed_loop import Loop

NIGHTS = {"kind": "uninterruptible", "valid": "22:00-06:00"}


@pytest.mark.parametrize(
    ("valid", "turn", "longest"),
    [
        (["06:00-22:00"], 0, 16),
        (["14:00-24:00"], 0, 10),
        (["mon-fri"], 0, 120),
        (["mon-fri 22:00-06:00"], 22, 8),
        (["00:00-06:00", "22:00-24:00"], 22, 8),
        (["14:00-22:00", "22:00-06:00"], 14, 16),
        (["mon-fri 22:00-06:00", "sat,sun"], 22, 50),
        (["mon-fri 06:00-18:00", "mon-fri 18:00-06:00"], 18, 120),
    ],
)
def test_the_day_turns_when_the_shift_begins_that_crosses_midnight(valid, turn, longest):
    windows = list(map(read_window, valid))
    assert (day_turn(windows), longest_opening(windows)) == (60 * turn, HOUR * longest)


def test_the_turn_follows_the_local_clock():
    zone = ZoneInfo("Europe/Berlin")
    turn = parse_time("2024-03-30T22:00", zone)
    assert [next_turn(now, ShiftZone(zone, 22 * 60)) for now in (turn - 1, turn)] == [turn, turn + 23 * HOUR]


def test_a_night_shift_has_one_run(tmp_path):
    prices = [5] * 22 + [1, 9, 1, 2] + [5] * 4
    on = shop(tmp_path, prices, make=NIGHTS, order=order(20, 30), first=order(60, 6)).plan()["make.on"]
    assert on[22:] == [0, 0, 1, 1, 0, 0, 0, 0]


@pytest.mark.slow
def test_a_start_after_midnight_leaves_the_next_shift_its_own(tmp_path):
    case = shop(tmp_path, [1] * 48, steps=8, make=NIGHTS, first=order(60, 6), order=order(80, 30))
    loop = Loop(case)
    loop.until(31)
    assert shortfalls(loop.plant, "first") + shortfalls(loop.plant) == [0, 0]
