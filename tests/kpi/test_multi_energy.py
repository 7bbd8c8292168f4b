"""The figures of whole sites, against the twin's meters and against sums worked out by hand."""

import json
import zlib
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import insert

from ems.analysis.kpi.books import Books
from ems.control.rules.hysteresis import Hysteresis
from ems.core.times import DAY, HOUR
from ems.simulation.backtest.backtest import Backtest
from ems.site.sections.record_keeping import StoreSection
from ems.store.history.retention import prune
from ems.store.opening import open_store
from ems.store.records import Sample
from ems.store.tables import kpi_days
from tests.hubs import battery, demand, grid, hub, pv
from tests.kpi.district import AIR, OFFICE, district
from tests.kpi.recording import figures_of, record, without
from tests.sites import START

pytestmark = pytest.mark.slow

METERED = ("cost", "peak_charge", "peak_kw", "import_kwh", "export_kwh", "gas_kwh", "emissions_kg", "curtailed_kwh")
MORNING, SPAN = START + 5 * HOUR, 8 * HOUR
LAST_OF_JANUARY = START + 30 * DAY


def opened(site):
    return open_store("sqlite://", dict.fromkeys(site.signals, ""))


def test_a_site_with_every_type_has_the_twins_figures_and_the_backtests_saving(tmp_path):
    case = district(tmp_path, AIR, assets={"grid": {"max_export": "50 kW"}, "roof_pv": {"rated_power": "2 MW"}})
    real, entries = record(case.configuration, MORNING, SPAN)
    rules = Backtest(case.configuration, MORNING, SPAN, "hysteresis").run().figures
    found = figures_of(case.site, entries, MORNING, MORNING + SPAN)
    for key in METERED:
        assert getattr(found, key) == pytest.approx(getattr(real, key), rel=1e-4), key
        assert getattr(real, key) > 0, key
    assert found.storage_cycles == pytest.approx(real.storage_cycles, abs=0.01)
    assert found.co2_cost == pytest.approx(0.05 * real.emissions_kg)
    assert found.export_revenue == pytest.approx(0.04 * real.export_kwh)
    assert found.saving.ems.wear_cost == pytest.approx(real.total_cost - real.power_cost, rel=1e-3)
    assert found.saving.baseline.cost == pytest.approx(rules.cost, rel=0.005)
    assert found.saving.amount == pytest.approx(rules.total_cost - real.total_cost, rel=0.03)
    assert "compressor.output" not in found.energy_by_signal_kwh


def test_a_site_whose_loads_are_steered_has_a_bill_and_says_why_it_has_no_saving(tmp_path):
    case = district(tmp_path, OFFICE)
    real, entries = record(case.configuration, MORNING, 3 * HOUR)
    found = figures_of(case.site, entries, MORNING, MORNING + 3 * HOUR)
    assert (found.cost, found.saving) == (pytest.approx(real.cost), None)
    assert found.saving_unknown.startswith("No estimate: the EMS steers “office”, and the records do not tell")


@pytest.mark.parametrize(("controller", "mode", "cost"), [("mpc", "auto", 50 + 7), ("hysteresis", "shadow", 70)])
def test_a_type_with_a_bill_of_its_own_is_billed(tmp_path, controller, mode, cost):
    """The EMS calls the load off in the dear hour, for 7 EUR. In shadow mode nobody does."""
    oven = {"type": "flexible_load", "bus": "power", "direction": "decrease", "power": "40 kW", "holding": "1 h"}
    oven |= {"usages": (0, 1), "activation_cost": "7 EUR"}
    case = hub(tmp_path, {"grid": grid([0.1, 0.5, 0.1]), "works": demand(100), "oven": oven})
    real, entries = record(case.configuration, START, 3 * HOUR, controller, mode)
    found = figures_of(case.site, entries, START, START + 3 * HOUR)
    assert (found.cost, real.cost, found.unbilled) == (pytest.approx(cost), pytest.approx(cost), [])
    assert found.activation_cost == pytest.approx(7 if mode == "auto" else 0)
    assert "oven" in found.saving_unknown


