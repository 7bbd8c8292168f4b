from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ems.assets.windows import Timetable, read_window
from ems.core.times import HOUR, parse_time
from ems.simulation.twin.world import profile_means
from tests.hubs import battery, demand, grid, hub, near, pv, refusal, unit

BERLIN = ZoneInfo("Europe/Berlin")
HIGH = {"when": ["mon-fri 07:00-20:00", "sat 07:00-13:00"], "price": "0.27 EUR/kWh"}


def site(folder, price, **options):
    return hub(
        folder, {"grid": grid(price), "load": demand(100)}, steps=2, site={"timezone": "Europe/Berlin"}, **options
    )


def prices(case, start, hours):
    edges = parse_time(start, BERLIN) + HOUR * np.arange(hours + 1)
    return profile_means(case.site, case.site.assets["grid"].price, edges).tolist()


def test_the_factor_applies_to_the_spot_price_and_its_surcharge(tmp_path):
    case = site(tmp_path, {"base": [0.1, -0.3], "surcharge": "20 ct/kWh", "factor": 1.5})
    assert case.plan()["grid.price"] == near([0.45, -0.15])
    assert [case.plan().bill, case.run(120).figures.cost] == near([30] * 2)


@pytest.mark.parametrize(
    ("day", "dear"),
    [("2024-07-05", range(7, 20)), ("2024-01-05", range(7, 20)), ("2024-07-06", range(7, 13)), ("2024-07-07", [])],
)
def test_times_of_use_go_by_the_local_weekday_and_hour(tmp_path, day, dear):
    case = site(tmp_path, {"base": 0.22, "periods": [HIGH]})
    assert prices(case, day, 24) == near([0.27 if hour in dear else 0.22 for hour in range(24)])


@pytest.mark.parametrize(("day", "hours", "count"), [("2024-03-31", 23, 2), ("2024-10-27", 25, 4)])
def test_a_period_follows_the_clock_when_it_changes(tmp_path, day, hours, count):
    case = site(tmp_path, {"base": 0, "periods": [{"when": "01:00-04:00", "price": "1 EUR/kWh"}]})
    assert prices(case, day, hours) == near([0] + [1] * count + [0] * (hours - count - 1))


@pytest.mark.parametrize(
    ("holidays", "day", "price"),
    [
        ("DE", "2024-10-03", 0.1),
        ("DE", "2024-05-30", 0.27),
        ("de-by", "2024-05-30", 0.1),
        (["AT", "2024-12-24"], "2024-12-24", 0.1),
    ],
)
def test_a_holiday_is_no_weekday(tmp_path, holidays, day, price):
    periods = [HIGH, {"when": "sun,holiday", "price": "0.1 EUR/kWh"}]
    case = site(tmp_path, {"base": 0.22, "periods": periods, "holidays": holidays})
    assert prices(case, f"{day}T12:00", 1) == near([price])


def test_a_period_can_add_to_the_spot_price_and_cover_part_of_a_step(tmp_path):
    periods = [
        {"when": "nov-feb 01:30-02:15", "surcharge": "0.4 EUR/kWh"},
        {"when": "02:00-09:00", "price": "1 EUR/kWh"},
    ]
    case = site(tmp_path, {"base": [0.1, 0.2], "periods": periods, "factor": 2})
    assert case.plan()["grid.price"] == near([2 * 0.3, 2 * (0.25 * 0.6 + 0.75)])
    assert case.run(120).figures.cost == near(case.plan().bill)


