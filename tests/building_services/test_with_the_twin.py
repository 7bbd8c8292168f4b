"""Plans against the twin on seeded random sites, and the closed loop under disturbances."""

import random

import numpy as np
import pytest

from ems.core.times import MINUTE
from ems.simulation.plc.plc_program import PlcProgram
from ems.simulation.twin.plant import Plant
from tests.building_services.sites import (
    BOTH_LAYERS,
    COOLED,
    chiller,
    compressor,
    degrees,
    demand,
    hall,
    heater,
    on_off,
    receiver,
    tank,
    works,
)
from tests.hubs import near
from tests.sites import at

pytestmark = pytest.mark.slow

STEPS = 6
PRICES = [0.3, 0.1, 0.4, 0.35, 0.1, 0.3, 0.45, 0.2, 0.25, 0.4, 0.15, 0.3]


def random_site(folder, seed):
    pick = random.Random(seed)
    step = pick.choice([5, 15, 20])

    def some(low, high):
        return [round(pick.uniform(low, high), 2) for _ in range(STEPS)]

    dwell = {key: f"{pick.randint(0, 2) * step} min" for key in ("min_uptime", "min_downtime")}
    building = hall(
        some(-5, 35),
        pick.uniform(17, 27),
        internal_gains=some(0, 5),
        heat_capacity=f"{pick.choice([0.2, 3, 40])} kWh/K",
        max_heating_power="20 kW",
        **pick.choice([{}, COOLED]),
        **pick.choice([{}, {"occupied": "00:25-01:05", **degrees(unoccupied_min_temperature=15)}]),
    )
    assets = {
        "fixed": on_off(**dwell),
        "variable": compressor(
            rated_power="15 kW", **pick.choice([{}, {"min_output": "30 m^3/h", "min_power": "6 kW"}])
        ),
        "receiver": receiver(initial_pressure=f"{pick.uniform(6.2, 7.8)} bar", margin=None),
        "tools": demand("air", some(0, 200)),
        "chiller": chiller(cop=3, min_output=pick.choice(["0 kW", "100 kW"])),
        "cold_tank": tank(
            "cold", pick.uniform(8, 14), min_soc=0.1, relative_loss="1 %/h", **degrees(ambient_temperature=25)
        ),
        "moulds": demand("cold", some(0, 50)),
        "heater": heater(min_output=pick.choice(["0 kW", "100 kW"])),
        "hot_tank": tank("heat", pick.uniform(42, 48), min_soc=0.1),
        "hall": building,
    }
    control = {"hlc": {"headroom": "0.5 K", "gap": "5 %"}}
    return works(folder, some(-0.1, 0.5), assets, step=step, control=control), pick.choice([0, 2])


@pytest.mark.parametrize("seed", range(12))
def test_the_twin_does_what_the_plan_says(tmp_path, seed):
    case, begin = random_site(tmp_path, seed)
    planned, site = case.plan(begin), case.site
    plant = Plant(site, at(begin), ())
    for k, seconds in enumerate(planned.plan.grid.seconds.tolist()):
        plant.advance({signal: planned[signal][k] for signal in site.setpoints}, seconds)
        readings = plant.readings()
        for signal in readings.keys() & planned.plan.signals().keys():
            # The plan takes a tank's loss from the start of a step.
            assert readings[signal] == near(planned[signal][k], 0.03 if signal == "cold_tank.temperature" else 1e-3), (
                signal
            )
    assert (plant.tally.cost, plant.tally.unserved, plant.tally.trips) == (near(planned.bill), near(0), 0)


def test_the_pressure_holds_through_noise_and_a_fault(tmp_path):
    assets = {
        "fixed": on_off(min_uptime="5 min", min_downtime="5 min"),
        "variable": compressor(rated_power="18 kW"),
        "receiver": receiver(volume="25 m^3", initial_pressure="7 bar", margin=None),
        "tools": demand("air", 80),
    }
    twin = {"load_noise": 0.2, "events": [{"asset": "fixed", "at": "00:50", "duration": "40 min", "fault": True}]}
    case = works(tmp_path, PRICES, assets, step=15, control=BOTH_LAYERS, twin=twin)
    run = case.run(150)
    assert 6 < min(run["receiver.pressure"]) < max(run["receiver.pressure"]) < 8
    assert (run.figures.trips, run.figures.unserved_air_m3, run.subjects("asset_fault")) == (0, 0, ["fixed"])
    assert run.subjects("fallback") == []
    assert run.figures.power_cost < case.run(150, "hysteresis").figures.power_cost


def test_the_llc_keeps_up_a_pressure_that_the_hlc_alone_would_lose(tmp_path):
    tank = receiver(volume="10 m^3", initial_pressure="6.2 bar", margin=None)
    assets = {"unit": compressor(), "receiver": tank, "tools": demand("air", 70)}
    falling, twin = [0.5 - 0.02 * k for k in range(20)], {"load_noise": 0.2, "seed": 1}
    both, alone = (
        works(tmp_path, falling, assets, step=15, steps=8, control=control, twin=twin).run(180)
        for control in (BOTH_LAYERS, {})
    )
    assert min(both["receiver.pressure"]) > 6.03
    assert both.figures.unserved_air_m3 == 0 < alone.figures.unserved_air_m3


