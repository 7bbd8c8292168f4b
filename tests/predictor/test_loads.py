"""The heat flow that the predictor expects."""

import math

import numpy as np
import pytest

from ems.prediction.batches.pulse import Pulse
from tests.predictor.feeding import Feed, without

STEW = ("S", "a", "stew", 30)
BY_MINUTE = {"hlc": {"step": "1 min", "horizon": "150 min"}}


@pytest.mark.parametrize(
    ("recipe", "heat", "minutes"), [("stew", 300, 20 * math.log(13)), ("soup", 80, 10 * math.log(9))]
)
def test_a_pulse_draws_what_the_twin_draws_in_each_minute(tmp_path, recipe, heat, minutes):
    feed = Feed(tmp_path, [("S", "a", recipe, 0)])
    pulse, drawn = Pulse.of(feed.site.batches[0].recipe, 5), []
    while feed.plant.readings()["a.active"]:
        feed.plant.advance({}, 60)
        drawn.append(feed.plant.readings()["a.heat_flow"] / 60)
    assert (pulse.heat, pulse.duration / 60) == pytest.approx((heat, minutes))
    assert len(drawn) == math.ceil(minutes)
    assert pulse.drawn(60 * np.arange(1, len(drawn) + 1)) == pytest.approx(np.cumsum(drawn))


def test_the_load_is_the_pulse_from_the_scheduled_start(tmp_path):
    # 325 kWh · (1 − exp(−t / 20 min)), until 300 are drawn.
    minutes, heat = Feed(tmp_path, [STEW]).until(0).load()
    assert np.cumsum(heat) == pytest.approx(np.clip(325 * (1 - np.exp(-(minutes + 15 - 30) / 20)), 0, 300))


def test_each_consumer_has_its_own_load(tmp_path):
    feed = Feed(tmp_path, [STEW, ("T", "b", "soup", 30), ("U", "b", "soup", 90)]).until(0)
    assert (feed.heat("a"), feed.heat("b")) == pytest.approx((300, 160))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "heat", "minutes"),
    [
        ({"heat_capacity": "2 kWh/K"}, 120, 52),
        ({"time_constant": "10 min"}, 300, 26),  # 10 · ln 13
        ({"end_temperature": "50 degC"}, 200, 44),  # 20 · ln 9
        ({"start_temperature": "55 degC"}, 75, 28),  # 20 · ln 4
    ],
)
def test_columns_of_the_schedule_override_the_recipe(tmp_path, columns, heat, minutes):
    feed = Feed(tmp_path, [(*STEW, columns), ("T", "b", "stew", 30)], control=BY_MINUTE).until(0)
    assert (feed.heat("a"), feed.heat("b")) == pytest.approx((heat, 300))
    assert np.count_nonzero(feed.load()[1] > 1e-9) == minutes


@pytest.mark.slow
@pytest.mark.parametrize("now", [31, 45, 100])
def test_a_late_batch_is_shifted_whole_into_the_near_future(tmp_path, now):
    feed = Feed(tmp_path, [STEW], [("S", "a", "stew", 200)], control=BY_MINUTE).until(now)
    assert now <= feed.first_minute() <= now + 15 + 1  # the pump's minimum uptime, from the next plan on
    assert feed.heat() == pytest.approx(300)


@pytest.mark.slow
def test_a_batch_waits_for_the_one_before_it_on_its_consumer(tmp_path):
    feed = Feed(tmp_path, [STEW, ("T", "a", "stew", 40)], control=BY_MINUTE).until(0)
    # No minute has more than one pulse's first: 325 · (1 − exp(−1 / 20)) = 15.85 kWh, and the other's last.
    assert feed.load()[1].max() < 17
    assert feed.heat() == pytest.approx(600)


@pytest.mark.parametrize(("capacity", "speed"), [(1, 1), (1.2, 1), (0.8, 1), (1, 1.15), (1.05, 0.85)])
def test_the_remaining_heat_is_corrected_from_the_measured_flow(tmp_path, capacity, speed):
    factors = {"heat_capacity_factor": capacity, "time_constant_factor": speed}
    feed = Feed(tmp_path, [STEW], [(*STEW, factors)]).until(50)
    left = capacity * (300 - 325 * (1 - math.exp(-20 / (20 * speed))))
    assert feed.heat() == pytest.approx(left, rel=0.03)


def test_without_a_heat_meter_the_recipe_stands_in(tmp_path):
    feed = Feed(tmp_path, [STEW]).until(50, without("a.heat_flow"))
    assert feed.heat() == pytest.approx(300 - 325 * (1 - math.exp(-1)), rel=0.01)


@pytest.mark.parametrize("reading", [0.0, -50.0, 1e6])
def test_one_wild_reading_hardly_moves_the_remaining_heat(tmp_path, reading):
    feed = Feed(tmp_path, [STEW])
    feed.until(50, lambda minute, readings: readings | {"a.heat_flow": reading} if minute == 40 else readings)
    assert feed.heat() == pytest.approx(300 - 325 * (1 - math.exp(-1)), rel=0.1)


def test_cycles_that_were_missed_count_as_heat_drawn(tmp_path):
    feed = Feed(tmp_path, [STEW]).until(50, lambda minute, readings: None if 35 < minute < 48 else readings)
    assert feed.heat() == pytest.approx(300 - 325 * (1 - math.exp(-1)), rel=0.02)


def test_a_batch_running_at_the_first_cycle_has_only_its_rest_to_draw(tmp_path):
    feed = Feed(tmp_path, [STEW]).until(50, lambda minute, readings: readings if minute == 50 else None)
    assert feed.heat() == pytest.approx(300 - 325 * (1 - math.exp(-1)), rel=0.05)


def test_finished_and_cancelled_batches_draw_nothing(tmp_path):
    feed = Feed(tmp_path, [STEW, ("T", "b", "stew", 120, {"status": "cancelled"})]).until(82)
    assert (feed.heat("a"), feed.heat("b")) == (0, 0)
