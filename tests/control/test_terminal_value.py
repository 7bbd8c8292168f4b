"""A plan of one hour, whose decision rests on the value of stored energy alone."""

import pytest

from tests.hubs import battery, demand, grid, hub, near, store, unit

DAY = [0.1, *[0.3] * 3, *[0.2] * 20]
"""Of the twelve hours after the first, a quarter are dear."""


def charge(folder, assets, signal):
    case = hub(folder, {"grid": grid(DAY * 2)} | assets, steps=1)
    return case.run(60, begin=24 * 60)[signal][0]


@pytest.mark.parametrize(("efficiency", "charged"), [(0.9, 100), (0.4, 25), (0.3, 0)])
def test_a_battery_is_charged_as_far_as_the_coming_hours_pay_for_its_losses(tmp_path, efficiency, charged):
    assets = {"load": demand(100), "battery": battery(discharge_efficiency=efficiency)}
    assert charge(tmp_path, assets, "battery.charge") == near(charged)


@pytest.mark.parametrize(("load", "loss", "output"), [(20, 0, 120), (0, 0, 0), (1, "2 %/h", 1 + 25)])
def test_heat_is_stored_only_for_loads_that_will_come_before_it_is_lost(tmp_path, load, loss, output):
    pump = unit("heat_pump", "power", "heat", cop=3, max_output="500 kW")
    assets = {"pump": pump, "load": demand(load, "heat"), "tank": store(relative_loss=loss or "0 %/h")}
    assert charge(tmp_path, assets, "pump.output") == near(output)


def test_a_single_plan_leaves_nothing_behind(tmp_path):
    case = hub(tmp_path, {"grid": grid(DAY * 2), "load": demand(100), "battery": battery()}, steps=1)
    assert case.plan(24 * 60, 60)["battery.charge"] == near([0])


def test_what_goes_unserved_is_no_saving(tmp_path):
    figures = hub(tmp_path, {"grid": grid([0.1], max_import="60 kW"), "load": demand(100)}).run(60).figures
    assert (figures.cost, figures.unserved_kwh, figures.power_cost) == near((6, 40, 10))
