"""What finished batches teach."""

import json

import pytest

from ems.prediction.batches.learning import Experience
from tests.predictor.feeding import Feed, without

HEAVY = {"heat_capacity_factor": 1.2, "time_constant_factor": 0.85}


def soups(folder, factors, delays=None, garble=lambda minute, readings: readings, **sections):
    """One soup every two hours."""
    schedule = [(f"S{k}", "a", "soup", 60 + 120 * k) for k in range(len(factors))]
    rows = zip(schedule, delays or [0] * len(factors), factors, strict=True)
    actual = [(*batch[:3], batch[3] + delay, own) for batch, delay, own in rows]
    return Feed(folder, schedule, actual, **sections).until(120 * len(factors) + 30, garble)


def expected(feed, experience=None):
    """The kWh and the time constant in minutes of the next soup. Its recipe has 80 and 10."""
    pulse = (experience or feed.experience).pulses(feed.site.batches[0], 5)[0]
    return pulse.heat, pulse.time_constant / 60


@pytest.mark.slow
def test_a_recipe_converges_to_what_its_batches_draw(tmp_path):
    assert expected(soups(tmp_path, [HEAVY] * 6)) == pytest.approx((96, 8.5), rel=0.02)


def test_an_outlier_among_good_batches_moves_nothing(tmp_path):
    outlier = {"heat_capacity_factor": 3, "time_constant_factor": 2}
    assert expected(soups(tmp_path, [{}, {}, outlier, {}, {}])) == pytest.approx((80, 10), rel=0.02)


def test_a_first_batch_that_is_aborted_does_not_shrink_the_recipe(tmp_path):
    # It is switched off after 6 of its 22 minutes, with 41 of its 80 kWh drawn.
    def aborted(minute, readings):
        return readings | {"a.active": 0.0, "a.heat_flow": 0.0} if minute > 66 else readings

    assert expected(soups(tmp_path, [{}], garble=aborted))[0] == pytest.approx(80, rel=0.1)


@pytest.mark.slow
def test_the_pulse_to_be_ready_for_narrows_as_batches_agree(tmp_path):
    feed = soups(tmp_path, [{}] * 12)
    batch = feed.site.batches[0]
    usual, worst = feed.experience.pulses(batch, 5)
    assert usual.peak < worst.peak < Experience(feed.site.production).pulses(batch, 5)[1].peak


def test_nothing_is_learnt_without_a_heat_meter(tmp_path):
    assert expected(soups(tmp_path, [HEAVY] * 4, garble=without("a.heat_flow"))) == pytest.approx((80, 10))


def test_nothing_is_learnt_with_learning_off(tmp_path):
    feed = soups(tmp_path, [HEAVY] * 10, [20] * 10, production={"learning": False})
    assert expected(feed) == pytest.approx((80, 10))
    assert feed.experience.deviations == (0, 0)


def test_a_value_from_the_schedule_is_neither_learnt_from_nor_corrected(tmp_path):
    own = {"heat_capacity": "4 kWh/K"}
    feed = Feed(tmp_path, [(f"S{k}", "a", "soup", 10 + 60 * k, own) for k in range(4)]).until(240)
    assert feed.experience.fit("soup", "heat_capacity").value == pytest.approx(2)
    assert expected(feed)[0] == pytest.approx(160)


def test_starts_that_stray_widen_the_window(tmp_path):
    feed = soups(tmp_path, [{}] * 10, [-10, 20, 5, -5, 15, 0, 10, -10, 20, 5], production={"start_deviation": "5 min"})
    assert feed.experience.deviations == (10 * 60, 20 * 60)


@pytest.mark.slow
@pytest.mark.parametrize("delays", [[0] * 10, [0, 1, -1, 2, 0, 55, -2, 1, 0, -1]])
def test_the_window_neither_narrows_nor_widens_for_one_stray_start(tmp_path, delays):
    feed = soups(tmp_path, [{}] * 10, delays, production={"start_deviation": "5 min"})
    assert feed.experience.deviations == (300, 300)


def test_experience_survives_a_dump_to_json(tmp_path):
    feed = soups(tmp_path, [HEAVY] * 9, [10] * 9)
    restored = Experience(feed.site.production)
    restored.restore(json.loads(json.dumps(feed.experience.dump())))
    assert restored.pulses(feed.site.batches[0], 5) == feed.experience.pulses(feed.site.batches[0], 5)
    assert restored.deviations == feed.experience.deviations == (0, 600)


def test_a_dump_may_name_a_recipe_that_is_gone(tmp_path):
    dumped = soups(tmp_path, [HEAVY] * 3).experience.dump()
    feed = Feed(tmp_path / "later", [("S", "a", "stew", 0)], production={"recipes": {"soup": None}})
    feed.experience.restore(dumped)
    assert expected(feed) == pytest.approx((300, 20))


def test_a_recipe_that_was_changed_in_the_site_file_outweighs_what_the_old_one_taught(tmp_path):
    dumped = soups(tmp_path, [{}] * 3).experience.dump()
    doubled = {"recipes": {"soup": {"heat_capacity": "4 kWh/K"}}}
    feed = Feed(tmp_path / "later", [("S", "a", "soup", 0)], production=doubled)
    feed.experience.restore(dumped)
    assert expected(feed)[0] == pytest.approx(160, rel=0.02)
