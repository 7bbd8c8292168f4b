"""The rules of the simulated plant, minute by minute."""

import math

import pytest

from ems.simulation.twin.actual import actual_batches
from ems.simulation.twin.plant import Plant
from tests.sites import CARNOT, START, kitchen, tiny

HUGE = {"volume": "1000000 m^3"}
"""Its temperature hardly moves."""
STEW = ("S", "a", "stew", 0)
FIRST_MINUTE = 1 - math.exp(-1 / 20)


def plant_of(case):
    return Plant(case.site, START, actual_batches(case.site, case.configuration.twin))


def drive(plant, setpoints, signal="pump.output"):
    """The reading after each minute."""
    readings = []
    for setpoint in setpoints:
        plant.advance({"pump.setpoint": setpoint}, 60)
        readings.append(plant.readings()[signal])
    return readings


@pytest.fixture
def plant(tmp_path):
    return plant_of(kitchen(tmp_path, tank=HUGE, pump={"desired_uptime": "30 min"}))


def test_the_pump_begins_off_and_starts_at_its_startup_output(plant):
    assert plant.readings()["pump.output"] == 0
    assert drive(plant, [500] * 8) == [200, 250, 300, 350, 400, 450, 500, 500]


def test_the_output_moves_to_the_setpoint_by_the_ramp_within_its_range(plant):
    assert drive(plant, [320] * 4 + [1] * 4) == [200, 250, 300, 320, 270, 220, 200, 200]
    assert drive(plant, [900] * 8)[-2:] == [500, 500]


def test_a_stop_within_the_minimum_uptime_is_refused(plant):
    assert drive(plant, [200] + [0] * 15) == [200] * 15 + [0]


def test_a_start_within_the_minimum_downtime_is_refused(plant):
    drive(plant, [200] * 15)
    assert drive(plant, [0] + [500] * 15) == [0] * 15 + [200]


def test_the_pump_may_stop_from_any_output(plant):
    assert drive(plant, [500] * 15 + [0])[-2:] == [500, 0]


def test_a_pump_with_a_shutdown_limit_ramps_down_before_it_stops(tmp_path):
    plant = plant_of(kitchen(tmp_path, tank=HUGE, pump={"shutdown_output": "400 kW"}))
    assert drive(plant, [500] * 15 + [0] * 3)[-4:] == [500, 450, 400, 0]


@pytest.mark.parametrize(("minutes", "short"), [(29, 1), (30, 0)])
def test_a_run_under_the_desired_uptime_is_short(plant, minutes, short):
    drive(plant, [200] * minutes + [0])
    assert (plant.devices["pump"].starts, plant.tally.short_runs) == (1, short)


def test_the_pump_does_not_start_at_max_temperature(tmp_path):
    plant = plant_of(kitchen(tmp_path, temperature=100))
    assert drive(plant, [500] * 2) == [0, 0]
    assert plant.tally.trips == 0


def test_the_pump_trips_at_max_temperature_even_within_its_uptime(tmp_path):
    # 200 kW add a third of a kelvin a minute.
    plant = plant_of(kitchen(tmp_path, temperature=99.5))
    assert drive(plant, [200] * 4) == [200, 200, 0, 0]
    assert plant.tally.trips == 1


def test_power_is_the_line_through_both_load_points(tmp_path):
    plant = plant_of(tiny(tmp_path, 1, steps=1, pump={"min_output": "39.5 kW", "cop": CARNOT}, store={}))
    assert drive(plant, [100, 39.5, 69.75, 0], "pump.power") == pytest.approx([25, 16, 20.5, 0])


def test_the_bill_takes_each_minute_at_its_price(tmp_path):
    # 200 / 5 kW, for an hour at 0.1 and half an hour at −0.4.
    plant = plant_of(kitchen(tmp_path, prices=[0.1, -0.4], tank=HUGE))
    drive(plant, [200] * 90)
    assert plant.tally.cost == pytest.approx(4 - 8)


@pytest.mark.parametrize(("tank", "water"), [(90, 75), (73, 73)])
def test_the_product_nears_the_lower_of_the_tank_and_its_need(tmp_path, tank, water):
    plant = plant_of(kitchen(tmp_path, [STEW], temperature=tank, tank=HUGE))
    first = 5 * (water - 10) * FIRST_MINUTE * 60
    assert drive(plant, [0, 0], "a.heat_flow") == pytest.approx([first, first * (1 - FIRST_MINUTE)], rel=1e-5)


def test_a_batch_ends_at_its_end_temperature(tmp_path):
    plant = plant_of(kitchen(tmp_path, [("S", "a", "stew", 2)], temperature=80, tank=HUGE))
    assert drive(plant, [0] * 55, "a.active") == [0] + [1] * 52 + [0] * 2
    assert (80 - plant.readings()["tank.temperature"]) * 1e6 == pytest.approx(300)


@pytest.mark.parametrize(("minutes", "affected"), [(1, []), (2, ["S"]), (30, ["S"])])
def test_a_batch_is_affected_once_a_minute_begins_below_its_need(tmp_path, minutes, affected):
    plant = plant_of(kitchen(tmp_path, [STEW], temperature=75))
    drive(plant, [0] * minutes)
    assert plant.tally.affected == affected


def test_a_batch_waits_while_its_cooker_is_busy(tmp_path):
    plant = plant_of(kitchen(tmp_path, [STEW, ("T", "a", "stew", 10)], tank=HUGE))
    flows = drive(plant, [0] * 104, "a.heat_flow")
    assert flows[52:] == pytest.approx(flows[:52])


def test_the_tank_gains_the_pump_and_loses_the_batches_and_its_losses(tmp_path):
    plant = plant_of(kitchen(tmp_path, [STEW], tank={"fixed_loss": "6 kW", "relative_loss": "3 %/h"}))
    gain = (200 - 6 - 0.03 * 800) / 60 - 5 * 65 * FIRST_MINUTE
    assert drive(plant, [200], "tank.temperature") == pytest.approx([80 + gain / 10])


def test_flows_are_means_of_the_time_just_past(plant):
    plant.advance({"pump.setpoint": 500}, 15 * 60)
    assert plant.readings()["pump.output"] == pytest.approx(430)


def test_the_actual_batches_replace_the_scheduled_ones(tmp_path):
    actual = [("S", "a", "stew", 2, {"heat_capacity_factor": 1.1, "time_constant_factor": 0.5})]
    plant = plant_of(kitchen(tmp_path, [STEW], actual))
    assert drive(plant, [0] * 3, "a.heat_flow") == pytest.approx([0, 0, 5.5 * 65 * (1 - math.exp(-1 / 10)) * 60])


def test_demand_that_an_empty_store_cannot_serve_is_counted(tmp_path):
    plant = plant_of(tiny(tmp_path, 1, 60, steps=1, store={"initial_soc": 0.01}))
    drive(plant, [0] * 30)
    assert plant.tally.unserved == pytest.approx(20)


def test_power_beyond_the_import_limit_is_not_had_for_free(tmp_path):
    # The pump would draw 100 kW of a connection that gives 40.
    plant = plant_of(tiny(tmp_path, 1, steps=1, store={}, assets={"grid": {"max_import": "40 kW"}}))
    drive(plant, [100] * 60)
    assert plant.tally.cost + plant.tally.unserved == pytest.approx(1000 * plant.readings()["store.soc"])