@pytest.mark.slow
@given(st.integers(0, 6), st.integers(0, 95), st.integers(1, 95), st.integers(0, 366 * 96))
def test_a_window_agrees_with_the_calendar(day, start, length, quarter):
    def clock(quarters):
        return f"{quarters // 4:02}:{quarters % 4 * 15:02}"

    name = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")[day]
    timetable = Timetable(((read_window(f"{name} {clock(start)}-{clock((start + length) % 96)}"),),), BERLIN)
    times = 1_704_067_200 + 900 * (quarter + np.arange(7 * 96))
    local = [datetime.fromtimestamp(time, BERLIN) for time in times.tolist()]
    since = [((each.weekday() - day) * 96 + 4 * each.hour + each.minute // 15 - start) % (7 * 96) for each in local]
    assert timetable.covers(times).tolist() == [each < length for each in since]


@pytest.mark.parametrize("limits", [{}, {"max_import": "500 kW", "max_export": "500 kW"}])
def test_an_export_price_above_the_import_price_is_no_free_money(tmp_path, limits):
    assets = {"grid": grid([0.1, 0.1], export_price=0.3, **limits), "load": demand(20), "pv": pv([0.0, 0.5])}
    planned = hub(tmp_path, assets).plan()
    assert planned["grid.power"] == near([20, -30])
    assert planned.bill == planned.plan.objective == near(2 - 9)


def test_a_battery_earns_such_a_spread_by_turns(tmp_path):
    planned = hub(tmp_path, {"grid": grid([0.1] * 4, export_price=0.3), "battery": battery()}).plan()
    assert planned["grid.power"] == near([100, -100, 100, -100])


def heating(folder, gas, **sections):
    assets = {
        "grid": grid(0.1, emissions=[0.0, 0.5]),
        "gas": grid(0.05, "gas", emissions="200 g/kWh", **gas),
        "boiler": unit("boiler", "gas", "heat", efficiency=1),
        "rod": unit("electric_heater", "power", "heat"),
    }
    return hub(folder, assets | {"load": demand(100, "heat")}, **sections)


def test_emissions_alone_are_only_counted(tmp_path):
    figures = heating(tmp_path, {}).run(120).figures
    assert (figures.cost, figures.emissions_kg, figures.gas_kwh) == near((10, 40, 200))


def test_a_co2_price_is_on_the_bill(tmp_path):
    assert heating(tmp_path, {"co2_price": "100 EUR/t"}).run(120).figures.cost == near(14)
    assert heating(tmp_path, {"co2_price": "300 EUR/t"}).plan()["rod.output"] == near([100, 100])


def test_a_weight_on_emissions_steers_but_is_on_no_bill(tmp_path):
    planned = heating(tmp_path, {}, control={"hlc": {"weights": {"emissions": "300 EUR/t"}}}).plan()
    assert planned["rod.output"] == near([100, 0])
    assert planned.bill == near(15)


@pytest.mark.parametrize(
    ("price", "message"),
    [
        ({"surcharge": "1 ct/kWh"}, "price.base: this key is missing"),
        ({"base": 0.1, "surchage": "1 ct/kWh"}, "Did you mean 'surcharge'?"),
        ({"base": 0.1, "periods": [{"when": "mon"}]}, "periods.0: a period needs a 'price'"),
        ({"base": 0.1, "periods": [HIGH | {"when": "mo-fr"}]}, "'mo-fr' is no span of hours, weekday or month"),
        ({"base": 0.1, "periods": [HIGH | {"when": "07:00-25:00"}]}, "is not within 00:00-24:00"),
        ({"base": 0.1, "periods": [HIGH | {"when": "holiday"}]}, "none is given"),
        ({"base": 0.1, "holidays": "XX"}, "the holidays of 'XX' are not known"),
        ({"base": 0.1, "holidays": "DE-XX"}, "DE-BY"),
        ({"base": 0.1, "holidays": ["24.12.2024"]}, "is not a date"),
    ],
)
def test_mistakes_are_named(tmp_path, price, message):
    assert message in refusal(site(tmp_path, price))


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"max_export": "5 kW"}, "needs an 'export_price'"), ({"co2_price": "50 EUR/t"}, "needs 'emissions'")],
)
def test_a_key_without_effect_is_refused(tmp_path, keys, message):
    assert message in refusal(hub(tmp_path, {"grid": grid([0.1], **keys)}))
