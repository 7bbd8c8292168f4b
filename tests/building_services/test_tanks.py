"""Tanks of process cold and heat. A cold one is a hot one in the mirror."""

import numpy as np
import pytest

from tests.building_services.sites import BOTH_LAYERS, chiller, degrees, demand, heater, tank, works
from tests.hubs import near


def cooling(folder, prices, loads, store, unit=None, **sections):
    return works(folder, prices, {"unit": unit or chiller(), "tank": store, "use": demand("cold", loads)}, **sections)


def test_a_cold_tank_is_full_when_it_is_cold(tmp_path):
    planned = cooling(tmp_path, [1, 3], [0, 120], tank("cold", 14)).plan()
    assert (planned["tank.temperature"], planned["tank.soc"]) == (near([6, 16]), near([1, 0]))
    assert planned.bill == near(80 + 3 * 20)


def test_headroom_keeps_it_from_freezing(tmp_path):
    planned = cooling(tmp_path, [1, 3], [0, 120], tank("cold", 14), control={"hlc": {"headroom": "1 K"}}).plan()
    assert (planned["tank.temperature"], planned.bill) == (near([7, 16]), near(70 + 3 * 30))


def test_it_holds_cold_water_by_default(tmp_path):
    store = tank("cold", 14, density=None, specific_heat=None)
    assert cooling(tmp_path, 1, 0, store).site.assets["tank"].size == near(116.5, 0.05)


@pytest.mark.parametrize(("ambient", "after"), [(30, 12), (10, 10), (0, 9)])
def test_losses_lead_towards_the_ambient(tmp_path, ambient, after):
    store = tank("cold", 10, relative_loss="10 %/h", **degrees(ambient_temperature=ambient))
    rule = {"unit": {"storage": "tank", **degrees(on_above=15, off_below=14)}}
    case = cooling(tmp_path, 1, 0, store, hysteresis=rule)
    assert case.plan()["tank.temperature"] == near([after])
    assert case.run(61, "hysteresis")["tank.temperature"][-1] == near(after, 0.1)


@pytest.mark.parametrize(
    ("bus", "make", "start", "trajectory"), [("cold", chiller, 16, [9, 12, 15]), ("heat", heater, 40, [47, 44, 41])]
)
def test_an_on_off_unit_overshoots_into_its_tank(tmp_path, bus, make, start, trajectory):
    assets = {"unit": make(min_output="100 kW"), "tank": tank(bus, start), "use": demand(bus, 30)}
    planned = works(tmp_path, [3, 2, 1], assets).plan()
    assert (planned["tank.temperature"], planned.bill) == (near(trajectory), near(300))


@pytest.mark.parametrize(
    ("levels", "band"),
    [
        (None, (6.5, 11)),
        (degrees(on_above=13, off_below=9), (9, 13)),
        ({"on_below": "30 %", "off_above": "70 %"}, (9, 13)),
    ],
)
def test_a_thermostat_starts_the_chiller_when_the_tank_is_warm(tmp_path, levels, band):
    rules = {"unit": {"storage": "tank", **levels}} if levels else {}
    run = cooling(tmp_path, 1, 50, tank("cold", 10), chiller(min_output="100 kW"), hysteresis=rules).run(
        240, "hysteresis"
    )
    assert (min(run["tank.temperature"]), max(run["tank.temperature"])) == near(band, 0.09)
    assert (run.figures.trips, run.figures.unserved_kwh) == (0, 0)


def test_the_frost_guard_trips_the_chiller(tmp_path):
    run = cooling(tmp_path, 1, 0, tank("cold", 15), chiller(min_output="100 kW", min_uptime="2 h")).run(
        90, "hysteresis"
    )
    assert (run.figures.trips, min(run["tank.temperature"])) == (1, near(6, 0.17))


@pytest.mark.slow
def test_both_layers_treat_a_cold_tank_as_the_mirror_of_a_hot_one(tmp_path):
    trajectories = {}
    for bus, make, start, ambient in (("cold", chiller, 13.5, 26), ("heat", heater, 42.5, 30)):
        store = tank(bus, start, min_soc=0.2, relative_loss="2 %/h", **degrees(ambient_temperature=ambient))
        assets = {"unit": make(response_time="4 min"), "tank": store, "use": demand(bus, 30)}
        twin = {"events": [{"asset": "use", "at": "00:02", "duration": "20 min", "load": "65 kW"}]}
        case = works(
            tmp_path / bus, [6, 5, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 9], assets, step=15, control=BOTH_LAYERS, twin=twin
        )
        trajectories[bus] = np.array(case.run(120)["tank.temperature"])
    assert 16 - trajectories["cold"] == near(trajectories["heat"] - 40, 0.01)
    assert 6.5 < trajectories["cold"].min() < 7.5
    assert 13.9 < trajectories["cold"].max() < 14.2