def test_each_measure_is_billed_once_in_the_period_of_its_start(tmp_path):
    """Both last 40 min, over several quarter hours. The oven begins at 00:10, and the kiln at 00:50."""
    oven = {"type": "flexible_load", "bus": "power", "direction": "decrease", "power": "40 kW", "holding": "40 min"}
    oven |= {"usages": (0, 1), "activation_cost": "7 EUR", "valid": "00:10-00:20"}
    kiln = oven | {"activation_cost": "2 EUR", "valid": "00:50-01:00"}
    assets = {"grid": grid([1] * 12), "works": demand(100), "oven": oven, "kiln": kiln}
    case = hub(tmp_path, assets, step=10, control={"llc": {"step": "5 min", "horizon": "10 min"}})
    real, entries = record(case.configuration, START, 2 * HOUR)
    periods = [(0, 2 * HOUR), (0, HOUR // 2), (HOUR // 2, HOUR), (HOUR, 2 * HOUR)]
    found = [figures_of(case.site, entries, START + begin, START + end) for begin, end in periods]
    assert [each.activation_cost for each in found] == pytest.approx([9, 7, 2, 0])
    assert found[0].cost == pytest.approx(real.cost) == pytest.approx(200 - 2 * 40 * 2 / 3 + 9)


def test_a_peak_is_billed_once_a_month_also_from_closed_days_without_samples(tmp_path):
    """January's 100 kW come on its last but one day, and February's 80 kW on its first."""
    loads = [50] * 24 * 29 + [100] + [50] * 23 + [90] * 24 + [80] * 24 + [70] * 48
    charge = {"price": "10 EUR/kW", "interval": "1 h", "so_far": "60 kW"}
    case = hub(tmp_path, {"grid": grid(0.1, peak_charge=charge), "works": demand(loads)}, steps=2)
    start = LAST_OF_JANUARY - DAY
    real, entries = record(case.configuration, start, 4 * DAY)

    def by_day():
        days = [books.figures(case.site, start + day * DAY, start + (day + 1) * DAY) for day in range(4)]
        return [(each.peak_charge, each.peak_kw) for each in days]

    with opened(case.site) as (store, _):
        store.save(*entries)
        books, keep, expected = (
            Books(store),
            StoreSection(keep_samples="2 d"),
            [(400, 100), (0, 90), (800, 80), (0, 70)],
        )
        assert np.array(by_day()) == pytest.approx(np.array(expected))
        while books.close_a_day(case.site) or store.amend(lambda each: prune(each, keep, store.last_cycle)):
            pass
        books = Books(store)
        assert np.array(by_day()) == pytest.approx(np.array(expected))
        whole = books.figures(case.site, start, start + 4 * DAY)
    assert (whole.cost, whole.peak_kw) == pytest.approx((real.cost, 100))
    assert whole.saving.amount == pytest.approx(0, abs=1e-3)


def test_a_time_of_use_that_changes_within_a_step_is_billed_by_the_minute(tmp_path):
    tariff = {"base": 0.1, "factor": 2, "periods": [{"when": "00:30-01:00", "price": "0.3 EUR/kWh"}]}
    case = hub(tmp_path, {"grid": grid(tariff), "works": demand(100)}, steps=2)
    _, entries = record(case.configuration, START, HOUR)
    for recorded in (entries, without(entries, "grid.price")):
        halves = [figures_of(case.site, recorded, START + at, START + at + 1800).cost for at in (0, 1800)]
        assert halves == pytest.approx([10, 30])


def test_a_price_that_was_edited_later_does_not_reprice_the_past(tmp_path):
    before, after = (
        hub(tmp_path / str(price), {"grid": grid(price), "works": demand(100)}, steps=2) for price in (1, 2)
    )
    assert figures_of(
        after.site, record(before.configuration, START, HOUR)[1], START, START + HOUR
    ).cost == pytest.approx(100)


def test_pv_that_falls_short_of_its_data_is_not_curtailed_and_saves_nothing(tmp_path):
    def site(sun):
        return hub(tmp_path / str(sun), {"grid": grid(0.2), "pv": pv([sun, sun]), "works": demand(100)})

    _, entries = record(site(0.4).configuration, START, 2 * HOUR)
    unsensed = without(entries, "pv.availability")
    found = figures_of(site(0.8).site, unsensed, START, START + 2 * HOUR)
    assert (found.cost, found.curtailed_kwh, found.saving.amount) == pytest.approx((24, 0, 0), abs=1e-4)
    assert found.emissions_kg is None


@pytest.fixture(scope="module")
def overnight(tmp_path_factory):
    """The EMS fills the battery for 0.1 before midnight, and uses it for 0.5 after. The rules leave it empty."""
    prices = [0.3] * 22 + [0.1, 0.3, 0.5, 0.3] + [0.05] * 24
    assets = {"grid": grid(prices), "battery": battery(), "works": demand(100)}
    case = hub(tmp_path_factory.mktemp("overnight"), assets, steps=6)
    return case.site, record(case.configuration, START + 22 * HOUR, 4 * HOUR)[1]


def test_the_baseline_does_not_inherit_the_battery_of_the_ems_at_midnight(overnight):
    found = figures_of(*overnight, START, START + 2 * DAY)
    assert (found.saving.baseline.cost, found.saving.amount) == pytest.approx((120, 40))
    assert found.storage_cycles == pytest.approx({"battery": 1})


def test_a_request_replays_only_the_minutes_that_are_new(overnight, monkeypatch):
    (site, entries), decided, setpoints = overnight, [], Hysteresis.setpoints
    monkeypatch.setattr(
        Hysteresis, "setpoints", lambda self, now, *rest: decided.append(now) or setpoints(self, now, *rest)
    )
    with opened(site) as (store, _):
        books = Books(store)
        for entry in entries:
            store.save(entry)
            found = books.figures(site, START, entry.time)
    assert decided == list(range(START + 22 * HOUR, START + 26 * HOUR, 60))
    assert found.saving.amount == pytest.approx(40)


def test_a_replay_that_fails_leaves_the_bill(overnight, monkeypatch):
    monkeypatch.setattr(Hysteresis, "setpoints", lambda *_: 1 / 0)
    found = figures_of(*overnight, START, START + 2 * DAY)
    assert (found.cost, found.saving) == (pytest.approx(80), None)
    assert "could not be replayed" in found.saving_unknown


def test_a_meter_that_runs_backwards_earns_nothing_without_an_export_price(tmp_path):
    case = hub(tmp_path, {"grid": grid(0.2), "works": demand(100)}, steps=2)
    entries = [replace(e, samples={"grid.power": Sample(-30.0)}) for e in record(case.configuration, START, HOUR)[1]]
    found = figures_of(case.site, entries, START, START + HOUR)
    assert (found.cost, found.export_kwh, found.energy_kwh, found.saving.amount) == pytest.approx((0, 30, 0, 0))


def test_days_in_the_first_format_stay_readable(overnight):
    columns = {"plant/minutes": 15, "plant/cost": 0.5, "plant/bought": 5, "plant/energy/grid.power": 5}
    table = np.repeat(np.array(list(columns.values()), dtype="<f4"), 96)
    packed = zlib.compress(json.dumps(list(columns)).encode() + b"\n" + table.tobytes())
    site, entries = overnight
    with opened(site) as (store, _):
        store.save(*entries)
        store.amend(lambda each: each.execute(insert(kpi_days), {"time": START - DAY, "packed": packed}))
        old, both = (Books(store).figures(site, START - DAY, end) for end in (START, START + 2 * DAY))
    assert (old.cost, old.import_kwh, old.peak_kw, both.cost) == pytest.approx((48, 480, 20, 48 + 80))
