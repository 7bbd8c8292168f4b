"""The building, against optima worked out by hand. With U = 1 kW/K, an hour gives T' = (T + outdoor + power) / 2."""

import numpy as np
import pytest

from ems.control.controller import Controller
from ems.control.observer import Frame, Observer
from ems.control.rules.hysteresis import Hysteresis
from tests.building_services.sites import (
    BOTH_LAYERS,
    COOLED,
    UNHEATED,
    chiller,
    degrees,
    demand,
    hall,
    heater,
    tank,
    works,
)
from tests.hubs import near
from tests.sites import START, at, kitchen


def heated(folder, prices, building, **sections):
    return works(folder, prices, {"heater": heater(), "hall": building}, **sections)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prices", "keys", "powers", "trajectory"),
    [
        ([1, 1.9], {}, [20, 20], [20, 20]),
        ([1, 2.1], {}, [28, 16], [24, 20]),
        ([1, 2.1], degrees(max_temperature=22), [24, 18], [22, 20]),
        ([1, 2.1], {"max_heating_power": "22 kW"}, [22, 19], [21, 20]),
        ([1, 2.1], {"margin": "1 K"}, [26, 19], [23, 21]),
        ([1, 1], {"internal_gains": [5, 8]}, [15, 12], [20, 20]),
        ([1, 1], {"outdoor_temperature": [10, -10]}, [10, 30], [20, 20]),
    ],
)
def test_it_heats_ahead_where_that_pays_for_the_loss(tmp_path, prices, keys, powers, trajectory):
    planned = heated(tmp_path, prices, hall(**keys)).plan()
    assert (planned["hall.heating"], planned["hall.temperature"]) == (near(powers), near(trajectory))
    assert (planned.bill, planned.alarms) == (near(np.dot(prices, powers)), [])


def test_it_cools_ahead(tmp_path):
    planned = works(tmp_path, [1, 3], {"chiller": chiller(), "hall": hall(34, 24, **COOLED, **UNHEATED)}).plan()
    assert (planned["hall.setpoint"], planned["hall.temperature"]) == (near([-18, -6]), near([20, 24]))
    assert planned["chiller.output"] == near([18, 6])


def test_it_never_heats_and_cools_at_once_even_when_paid_to(tmp_path):
    planned = works(tmp_path, -1, {"chiller": chiller(), "heater": heater(), "hall": hall(**COOLED)}).plan()
    assert (planned["heater.output"], planned["chiller.output"]) == (near([28]), near([0]))


