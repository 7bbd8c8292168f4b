"""What a controller knows in a backtest with real forecasts."""

import json

import pytest

from ems.cli import main
from ems.core.times import DAY, HOUR, MINUTE
from ems.simulation.backtest.backtest import Backtest
from tests.sites import START, tiny, write_series

NOON = START + 2 * DAY + 12 * HOUR
DAILY = [10 + hour for hour in range(24)]


def site(folder, *, price=1, load=10, cop=2, since=60, **sections):
    """Each day is like the last, until the values given take over at hour `since`."""
    folder.mkdir(exist_ok=True)
    prices, loads, cops = ((usual * 4)[:since] + [then] * 60 for usual, then in _usual(price, load, cop))
    series = {"cop": write_series(folder, "cop", cops, 60, None)} | sections.pop("series", {})
    return tiny(folder, prices, loads, steps=24, store={}, pump={"cop": "cop"}, series=series, **sections)


def _usual(price, load, cop):
    return ([1, 2] * 12, price), (DAILY, load), ([2, 4] * 12, cop)


def plans(case, start=NOON, duration=3 * HOUR, forecasts="real"):
    made = {}

    def listen(frame, decision, flows):
        for plan in decision.plans:
            if plan.layer == "hlc":
                made[frame.time] = {name: values.tolist() for name, values in plan.signals().items()}

    outcome = Backtest(case.configuration, start, duration, forecasts=forecasts).run(listen)
    return made, outcome


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"load": 90}, {"cop": 9}])
def test_no_plan_depends_on_a_load_or_the_weather_before_it_has_come(tmp_path, change):
    usual, changed = (site(tmp_path / name, since=62, **how) for name, how in (("a", {}), ("b", change)))
    (before, _), (after, _) = plans(usual, duration=4 * HOUR), plans(changed, duration=4 * HOUR)
    assert [before[time] == after[time] for time in before] == [True, True, True, False]
    assert plans(usual, forecasts="perfect")[0][NOON] != plans(changed, forecasts="perfect")[0][NOON]


@pytest.mark.slow
def test_tomorrows_prices_come_at_one(tmp_path):
    (cheap, _), (dear, _) = (plans(site(tmp_path / str(price), since=72, price=price)) for price in (0.5, 9))
    assert cheap[NOON] == dear[NOON]
    assert (cheap[NOON + HOUR]["grid.price"][-1], dear[NOON + HOUR]["grid.price"][-1]) == (0.5, 9)


def test_the_days_before_the_run_teach_the_forecast(tmp_path):
    made, outcome = plans(site(tmp_path, since=96))
    assert made[NOON + HOUR]["demand.load"] == pytest.approx(DAILY[13:] + DAILY[:13])
    assert not outcome.alarms


def test_a_series_that_is_published_is_known_ahead(tmp_path):
    case = site(tmp_path, since=62, load=77, series={"load": {"published_at": "06:00"}})
    assert plans(case)[0][NOON]["demand.load"][2:] == [77] * 22


def test_a_run_may_begin_with_its_series(tmp_path):
    made, outcome = plans(site(tmp_path), START, 26 * HOUR)
    assert made[START]["demand.load"] == pytest.approx([10] * 24)
    assert len(made) == 26
    assert not [alarm for alarm in outcome.alarms if alarm.kind != "imbalance"]


def test_the_hlc_keeps_its_step_under_an_llc(tmp_path):
    case = site(tmp_path, control={"llc": {"step": "5 min", "horizon": "30 min", "margin": "0 K", "headroom": "0 K"}})
    made, _ = plans(case, NOON + 10 * MINUTE, 2 * HOUR)
    assert list(made) == [NOON + 10 * MINUTE, NOON + HOUR, NOON + 2 * HOUR]


def test_the_command_line_chooses_them(tmp_path, capsys):
    case = site(tmp_path, since=61, load=90, price=1)

    def cost(*flags):
        period = "--from", "2024-01-03T12:00", "--duration", "2 h"
        assert main(["simulate", str(case.path), *period, "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    perfect, real = cost(), cost("--forecasts", "real")
    assert perfect["unserved_kwh"] == 0 < real["unserved_kwh"]
