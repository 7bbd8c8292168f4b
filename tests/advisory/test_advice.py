"""A soup takes 80 kWh of heat in 22 min. At a COP of 5 that costs 8 EUR before 03:00, and 1.60 EUR after."""

from dataclasses import replace

import pytest

from ems.analysis.advisory.judge import Judge
from ems.analysis.advisory.room import Allowance, Room
from ems.core.times import HOUR
from tests.advisory.cases import ask, case, question, starts
from tests.sites import RECIPES, at

SOUP = [("S", "a", "soup", 120)]


@pytest.mark.slow
def test_by_default_nothing_may_move(tmp_path):
    advice = ask(case(tmp_path, SOUP))
    assert (advice.moves, advice.movable, advice.saving) == ([], 0, 0)
    assert advice.summary.startswith("No batch may move")


def test_a_batch_moves_into_the_cheap_hours_and_no_further_than_pays(tmp_path):
    advice = ask(case(tmp_path, SOUP), later=180)
    (move,) = advice.moves
    # One cheap step before it builds the reserve for its start.
    assert (starts(advice), move.reason) == ({"S": 195}, "cheaper")
    assert advice.saving == pytest.approx(6.4, abs=0.5)
    assert move.leeway == {"may_move_earlier": 75 * 60, "may_move_later": 105 * 60}


@pytest.mark.slow
def test_the_saving_and_the_service_hold_in_closed_loop(tmp_path):
    advice = ask(given := case(tmp_path / "given", SOUP), later=180)
    moved = case(tmp_path / "moved", [("S", "a", "soup", starts(advice)["S"])])
    before, after = (each.run(240).figures for each in (given, moved))
    assert (after.batches, after.batches_affected) == (1, 0)
    assert before.cost - after.cost == pytest.approx(advice.saving, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("section", "asked", "recipe", "row", "moves"),
    [
        ("3 h", None, None, "", True),
        ("3 h", 0, None, "", False),
        (None, 0, "3 h", "", True),
        (None, 180, "0 min", "", False),
        (None, None, "0 min", "3 h", True),
        ("3 h", 180, "3 h", "0 min", False),
    ],
)
def test_the_most_specific_leeway_holds(tmp_path, section, asked, recipe, row, moves):
    soup = RECIPES["soup"] | ({"may_move_later": recipe} if recipe else {})
    production = {"may_move_later": section, "recipes": {"soup": soup}}
    site = case(tmp_path, [(*SOUP[0], {"may_move_later": row})], production=production)
    assert bool(ask(site, later=asked).moves) == moves


@pytest.mark.parametrize(
    ("prices", "moves"), [([0.3] * 6, False), ([0.303] * 3 + [0.3] * 3, False), ([0.33] * 3 + [0.3] * 3, True)]
)
def test_a_saving_within_the_noise_is_not_suggested(tmp_path, prices, moves):
    assert bool(ask(case(tmp_path, SOUP, prices), later=90).moves) == moves


@pytest.mark.slow
def test_nothing_moves_within_the_notice_time(tmp_path):
    site = case(tmp_path, SOUP)
    assert [ask(site, later=90, notice=notice).movable for notice in (120, 121)] == [1, 0]
    # The tank holds only the tail of a soup, so it starts in the last quarter of the cheapest hour that it can reach.
    early = case(
        tmp_path / "early",
        [("S", "a", "soup", 180)],
        [0.1, 0.2, 0.5, 0.5, 0.5, 0.5],
        tank={"max_temperature": "60 degC"},
    )
    assert [starts(ask(early, earlier=180, notice=notice))["S"] for notice in (0, None)] == [45, 105]


def test_a_running_or_finished_batch_stays(tmp_path):
    site = case(tmp_path, [("done", "a", "soup", 10), ("runs", "b", "soup", 55), *SOUP], temperature=66)
    assert ask(site, earlier=60, later=180, notice=0, begin=60).movable == 1


def test_no_batch_moves_into_one_that_runs(tmp_path):
    # The stew has its cooker until 01:41.
    found = {}
    for consumer in "ab":
        batches = [("runs", "a", "stew", 50), ("S", consumer, "soup", 210)]
        site = case(tmp_path / consumer, batches, temperature=99, pump={"max_output": "2000 kW"})
        asked = question(site, begin=60)
        room = Room(asked.site, Judge(asked).predictor, Allowance(earlier=3 * HOUR), at(60), at(60), asked.end)
        found[consumer] = 210 + min(shift for shift in room.options[0] if room.allows((shift,))) // 60
    assert found == {"a": 105, "b": 60}


def test_a_batch_is_not_pushed_out_of_the_horizon_to_save_its_cost(tmp_path):
    assert ask(case(tmp_path, [("S", "a", "soup", 300)], [0.3] * 6), later=600).moves == []


