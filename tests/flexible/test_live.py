"""The real service and the simulated PLC, over Modbus sockets."""

import asyncio

import pytest

from ems.cli.measures import ran
from ems.simulation.plc.serving import ServedPlant
from tests.flexible.rig import BOTH_LAYERS, brief, offering
from tests.service.rig import PATIENCE, Rig
from tests.sites import START, at

pytestmark = pytest.mark.slow

TAGS = {
    "clock.time": {"input": 0, "type": "uint32"},
    "clock.done": {"holding": 0, "type": "uint32"},
    "heartbeat": {"holding": 2, "type": "uint16"},
    "a.setpoint": {"holding": 3, "type": "float32", "unit": "MW"},
    "a.measure": {"holding": 5, "type": "int16"},
    "a.measure_power": {"holding": 6, "type": "uint16", "unit": "kW"},
    "a.measure_holding": {"holding": 7, "type": "uint16", "unit": "min"},
    "a.last_measure": {"input": 2, "type": "int16"},
    "b.setpoint": {"holding": 8, "type": "int16", "unit": "kW"},
    "b.measure": {"holding": 9, "type": "int16"},
    "b.measure_profile": {"holding": 10, "type": "uint16"},
}


async def test_measures_reach_the_plc_and_outlast_a_restart_of_the_service(tmp_path, free_port):
    loads = {
        "a": {"holding": "4 min", "activation_gradient": "0.5 MW/min", "usages": [0, 1]},
        "b": {"direction": "increase", "power": None, "holding": None, "profile_step": "2 min"},
    }
    loads["b"]["power_profiles"] = [["3 MW"], ["1 MW", "-0.5 MW"]]
    plcs = {"plcs": {"main": {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": free_port(), "tags": TAGS}}}
    control, rule = BOTH_LAYERS | {"mode": "auto", "clock": "plc"}, {"trigger": "a", "requires": "b", "after": "5 min"}
    case = offering(tmp_path, [1, 600, 60, 60, 60], rule, step=5, control=control, sections=plcs, **loads)
    (tmp_path / "rig").mkdir()
    rig = Rig(tmp_path / "rig")
    rig.configuration = case.configuration
    async with asyncio.timeout(PATIENCE), ServedPlant(case.configuration, START, duration=6 * 60) as served:
        async with rig.running():
            await served.run()
        served._end = at(16)
        await served._ask_for_a_cycle()
        async with rig.running():
            await served.run()
            history = await rig.get("history", signal="b.setpoint")
    assert brief(ran(served.plant)) == [("a", 5, 6), ("b", 10, 4)]
    assert history["values"]["b.setpoint"][10:14] == [1000, 1000, -500, -500]
    assert served.plant.tally.cost == pytest.approx(-(4 * 600 + 60) / 60 + 1)
