"""A plant that differs from its site file."""

import math
from statistics import fmean, stdev

import pytest

from ems.simulation.twin.actual import actual_batches
from ems.simulation.twin.plant import Plant
from tests.sites import START, kitchen

STEW = ("S", "a", "stew", 0)
FULL = {"pump.setpoint": 500}
HARDER = {"stratified": True, "pump_lag": "2 min", "startup_loss": "8 kWh", "temperature_noise": "0.3 K"}


def plant(folder, batches=(), tank=None, **twin):
    # The options must also hold beside a file of actual batches.
    case = kitchen(folder, batches, batches or None, tank=tank, twin=twin)
    return Plant(case.site, START, actual_batches(case.site, case.configuration.twin), case.configuration.twin)


def minutes(plant, count, signal, setpoints=FULL):
    seen = []
    for _ in range(count):
        plant.advance(setpoints, 60)
        seen.append(plant.readings()[signal])
    return seen


def test_factors_change_a_batch_the_cop_and_the_losses(tmp_path):
    heavy = plant(tmp_path / "a", [STEW], heat_capacity_factor=1.25, time_constant_factor=0.5)
    first = 1.25 * 5 * 65 * (1 - math.exp(-1 / 10)) * 60
    assert minutes(heavy, 1, "a.heat_flow") == pytest.approx([first])
    assert minutes(plant(tmp_path / "b", cop_factor=0.8), 1, "pump.power") == pytest.approx([200 / 4])
    leaky = plant(tmp_path / "c", tank={"fixed_loss": "10 kW"}, loss_factor=2)
    assert minutes(leaky, 60, "tank.temperature", {})[-1] == pytest.approx(78)


def test_a_start_first_warms_the_machine_and_a_lag_loses_no_heat(tmp_path):
    # 200 kW for a minute are 3.33 kWh; the other 1.67 kWh take 100 of the next minute's 250 kW.
    assert minutes(plant(tmp_path / "a", startup_loss="5 kWh"), 3, "pump.output") == pytest.approx([0, 150, 300])
    lagging = plant(tmp_path / "b", pump_lag="2 min")
    heat = minutes(lagging, 15, "pump.output", {"pump.setpoint": 200}) + minutes(lagging, 30, "pump.output", {})
    assert heat[0] == pytest.approx(200 * (1 - math.exp(-0.5)))
    assert sum(heat) == pytest.approx(15 * 200, rel=1e-3)


def test_a_stratified_tank_holds_the_same_heat_but_trips_on_its_top(tmp_path):
    mixed, layered = plant(tmp_path / "a"), plant(tmp_path / "b", stratified=True)
    assert minutes(layered, 15, "tank.temperature") == pytest.approx(minutes(mixed, 15, "tank.temperature"))
    sensors = layered.sensors()["tank.temperature"]
    assert sensors == sorted(sensors)
    assert len(sensors) == 5
    assert 4 < sensors[-1] - sensors[0] < 10
    assert max(minutes(layered, 14, "tank.temperature")) < 98
    assert layered.tally.trips == 1


def test_noise_has_its_stated_size_and_repeats_with_its_seed(tmp_path):
    noisy, twin = (plant(tmp_path / name, temperature_noise="0.3 K", seed=4) for name in "ab")
    seen = [value for _ in range(200) for value in noisy.sensors()["tank.temperature"]]
    assert (fmean(seen), stdev(seen)) == pytest.approx((80, 0.3), abs=0.03)
    assert twin.sensors()["tank.temperature"] == seen[:5]


@pytest.mark.slow
def test_the_controller_fills_a_layered_tank_behind_a_slow_pump_without_a_trip(tmp_path):
    batches = [("S", "a", "stew", 150), ("J", "b", "jam", 260)]
    actual = [("S", "a", "stew", 175), ("J", "b", "jam", 235)]
    sections = {"pump": {"response_time": "4 min"}, "production": {"start_deviation": "30 min"}, "twin": HARDER}
    run = kitchen(tmp_path, batches, actual, prices=[-0.1, -0.1, 0.3], **sections).run(300)
    assert (run.figures.trips, run.figures.batches, run.figures.batches_affected) == (0, 2, 0)
    assert max(run["tank.temperature"]) > 90
