"""What the simulated PLC does with each kind of setpoint."""

import math

import pytest

from ems.core.times import MINUTE
from ems.simulation.plc.plc_program import PlcProgram
from ems.simulation.twin.plant import Plant
from ems.site.sections.wiring import Wiring
from gateway import OpcUaPlc
from tests.live.sites import every_type
from tests.sites import START

SENT = {
    "market.setpoint": -30.0,
    "battery.setpoint": -50.0,
    "pv.setpoint": 10.0,
    "pvt.heat_setpoint": 5.0,
    "chp.setpoint": 50.0,
    "chp.heat_setpoint": 25.0,
}


class Bench:
    def __init__(self, folder, **sections):
        configuration = every_type(folder, **sections).configuration
        self.site = site = configuration.site
        tags = {name: {"node": f"s={name}", "unit": "kW"} for name in site.setpoints} | {"heartbeat": {"node": "s=H"}}
        plc = OpcUaPlc(url="opc.tcp://127.0.0.1:4840", namespace="urn:plant", tags=tags)
        self.program = PlcProgram(site, Wiring.of({"main": plc}, site.signals, site.currency))
        self.plant, self.beat = Plant(site, START, (), configuration.twin), 0
        self.program.watch(START, [0])

    def run(self, minutes, sent=SENT, *, alive=True):
        for _ in range(minutes):
            self.beat += alive
            self.program.watch(self.plant.time, [self.beat])
            chosen = self.program.setpoints(self.plant.frame({}), dict.fromkeys(self.site.setpoints, 0.0) | sent)
            self.plant.advance(chosen, MINUTE)
        return chosen


def test_signed_and_further_setpoints_reach_the_plant(tmp_path):
    bench = Bench(tmp_path)
    bench.run(1)
    shown = ("market.power", "battery.charge", "pv.output", "pvt.heat", "chp.output", "chp.heat")
    assert [bench.plant.flows[name] for name in shown] == pytest.approx(list(SENT.values()))


def test_each_is_held_within_its_range(tmp_path):
    chosen = Bench(tmp_path).run(1, {name: math.copysign(1e6, value) for name, value in SENT.items()})
    assert [chosen[name] for name in SENT] == [-40, -60, 200, 40, 50, 60]


def test_without_a_heartbeat_no_setpoint_is_kept(tmp_path):
    bench = Bench(tmp_path)
    bench.run(1)
    assert bench.run(2, alive=False)["battery.setpoint"] == -50
    chosen = bench.run(1, alive=False)
    assert (chosen["pv.setpoint"], chosen["pvt.heat_setpoint"], chosen["market.setpoint"]) == (200, 40, 0)
    assert chosen["battery.setpoint"] >= 0


def test_a_battery_is_not_emptied_far_below_its_band(tmp_path):
    bench = Bench(tmp_path, assets={"battery": {"initial_soc": 0.1}})
    assert bench.run(10)["battery.setpoint"] == 0
    assert 0.07 < bench.plant.readings()["battery.soc"] <= 0.08
    assert bench.run(1, {"battery.setpoint": 30.0})["battery.setpoint"] == 30


def test_a_further_setpoint_is_locked_out_with_its_main_one(tmp_path):
    bench = Bench(tmp_path)
    bench.program.units["pvt"].local = True
    assert bench.run(1)["pvt.heat_setpoint"] == 40


def test_a_fault_of_the_twin_shows_on_the_flag(tmp_path):
    event = {"asset": "battery", "at": "00:02", "duration": "1 min", "fault": True}
    bench, shown = Bench(tmp_path, twin={"events": [event]}), []
    for _ in range(3):
        bench.run(1)
        shown += bench.program.flags(bench.plant.sensors())["battery.fault"]
    assert shown == [0, 1, 0]


def test_its_own_control_follows_a_disturbed_load(tmp_path):
    event = {"asset": "office", "at": "00:02", "duration": "1 h", "load": "15 kW"}
    bench = Bench(tmp_path, twin={"events": [event]})
    assert bench.run(20, alive=False)["line.setpoint"] == pytest.approx(35, rel=0.02)