@pytest.mark.slow
@pytest.mark.parametrize("step", [1, 15, 60, 360, 1440])
def test_every_step_length_gives_the_same_decay(tmp_path, step):
    minutes = max(step, 120)
    planned = heated(tmp_path, 1, hall(21, 24), step=step, steps=minutes // step).plan()
    assert planned["hall.temperature"] == near([21 + 3 * 0.5 ** (t / 60) for t in range(step, minutes + 1, step)], 1e-6)


@pytest.mark.parametrize(
    ("keys", "trajectory"),
    [
        ({"occupied": "03:00-04:00"}, [10, 10, 20, 20, 10]),
        ({"occupied": "03:20-03:40"}, [10, 10, 20, 20, 10]),
        ({"occupied": "03:00-04:00", "max_heating_power": "25 kW"}, [10, 15, 20, 20, 10]),
        ({"occupied": "mon 03:00-04:00", "holidays": "DE"}, [10] * 5),
    ],
)
def test_it_is_warm_when_people_come(tmp_path, keys, trajectory):
    planned = heated(tmp_path, [1] * 5, hall(**degrees(unoccupied_min_temperature=10), **keys)).plan()
    assert (planned["hall.temperature"], planned.alarms) == (near(trajectory), [])


def test_a_start_outside_the_band_leads_back_without_waiting_for_a_low_price(tmp_path):
    planned = heated(tmp_path, [3, 1, 1], hall(start=2, max_heating_power="30 kW")).plan()
    assert planned["hall.temperature"] == near([16, 20, 20])
    assert [alarm.message for alarm in planned.alarms] == [
        "hall cannot hold its band at 2024-01-01 01:00: the plan reaches 16.0 °C, below its limit of 20 °C."
    ]


def test_a_band_that_cannot_be_held_warns(tmp_path):
    planned = heated(tmp_path, [1, 1, 1], hall(28)).plan()
    assert (planned["hall.temperature"], planned.bill) == (near([24, 26, 27]), 0)
    assert "between 2024-01-01 02:00 and 2024-01-01 03:00: the plan reaches 27.0 °C, above" in planned.alarms[0].message


@pytest.mark.slow
def test_comfort_outweighs_a_price_spike_and_a_peak_charge(tmp_path):
    building = hall(max_heating_power="20 kW", heat_capacity="50 kWh/K")
    assert heated(tmp_path, [0.1] * 40 + [5] + [0.1] * 55, building, step=15).plan()["hall.heating"] == near([20] * 96)
    assets = {"grid": {"peak_charge": {"price": "100 EUR/kW"}}, "heater": heater(), "hall": building}
    assert works(tmp_path, [0.1] * 96, assets, step=15).plan()["hall.heating"] == near([20] * 96)


def test_the_last_step_of_warming_up_is_not_put_off_for_a_lower_price(tmp_path):
    building = hall(start=15, occupied="01:00-18:00", **degrees(unoccupied_min_temperature=10))
    assert heated(tmp_path, [5] + [0.1] * 95, building).plan()["hall.temperature"][0] == near(20)


def test_a_reserve_that_is_needed_only_once_outweighs_a_whole_day_of_comfort(tmp_path):
    """The hall is at its power limit all day, so a kWh that it misses is never made up."""
    assets = {
        "heater": heater(max_output="20 kW"),
        "tank": tank("heat", 42, min_soc=0.2),
        "process": demand("heat", [10, -10] + [0] * 94),
        "hall": hall(max_heating_power="20 kW", heat_capacity="50 kWh/K"),
    }
    planned = works(tmp_path, 1, assets, step=15).plan()
    assert min(planned["tank.soc"]) == near(0.2)
    assert planned["hall.heating"][:2] == near([10, 20])


@pytest.mark.slow
def test_a_batch_keeps_its_heat_while_the_hall_goes_cold(tmp_path):
    building = hall("-20 degC", heat_loss="10 kW/K", heat_capacity="100 kWh/K", max_heating_power="400 kW")
    case = kitchen(tmp_path, [("A", "a", "stew", 30)], assets={"hall": building}, control={"hlc": {"horizon": "2 h"}})
    run = case.run(90)
    assert (run.figures.batches, run.figures.batches_affected, run.figures.trips) == (1, 0, 0)
    assert min(run["hall.temperature"]) < 19.9
    assert run.subjects("band_missed") == ["hall"]


@pytest.mark.slow
@pytest.mark.parametrize(("outdoors", "band"), [(10, (20.25, 20.75)), (34, (23.25, 23.75))])
def test_the_thermostat_switches_just_inside_the_band(tmp_path, outdoors, band):
    on_off = {"min_output": "50 kW", "max_output": "50 kW"}
    building = hall(outdoors, sum(band) / 2, heat_capacity="20 kWh/K", **COOLED)
    run = works(tmp_path, 1, {"chiller": chiller(**on_off), "heater": heater(**on_off), "hall": building}).run(
        240, "hysteresis"
    )
    assert (min(run["hall.temperature"]), max(run["hall.temperature"])) == near(band, 0.04)
    assert run.figures.cost == near((sum(run["hall.heating"]) + sum(run["hall.cooling"])) / 60)


def fallback(site, seconds, readings):
    observer = Observer(site)
    observer.observe(Frame(START, {"heater.output": 0.0, "hall.temperature": 20.0} | readings))
    return Hysteresis(site).setpoints(START, observer.states, seconds)


def test_the_thermostat_does_not_cross_the_band_in_a_long_step(tmp_path):
    site = heated(tmp_path, 1, hall()).site
    assert fallback(site, 3600, {}) == near({"heater": 28, "hall": 28})
    assert fallback(site, 60, {}) == near({"heater": 50, "hall": 50})


@pytest.mark.parametrize(("temperature", "left"), [(45, 50), (42, 10), (41, 0)])
def test_the_fallback_leaves_a_tanks_reserve_to_production(tmp_path, temperature, left):
    assets = {"heater": heater(), "tank": tank("heat", 45, min_soc=0.2), "process": demand("heat", 90), "hall": hall()}
    site = works(tmp_path, 1, assets).site
    assert fallback(site, 60, {"tank.temperature": temperature}) == near({"heater": 100, "hall": left})


def test_in_the_twin_it_gets_only_what_production_leaves(tmp_path):
    twin = {"events": [{"asset": "process", "at": "00:00", "duration": "1 h", "load": "15 kW"}]}
    run = works(tmp_path, 1, {"hall": hall(), "heater": heater(), "process": demand("heat", 10)}, twin=twin).run(60)
    assert (run["hall.setpoint"], run["hall.heating"], run.figures.unserved_kwh) == (near([20]), near([5]), 0)


@pytest.mark.slow
def test_rolling_plans_cost_what_one_plan_with_hindsight_does(tmp_path):
    """Each ends at the band's cheap edge, but a day ahead, where the first step does not feel it."""
    hours = np.arange(120)
    prices = (0.2 + 0.08 * np.sin((hours - 13) * np.pi / 12) + 0.04 * np.sin((hours - 5) * np.pi / 6)).tolist()
    case = heated(tmp_path, prices, hall(3, heat_capacity="50 kWh/K"), steps=24)
    run = case.run(48 * 60)
    best = case.plan(minutes=96 * 60)
    assert max(run["hall.temperature"]) > 22
    assert run["hall.temperature"][1:] == near(best["hall.temperature"][:47], 0.01)
    assert run.figures.cost == near(np.dot(best["hall.heating"][:48], prices[:48]), 0.01)


def test_a_hall_that_overheats_starts_its_chiller_although_heaters_could_switch_too(tmp_path):
    # One solve switches two units at most.
    on_off = {"min_output": "5 kW", "max_output": "50 kW"}
    assets = {"first": heater(**on_off), "second": heater(**on_off), "chiller": chiller(**on_off)}
    assets["hall"] = hall(23.5, 23.5, **COOLED)
    site = works(tmp_path, 0.1, assets, step=15, steps=8, control=BOTH_LAYERS).site
    controller, idle = Controller(site), {f"{name}.output": 0.0 for name in ("first", "second", "chiller")}
    controller.cycle(Frame(at(0), idle | {"hall.temperature": 23.5}))
    setpoints = controller.cycle(Frame(at(1), idle | {"hall.temperature": 26.0})).setpoints
    assert setpoints["chiller.setpoint"] == pytest.approx(-setpoints["hall.setpoint"])
    assert setpoints["chiller.setpoint"] >= 5