@pytest.mark.slow
def test_batches_of_one_consumer_keep_their_order_and_distance(tmp_path):
    prices = [0.5, 0.5, 0.5, 0.1, 0.1, 0.1]
    fixed = ("T", "a", "soup", 165, {"may_move_later": "0 min"})
    assert ask(case(tmp_path / "same", [*SOUP, fixed], prices), later=120).moves == []
    other = ("T", "b", *fixed[2:])
    assert starts(ask(case(tmp_path / "other", [*SOUP, other], prices), later=120))["S"] >= 180

    advice = ask(case(tmp_path / "both", [*SOUP, ("T", "a", "soup", 165)], prices), later=120)
    assert starts(advice)["T"] - starts(advice)["S"] >= 22
    assert [(move.reason, move.explanation[:16]) for move in advice.moves][1] == ("room", "Makes room for S")


def test_draining_the_tank_is_no_saving(tmp_path):
    # With the soup last, the tank could end 30 K lower, which is 6 EUR.
    batches = [("S", "a", "soup", 60), ("J", "b", "jam", 150, {"may_move_later": "0 min"})]
    assert (
        ask(case(tmp_path, batches, [0.1] * 6, temperature=90, tank={"max_temperature": "120 degC"}), later=240).moves
        == []
    )


@pytest.mark.slow
def test_starts_count_in_the_cost(tmp_path):
    # The tank holds no second soup, so only batches that are close can share a run.
    batches = [("S", "a", "soup", 90), ("T", "b", "soup", 270, {"may_move_later": "0 min"})]
    for start_cost, moves in (("0 EUR", 0), ("5 EUR", 1)):
        pump = {"min_output": "150 kW", "max_output": "900 kW", "start_cost": start_cost}
        site = case(tmp_path / str(moves), batches, [0.1] * 6, pump=pump, tank={"max_temperature": "64 degC"})
        advice = ask(site, later=165)
        assert len(advice.moves) == moves
    assert advice.saving == pytest.approx(5, abs=0.5)


@pytest.mark.slow
def test_a_schedule_that_cannot_be_met_is_repaired_even_at_a_cost(tmp_path):
    def jams(folder, second):
        batches = [("J1", "a", "jam", 90, {"may_move_later": "0 min"}), ("J2", "b", "jam", second)]
        return case(
            tmp_path / folder, batches, [0.1, 0.1, 0.5, 0.5, 0.5, 0.5], temperature=95, pump={"max_output": "300 kW"}
        )

    advice = ask(given := jams("given", 90), later=120)
    assert (sorted(advice.repaired), advice.at_risk, advice.moves[0].reason) == (["J1", "J2"], [], "repair")
    assert advice.saving < 0
    assert "repairs J1 and J2 and costs about" in advice.summary
    runs = given.run(150), jams("moved", starts(advice)["J2"]).run(270)
    assert [(run.figures.batches, run.figures.batches_affected) for run in runs] == [(2, 2), (2, 0)]


def test_a_batch_that_no_move_can_help_is_named_and_others_still_move(tmp_path):
    hot = ("H", "b", "soup", 300, {"end_temperature [degC]": 99, "may_move_later": "0 min"})
    advice = ask(case(tmp_path, [hot, *SOUP], pump={"max_output": "2000 kW"}), later=90)
    assert ([lack.id for lack in advice.at_risk], list(starts(advice))) == (["H"], ["S"])
    assert "H still cannot be met" in advice.summary


@pytest.mark.slow
@pytest.mark.parametrize(
    "assets", [{}, {"pv": {"type": "pv", "bus": "power", "rated_power": "1 W", "availability": 1}}]
)
def test_batches_are_not_crowded_beyond_the_tanks_reserve(tmp_path, monkeypatch, assets):
    """Both would like the one cheap hour, but the tank cannot hold the reserve for both at once."""
    batches = [("S", "a", "soup", 90), ("T", "b", "soup", 210, {"may_move_later": "0 min"})]
    small = {"tank": {"max_temperature": "63 degC"}, "production": {"start_deviation": "15 min"}}
    site = case(tmp_path, batches, [0.5, 0.5, 0.5, 0.1, 0.5, 0.5], assets=assets, **small)
    guarded = starts(ask(site, later=120))["S"]
    monkeypatch.setattr("ems.analysis.advisory.judge.tight_batches", lambda *_: {})
    assert guarded == 165 < starts(ask(site, later=120))["S"]


def test_two_tanks_under_an_import_limit(tmp_path):
    assets = {
        "grid": {"max_import": "100 kW"},
        "second": {"type": "thermal_storage", "bus": "heat", "volume": "1 m^3", "max_temperature": "100 degC"},
        "b": {"storage": "second"},
    }
    site = case(tmp_path, SOUP, tank={"max_temperature": "59 degC"}, assets=assets)
    assert ask(site, later=30).candidates == 2


def test_a_battery_must_end_as_full_as_under_the_present_schedule(tmp_path):
    # One soup cannot use the battery up, but a stew would.
    battery = {"type": "battery", "bus": "power", "capacity": "50 kWh", "max_power": "100 kW", "initial_soc": 1}
    site = case(tmp_path, SOUP, [0.5] * 6, assets={"battery": battery})
    judge = Judge(question(site))
    left = judge.present.plan.trajectory.values["battery"]["soc"][-1]
    heavier = [
        replace(batch, recipe=site.site.production.recipes["stew"], start=at(240)) for batch in site.site.batches
    ]
    assert 0.3 < left <= judge.judge(heavier).plan.trajectory.values["battery"]["soc"][-1] + 1e-6
