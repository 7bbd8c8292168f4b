"""The estimates, against the backtests that `ems simulate` runs with each controller."""

from dataclasses import replace

import pytest

from ems.analysis.kpi.books import Books
from ems.core.times import DAY, HOUR
from ems.site.sections.record_keeping import StoreSection
from ems.store.history.retention import prune
from ems.store.opening import open_store
from tests.kpi.recording import figures_of, record, without
from tests.sites import START, kitchen, tiny

pytestmark = pytest.mark.slow

SPAN = 6 * HOUR
BATCHES = [("A", "a", "stew", 40), ("B", "b", "stew", 150), ("C", "a", "soup", 200), ("D", "b", "stew", 290)]
THERMOSTAT = {"pump": {"storage": "tank", "on_below": "88 degC", "off_above": "97 degC"}}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    prices, control = [0.05, 0.3, 0.3, 0.05, 0.3, 0.3], {"hlc": {"horizon": "6 h"}}
    folder = tmp_path_factory.mktemp("kitchen")
    return kitchen(folder, BATCHES, prices=prices, temperature=90, hysteresis=THERMOSTAT, control=control)


@pytest.fixture(scope="module")
def mpc(case):
    return record(case.configuration, START, SPAN)


@pytest.fixture(scope="module")
def thermostat(case):
    return record(case.configuration, START, SPAN, "hysteresis")


@pytest.fixture(scope="module")
def shadow(case):
    return record(case.configuration, START, SPAN, "hysteresis", "shadow")


def figures(case, entries, start=START, end=START + SPAN):
    return figures_of(case.site, entries, start, end)


def test_the_saving_is_the_difference_between_the_two_backtests(case, mpc, thermostat):
    (real, entries), (baseline, _) = mpc, thermostat
    found = figures(case, entries)
    assert (found.cost, found.starts) == (pytest.approx(real.cost), real.starts)
    assert (found.batches, found.batches_affected, found.coverage.share) == (4, 0, 1)
    assert found.saving.ems.total_cost == pytest.approx(real.total_cost, rel=1e-3)
    assert found.saving.baseline.starts == baseline.starts
    assert baseline.total_cost - real.total_cost > 0.1 * baseline.total_cost
    assert found.saving.amount == pytest.approx(baseline.total_cost - real.total_cost, rel=0.02)
    assert (found.saving.estimate, found.shadow_saving, found.unmetered) == (True, None, [])


def test_hysteresis_saves_nothing_against_itself(case, thermostat):
    assert figures(case, thermostat[1]).saving.amount == pytest.approx(0, abs=0.01)


def test_a_poor_cop_is_not_held_against_the_ems(tmp_path):
    worn = kitchen(tmp_path, BATCHES, temperature=90, hysteresis=THERMOSTAT, twin={"cop_factor": 0.8, "loss_factor": 3})
    _, entries = record(worn.configuration, START, SPAN, "hysteresis")
    assert figures(worn, entries).saving.amount == pytest.approx(0, abs=0.01)


def test_shadow_mode_follows_one_plan_to_its_end(case, shadow):
    baseline, entries = shadow
    found = figures(case, entries)
    assert (found.saving, found.cost) == (None, pytest.approx(baseline.cost))
    assert found.shadow_saving.ems.cost == pytest.approx(entries[0].plans[0].cost, rel=1e-3)
    assert found.shadow_saving.baseline.total_cost == pytest.approx(baseline.total_cost, rel=0.01)


def test_shadow_mode_tells_what_auto_mode_would_have_saved(tmp_path):
    """The thermostat keeps the store charged, so the first step of nearly every plan buys nothing."""
    control = {"llc": {"horizon": "10 min", "margin": "0 K", "headroom": "0 K"}}
    site = tiny(tmp_path, [0.1, 0.3] * 24, 40, steps=6, store={"capacity": "100 kWh"}, control=control)
    # On the second day, as a plan values what it leaves by the prices of the day before.
    start, span = START + DAY, 3 * SPAN
    real, _ = record(site.configuration, start, span)
    baseline, entries = record(site.configuration, start, span, "hysteresis", "shadow")
    saving = figures(site, entries, start, start + span).shadow_saving
    # All heat is bought in the cheap hours. What each of the three plans leaves in the store is no gain.
    assert saving.ems.total_cost == pytest.approx(40 * 18 * 0.1)
    assert baseline.total_cost - real.total_cost > 30
    assert saving.amount == pytest.approx(baseline.total_cost - real.total_cost, rel=0.05)


def test_shadow_mode_without_plans_has_no_estimate(case, shadow):
    found = figures(case, [replace(each, plans=()) for each in shadow[1]])
    assert (found.shadow_saving, found.coverage.shadow_hours) == (None, 6)


def test_required_signals_are_enough(case, mpc):
    found = figures(case, without(mpc[1], "grid.power", "grid.price", "pump.power", "a.heat_flow", "b.heat_flow"))
    assert found.unmetered == ["grid.power", "pump.power"]
    assert found.saving.amount == pytest.approx(figures(case, mpc[1]).saving.amount)


def test_gaps_and_mixed_modes_say_what_they_cover(case, mpc, shadow):
    blind = without(mpc[1][121:150], "tank.temperature")
    found = figures(case, [*mpc[1][:121], *blind, *shadow[1][180:]], end=START + 10 * HOUR)
    coverage = found.coverage
    assert (coverage.auto_hours, coverage.shadow_hours, coverage.share) == (2, 3, 0.5)
    assert (found.saving.hours, found.shadow_saving.hours) == (2, 3)


def test_a_period_without_records_has_no_cost(case, mpc):
    found = figures(case, mpc[1], START + 7 * HOUR, START + 8 * HOUR)
    assert (found.cost, found.energy_kwh, found.starts, found.saving, found.coverage.share) == (None,) * 4 + (0,)


def test_the_parts_of_a_period_add_up(case, mpc):
    parts = [figures(case, mpc[1], *ends) for ends in ((START, START + 4500), (START + 4500, START + SPAN))]
    assert sum(part.cost for part in parts) == pytest.approx(mpc[0].cost)


def test_days_that_take_too_long_are_reported_as_pending(case, mpc, monkeypatch):
    monkeypatch.setattr("ems.analysis.kpi.books.PATIENCE", -1)
    coverage = figures(case, mpc[1]).coverage
    assert (coverage.pending_hours, coverage.covered_hours) == (6, 0)


def test_closed_days_outlast_their_samples(tmp_path):
    hourly = tiny(tmp_path, [0.1, 0.2] * 48, 40, steps=2)
    real, entries = record(hourly.configuration, START, 4 * DAY)
    with open_store("sqlite://", dict.fromkeys(hourly.site.signals, "")) as (store, _):
        store.save(*entries)
        books, keep, steps = Books(store), StoreSection(keep_samples="2 d"), 0
        while books.close_a_day(hourly.site) or store.amend(lambda each: prune(each, keep, store.last_cycle)):
            steps += 1
        found = books.figures(hourly.site, START, START + 4 * DAY)
    assert steps == 3 + 48
    assert (found.cost, found.energy_kwh) == pytest.approx((real.cost, 40 * 96))
    assert found.saving.amount == pytest.approx(0, abs=1e-3)
