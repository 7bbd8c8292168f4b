"""A battery is used so that a wrong forecast costs little."""

import pytest

from ems.control.controller import Controller
from ems.simulation.twin.plant import Plant
from tests.hubs import battery, demand, grid, hub, near, pv
from tests.sites import START

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
BOTH_LAYERS = {"llc": {"step": "1 min", "horizon": "10 min"}}


def rolling_plan(case):
    controller = Controller(case.site)
    controller.cycle(Plant(case.site, START, []).frame({}))
    return controller.hlc.plan.signals()["battery.setpoint"].tolist()


def test_a_surplus_is_stored_before_any_is_curtailed(tmp_path):
    assets = {"grid": grid(0.2), "works": demand(20), "pv": pv([1, 1, 1, 1, 0, 0]), "battery": battery(**LOSSY)}
    assert rolling_plan(hub(tmp_path, assets))[:4] == near([80, 100 / 0.9 - 80, 0, 0])


@pytest.mark.parametrize(
    ("keys", "powers"),
    [({}, [-50, -40, 0]), ({"peak_charge": {"price": "9 EUR/kW", "so_far": "99 kW"}}, [0, -40, -50])],
)
def test_it_makes_room_for_the_sun_early_unless_a_peak_may_need_it(tmp_path, keys, powers):
    assets = {"grid": grid(0.2, **keys), "works": demand(50), "pv": pv([0, 0, 0, 1, 1, 1], rated_power="200 kW")}
    case = hub(tmp_path, assets | {"battery": battery(initial_soc=1, **LOSSY)})
    assert rolling_plan(case)[:3] == near(powers)


@pytest.mark.parametrize(
    ("keys", "change", "imported"),
    [
        ({}, {"asset": "works", "load": "20 kW"}, 0),
        ({}, {"asset": "pv", "fault": True}, 0),
        ({"export_price": [0.3, 0.1], "max_export": "0.001 kW"}, {"asset": "works", "load": "20 kW"}, 20),
    ],
    ids=["more load", "no sun", "no spread"],
)
def test_it_takes_up_a_change_where_the_plan_buys_nothing(tmp_path, keys, change, imported):
    assets = {"grid": grid([0.3, 0.1], **keys), "works": demand(40), "battery": battery(initial_soc=0.8, **LOSSY)}
    assets["pv"], event = pv(0.1), change | {"at": "00:05", "duration": "30 min"}
    run = hub(tmp_path, assets, control=BOTH_LAYERS, twin={"events": [event]}).run(12)
    assert run["grid.power"][-1] == pytest.approx(imported, abs=2)
