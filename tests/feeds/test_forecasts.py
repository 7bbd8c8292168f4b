from datetime import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.forecasts import METHODS, REPORTED, errors
from ems.core.times import DAY, HOUR
from ems.prediction.forecasts.forecaster import Forecaster
from ems.series.filling import forecast_means
from ems.series.forecast import LOAD, PRICE
from ems.series.packing import pack, unpack
from ems.series.series import Series
from ems.series.splicing import are_equal, overlaid
from ems.simulation.backtest.backtest import Backtest
from tests.feeds.plant import VIENNA, at
from tests.sites import START, tiny


def hourly(start, values):
    starts = start + HOUR * np.arange(len(values))
    return Series(starts, starts + HOUR, np.array(values, float))


@pytest.mark.parametrize("data", [REPORTED[2], REPORTED[6], REPORTED[-1]], ids=lambda data: data.kind)
def test_the_forecast_beats_the_same_time_last_week(shared, data):
    ours, last_week = errors(data, data.read(shared), METHODS[data.kind], 5 * DAY + 7 * HOUR)
    assert np.abs(ours).mean() < np.abs(last_week).mean()


def test_a_shift_keeps_its_local_time_across_a_clock_change():
    series = hourly(at("2025-10-12"), [100 * (hour % 24 == 6) for hour in range(14 * 24)])
    forecast = forecast_means(series, at("2025-10-27") + HOUR * np.arange(25), VIENNA, LOAD)
    assert forecast == pytest.approx([100 * (hour == 6) for hour in range(24)])


def test_a_saturday_is_forecast_from_weekends():
    series = hourly(at("2024-01-01"), [20 if hour // 24 % 7 > 4 else 100 for hour in range(26 * 24)])
    assert forecast_means(series, at("2024-01-27") + HOUR * np.array([0, 24]), VIENNA, PRICE)[0] < 40


def test_a_supplied_forecast_is_corrected_with_a_fading_weight(tmp_path):
    forecaster = Forecaster(tiny(tmp_path, 1, [50] * 48).site)
    (signal,) = forecaster.histories
    for hour, measured in enumerate([50, 80, np.nan, np.inf]):
        forecaster.observe(START + hour * HOUR, {signal: measured})
    loads = forecaster.profiles(signal.partition(".")[0], START + HOUR * np.arange(3, 60), {})["load"]
    assert 80 > loads[0] > loads[1] > loads[-1] > 50
    assert loads[-1] < 51


def test_a_true_forecast_is_left_alone_also_from_the_start_of_its_series(tmp_path):
    loads = [0, 31.7, 12.1, 55.3]
    run = tiny(tmp_path, 1, loads).run(200, begin=7)
    assert [decision.plans[0].signals()["demand.load"][0] for decision in run.decisions] == loads


def test_one_minutes_spike_moves_the_next_minutes_but_not_the_day(tmp_path):
    forecaster = Forecaster(tiny(tmp_path, 1, 50, step=1, steps=1).site)
    for minute in range(31):
        forecaster.observe(START + 60 * minute, {"demand.load": 200 if minute == 30 else 50})
    loads = forecaster.profiles("demand", START + 60 * np.arange(30, 150), {})["load"]
    assert (loads[0] > 190, 50 < loads[-1] < 60) == (True, True)


def test_a_load_is_forecast_from_its_own_days(tmp_path):
    case = tiny(tmp_path, 1, 777, steps=24)
    case.path.write_text(case.path.read_text().replace("777 kW", "null"))
    forecaster = Forecaster(case.site)
    (signal,) = forecaster.unknown()
    for hour in range(49):
        forecaster.observe(START + hour * HOUR, {signal: 10.0 + (hour - 1) % 24})
    loads = forecaster.profiles(signal.partition(".")[0], START + HOUR * np.arange(48, 73), {})["load"]
    assert (loads, forecaster.unknown()) == (pytest.approx(10.0 + np.arange(24)), [])


def test_a_backtest_sees_tomorrows_prices_only_from_their_publication(tmp_path):
    def plans(tomorrow):
        case = tiny(tmp_path, [1, 2] * 12 + [tomorrow] * 48, 10, store={}, steps=24)
        made = {}
        outcome = Backtest(case.configuration, START + 10 * HOUR, 5 * HOUR, publish_at=time(13)).run(
            lambda frame, decision, flows: made.update({frame.time: decision.plans[0].signals()})
        )
        assert not outcome.alarms
        return made[START + 12 * HOUR], made[START + 13 * HOUR]

    (before_cheap, after_cheap), (before_dear, after_dear) = plans(0.5), plans(9)
    assert before_cheap["grid.price"][13:].tolist() == before_dear["grid.price"][13:].tolist()
    assert (before_dear["grid.price_is_forecast"].sum(), after_dear["grid.price_is_forecast"].sum()) == (12, 0)
    assert (after_cheap["grid.price"][-1], after_dear["grid.price"][-1]) == (0.5, 9)


@st.composite
def series_with_gaps(draw):
    edges = np.array(sorted(draw(st.sets(st.integers(0, 30), min_size=1))), np.int64)
    kept = np.array([draw(st.booleans()) for _ in edges[1:]], bool)
    return Series(
        edges[:-1][kept], edges[1:][kept], np.array([draw(st.integers(-9, 9)) for _ in range(kept.sum())], float)
    )


@given(series_with_gaps(), series_with_gaps())
def test_the_upper_series_wins_and_packing_loses_nothing(below, above):
    edges, both = np.arange(31), overlaid(below, above)
    upper = above.means(edges)
    np.testing.assert_array_equal(both.means(edges), np.where(np.isnan(upper), below.means(edges), upper))
    assert are_equal(unpack(pack(both)), both)
