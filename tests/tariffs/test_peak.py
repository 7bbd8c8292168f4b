import json

import numpy as np
import pytest

from ems.control.controller import Controller
from ems.control.observer import Frame
from tests.hubs import battery, demand, grid, hub, near, refusal
from tests.sites import at, kitchen

JANUARY = 31 * 24 * 60
LLC = {"control": {"llc": {"horizon": "30 min"}}}


def site(folder, loads, prices=0.1, *, charge=None, storage=None, **options):
    peak = {"price": "10 EUR/kW", "interval": "1 h"} | (charge or {})
    assets = {"grid": grid(prices, peak_charge=peak), "load": demand(loads)}
    return hub(folder, assets | ({} if storage is None else {"battery": battery(**storage)}), **options)


def test_a_battery_levels_the_import(tmp_path):
    planned = site(tmp_path, [40, 40, 160], storage={}).plan()
    assert planned["grid.power"] == planned["grid.peak_target"] == near([80, 80, 80])
    assert planned.bill == near(24 + 800)


def test_a_peak_that_is_paid_for_is_used_freely_and_not_billed_again(tmp_path):
    planned = site(tmp_path, [40, 40, 160], [0.1, 0.2, 0.3], charge={"so_far": "150 kW"}, storage={}).plan()
    assert planned["grid.power"] == near([140, 40, 60])
    assert planned.bill == near(14 + 8 + 18)


def test_the_mean_of_an_interval_counts_and_not_that_of_a_step(tmp_path):
    case = site(tmp_path, [0, 200, 0, 0, 60, 60, 60, 60], step=15)
    assert [case.plan().bill, case.run(120).figures.cost] == near([11 + 600] * 2)
    quarter = site(tmp_path, [0, 200, 0, 0], step=15, charge={"interval": "15 min"})
    assert quarter.run(60).figures.peak_charge == near(2000)


@pytest.mark.parametrize(("period", "charged"), [("month", 2), ("year", 1)])
def test_each_period_is_charged_from_its_local_midnight(tmp_path, period, charged):
    case = site(tmp_path, 100, 0, charge={"period": period}, steps=2, site={"timezone": "Europe/Berlin"})
    assert case.plan(JANUARY - 120, 120).bill == case.run(120, begin=JANUARY - 120).figures.cost == near(1000 * charged)
    assert case.plan(JANUARY - 60, 120).bill == near(1000)


def cycles(controller, imports, begin=0):
    for minute, power in enumerate(imports, begin):
        decision = controller.cycle(Frame(at(minute), {} if power is None else {"grid.power": power}))
    return decision.computed["grid.peak"]


def metered(folder):
    return site(folder, 100, charge={"interval": "15 min"}, step=15, steps=4, **LLC).site


def test_the_peak_and_the_running_interval_survive_a_restart(tmp_path):
    before, after = Controller(metered(tmp_path)), Controller(metered(tmp_path))
    assert cycles(before, [999] + [100] * 15 + [400] * 10) == near(100)
    after.restore(json.loads(json.dumps(before.snapshot())))
    assert cycles(after, [100] * 5, begin=26) == near(300)


def test_an_outage_invents_no_peak_and_a_new_month_forgets_the_old(tmp_path):
    controller = Controller(metered(tmp_path))
    cycles(controller, [100] * 16)
    assert cycles(controller, [600] + [None] * 20, begin=200) == near(100)
    assert cycles(controller, [100], begin=JANUARY + 5) == 0


def test_the_billing_meter_overrules_the_count(tmp_path):
    decision = Controller(metered(tmp_path)).cycle(Frame(at(0), {"grid.power": 50.0, "grid.metered_peak": 321.0}))
    assert decision.computed["grid.peak"] == 321


def disturbed(folder, control):
    events = [{"asset": "load", "at": "00:20", "duration": "8 min", "load": "60 kW"}]
    charge = {"interval": "15 min", "so_far": "110 kW"}
    twin = {"events": events, "load_noise": "3 %"}
    storage = {"initial_soc": 0.8, "capacity": "400 kWh"}
    return site(folder, 100, [0.1] * 8 + [0.3] * 4, charge=charge, storage=storage, step=15, twin=twin, **control)


@pytest.mark.slow
def test_the_llc_holds_each_quarter_hour_under_the_target(tmp_path):
    run = disturbed(tmp_path, LLC).run(120)
    means = np.reshape(run["grid.power"], (-1, 15)).mean(axis=1)
    assert 100 < means.max() <= 110
    assert run.figures.peak_charge == 0
    assert disturbed(tmp_path, {}).run(120).figures.peak_charge > 100


@pytest.mark.slow
def test_a_batch_comes_before_the_peak(tmp_path):
    charge = {"price": "200 EUR/kW", "period": "year"}
    case = kitchen(tmp_path, [("S", "a", "stew", 40)], temperature=76, assets={"grid": {"peak_charge": charge}})
    figures = case.run(100).figures
    assert (figures.batches, figures.batches_affected) == (1, 0)
    assert figures.peak_charge > 0


@pytest.mark.parametrize(
    ("charge", "step", "message"),
    [
        ({"interval": "7 min"}, 60, "does not divide an hour"),
        ({"interval": "15 min"}, 10, "15 min does not fit steps of 10 min"),
        ({"price": "10 EUR/kWh"}, 60, "cannot be converted to EUR/kW"),
        ({"price": "120 EUR/kW/year"}, 60, "and the rest as 'period: year'"),
        ({"period": "week"}, 60, "'month' or 'year'"),
    ],
)
def test_mistakes_are_named(tmp_path, charge, step, message):
    assert message in refusal(site(tmp_path, [1], charge=charge, step=step))


def test_what_is_paid_for_is_no_part_of_the_objective(tmp_path):
    planned = site(tmp_path, [40, 40, 160], charge={"so_far": "5 MW"}).plan()
    assert planned.plan.objective == near(24)


@pytest.mark.slow
def test_without_an_llc_wrong_forecasts_do_not_ratchet_the_peak_up(tmp_path):
    def charged(**margin):
        storage = {"capacity": "100 MWh", "initial_soc": 0.5, "max_power": "500 kW"}
        prices = [0.1] * 100 + [0.11] * 100
        twin, charge = {"load_noise": "10 %"}, {"interval": "15 min", "so_far": "200 kW", **margin}
        case = site(tmp_path, 100, prices, charge=charge, storage=storage, step=15, steps=104, twin=twin)
        return case.run(12 * 60).figures.peak_kw - 200

    assert charged() < 35 < 100 < charged(margin=0)


def test_a_step_that_hides_peaks_is_warned_of(tmp_path, caplog):
    hourly = {"control": {"hlc": {"step": "1 h"}}}
    assert site(tmp_path, [0, 200, 0, 0], step=15, **hourly).site
    assert not caplog.text
    assert site(tmp_path, [0, 200, 0, 0], step=15, charge={"interval": "15 min"}, **hourly).site
    assert "Set control.hlc.step to 15 min" in caplog.text