def test_an_on_off_chiller_holds_the_band_through_an_unforeseen_load(tmp_path):
    unit = chiller(min_output="100 kW", min_uptime="5 min", min_downtime="5 min", cop=3)
    assets = {"chiller": unit, "tank": tank("cold", 14, min_soc=0.15), "moulds": demand("cold", 30)}
    twin = {"load_noise": 0.2, "events": [{"asset": "moulds", "at": "00:03", "duration": "30 min", "load": "50 kW"}]}
    run = works(tmp_path, PRICES, assets, step=15, control=BOTH_LAYERS, twin=twin).run(120)
    assert 6 < min(run["tank.temperature"]) <= max(run["tank.temperature"]) < 15
    assert (run.figures.trips, run.figures.unserved_kwh, run.subjects("fallback")) == (0, 0, [])


@pytest.mark.parametrize(("outdoors", "start"), [(0, 20.3), (44, 23.7)])
def test_the_llc_holds_a_band_that_the_hlc_alone_would_leave(tmp_path, outdoors, start):
    building = hall(outdoors, start, heat_capacity="5 kWh/K", margin=None, **COOLED)
    assets = {"heater": heater(), "chiller": chiller(), "hall": building}

    def outside(control):
        case = works(tmp_path, 0.2, assets, step=15, steps=8, control=control, twin={"loss_factor": 1.4})
        return np.abs(np.array(case.run(90)["hall.temperature"]) - 22).max() - 2

    assert outside(BOTH_LAYERS) < 0 < 0.15 < outside({})


def test_the_llc_does_not_solve_again_for_what_it_cannot_mend(tmp_path):
    case = works(tmp_path, 0.2, {"heater": heater(), "hall": hall(30, 26, margin=None)}, control=BOTH_LAYERS)
    run = case.run(30)
    solved = [
        plan.grid.start
        for made in run.decisions
        for plan in made.plans
        if plan.layer == "llc" and plan.status != "followed"
    ]
    assert len(solved) <= 6
    assert solved[0] % (15 * MINUTE) == 0
    assert (run.figures.cost, run.subjects("band_missed")) == (0, ["hall"])


def test_the_plc_obeys_and_then_holds_every_band_by_itself(tmp_path):
    assets = {
        "unit": compressor(),
        "receiver": receiver(volume="10 m^3", initial_pressure="7 bar"),
        "tools": demand("air", 60),
        "chiller": chiller(min_output="100 kW"),
        "tank": tank("cold", 10),
        "heater": heater(),
        "hall": hall(34, 23, heat_capacity="10 kWh/K", **COOLED),
    }
    units = {"receiver.pressure": "kPa", "tank.temperature": "degC", "hall.temperature": "degF", "heartbeat": None}
    units |= {f"unit.{key}": "m^3/min" for key in ("output", "setpoint")} | {"hall.setpoint": "kW"}
    units |= {f"{name}.{key}": "kW" for name in ("chiller", "heater") for key in ("output", "setpoint")}
    tags = {name: {"node": f"s={name}"} | ({"unit": unit} if unit else {}) for name, unit in units.items()}
    plc = {"protocol": "opcua", "url": "opc.tcp://127.0.0.1:4840", "namespace": "urn:plant", "tags": tags}
    configuration = works(tmp_path, 1, assets, control=BOTH_LAYERS, plcs={"main": plc}).configuration
    program, plant = PlcProgram(configuration.site, configuration.wiring), Plant(configuration.site, at(0), ())
    sent = {"unit.setpoint": 30.0, "chiller.setpoint": 100.0, "heater.setpoint": 0.0, "hall.setpoint": -7.0}
    program.watch(plant.time, [0])
    readings = []
    for minute in range(180):
        program.watch(plant.time, [min(minute + 1, 5)])
        chosen = program.setpoints(plant.frame({}), sent)
        assert chosen == sent or minute >= 5
        plant.advance(chosen, MINUTE)
        readings.append(plant.readings())
    assert not program.obeys
    for signal, (low, high) in {
        "receiver.pressure": (6, 8),
        "tank.temperature": (6, 16),
        "hall.temperature": (20, 24),
    }.items():
        assert all(low < each[signal] < high for each in readings), signal
    assert (plant.tally.trips, plant.tally.unserved) == (0, near(0))


def test_a_backtest_counts_a_cold_building_and_starved_tools(tmp_path):
    frozen = hall(outdoors=10, start=10) | {"min_temperature": "19 degC"}
    assets = {"heater": heater(), "hall": frozen, "unit": compressor(), "tools": demand("air", 30)}
    events = [{"asset": name, "at": "00:00", "duration": "1 d", "fault": True} for name in ("heater", "unit")]
    figures = works(tmp_path, [0.1, 0.1], assets, twin={"events": events}).run(120, "hysteresis").figures
    assert (figures.discomfort_kelvin_hours, figures.unserved_air_m3) == near((2 * 9, 2 * 30), 0.01)
