"""Short runs against the twin on sites of several shapes."""

import pytest

from tests.sites import PUMP, TANK, at, kitchen, tiny

pytestmark = pytest.mark.slow

LLC = {"llc": {"horizon": "20 min", "margin": "0 K", "headroom": "0 K"}}
LAYERS = pytest.mark.parametrize("control", [{}, LLC], ids=["hlc", "both"])
LARGE = {"min_output": "200 kW", "max_output": "500 kW", "startup_output": "200 kW", "ramp": "50 kW/min"}


@LAYERS
def test_the_plant_gets_the_energy_of_the_plan_despite_the_ramp(tmp_path, control):
    # 100 kWh in the cheap quarter hour: a mean of 400 kW, from a start at 200.
    prices, loads = [5, 1, 5, 5] + [5] * 4, [0, 0, 200, 200] + [0] * 4
    run = tiny(tmp_path, prices, loads, step=15, steps=8, pump=LARGE, store={}, control=control).run(60)
    assert run.figures.cost == pytest.approx(100, rel=0.01)
    assert (run.figures.starts, run.figures.unserved_kwh) == (1, pytest.approx(0, abs=0.1))


@LAYERS
def test_a_pump_without_a_store_follows_the_demand(tmp_path, control):
    run = tiny(tmp_path, 1, [30, 70, 0, 50, 50, 50], step=15, steps=2, control=control).run(60)
    assert run["pump.output"] == pytest.approx(run["demand.load"])
    assert (run.figures.cost, run.figures.unserved_kwh) == pytest.approx((37.5, 0))


@LAYERS
def test_two_pumps_and_two_grids_run_in_order_of_cost(tmp_path, control):
    # 100 / 4 + 50 / 2 = 50 kW: 30 at 1 and 20 at 2, for half an hour.
    assets = {
        "grid": {"max_import": "30 kW"},
        "dear": {"type": "grid", "bus": "power", "price": "2 EUR/kWh"},
        "second": PUMP | {"cop": 2},
    }
    run = tiny(tmp_path, 1, 150, step=15, steps=2, pump={"cop": 4}, assets=assets, control=control).run(30)
    assert (run.figures.cost, run.figures.unserved_kwh) == pytest.approx((35, 0))


@LAYERS
def test_a_pump_with_a_shutdown_limit_stops_when_the_price_rises(tmp_path, control):
    pump = LARGE | {"shutdown_output": "200 kW"}
    run = tiny(tmp_path, [-1, -1] + [5] * 8, step=15, steps=4, pump=pump, store={}, control=control).run(60)
    # The plan is off from minute 30. Each further quarter hour at 200 kW would cost 250.
    # Without an LLC, the pump winds down only after it is told to stop, at the high price.
    assert run.figures.cost < (-150 if control.get("llc", "none") != "none" else -90)


def test_without_an_llc_a_start_at_seven_past_binds_from_then(tmp_path):
    # The uptime ends at minute 22, so the plant would refuse a stop at 15.
    pump = {"min_output": "100 kW", "min_uptime": "15 min"}
    run = tiny(tmp_path, [-9] + [1] * 7, step=15, steps=4, pump=pump, store={}).run(38, begin=7)
    assert [frame.time for frame in run.frames] == [at(7), at(15), at(30)]
    assert run["pump.setpoint"] == pytest.approx([100, 100, 0])


@pytest.mark.parametrize("start", [60, 67])
def test_without_an_llc_a_batch_is_served(tmp_path, start):
    run = kitchen(tmp_path, [("S", "a", "stew", start)], temperature=70, control={"llc": "none"}).run(135)
    assert (run.figures.batches, run.figures.affected_ids, run.figures.trips) == (1, [], 0)
    assert run.batches["S"].status == "finished"


def test_parallel_tanks_serve_a_batch_on_each(tmp_path):
    assets = {"small": TANK | {"volume": "5 m^3", "initial_temperature": "70 degC"}, "b": {"storage": "small"}}
    batches = [("S", "a", "soup", 30), ("T", "b", "stew", 40)]
    run = kitchen(tmp_path, batches, temperature=70, assets=assets).run(75)
    assert (run.figures.batches, run.figures.affected_ids, run.figures.trips) == (2, [], 0)
    assert run["small.temperature"] == pytest.approx(run["tank.temperature"])


@pytest.mark.parametrize("begin", [0, 7])
def test_negative_prices_fill_the_tank_without_a_trip(tmp_path, begin):
    run = kitchen(tmp_path, prices=-0.2, temperature=80).run(50, begin=begin)
    assert run.figures.trips == 0
    assert 96 < run["tank.temperature"][-1] < 100


def test_an_overheated_tank_is_left_to_cool(tmp_path):
    run = kitchen(tmp_path, prices=-0.2, temperature=104).run(20)
    assert not any(run["pump.setpoint"])
    assert {str(decision.source) for decision in run.decisions} == {"llc"}


def test_a_tank_below_min_soc_is_heated_back_at_once(tmp_path):
    # 100 kWh take 14 min at full speed.
    run = kitchen(tmp_path, temperature=40, tank={"min_soc": 0.5}).run(20)
    assert run["tank.temperature"][16] >= 50
