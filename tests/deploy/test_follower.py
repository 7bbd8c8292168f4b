"""The Structured Text block for setpoints without a thermostat, by itself and beside the twin's."""

import math
from pathlib import Path
from random import Random

import pytest

from ems.simulation.plc.watchdog import Follower, Pulse
from tests.deploy.structured_text import FunctionBlock

pytestmark = pytest.mark.slow

SOURCE = (Path(__file__).resolve().parents[2] / "deploy" / "EmsFollower.st").read_text()
BATTERY = {"MinSetpoint": -60.0, "MaxSetpoint": 50.0, "GuardLow": 0.1, "GuardHigh": 0.9}
PV = {"MaxSetpoint": 200.0, "OwnSetpoint": 200.0}


@pytest.mark.parametrize(("unit", "sent", "own"), [(BATTERY, -40.0, 0), (BATTERY, 40.0, 0), (PV, 0.0, 200)])
def test_the_setpoint_of_the_ems_counts_only_while_its_heartbeat_changes(unit, sent, own):
    block = FunctionBlock(SOURCE)
    assert block.scan(0, **unit, Level=0.5, EmsSetpoint=sent, Heartbeat=7)["Setpoint"] == own
    assert [block.scan(now, Heartbeat=8)["Setpoint"] for now in (1, 180, 181)] == [sent, sent, own]


@pytest.mark.parametrize("seed", range(3))
def test_the_twin_behaves_as_the_block_does(seed):
    block, pulse, follower, random = FunctionBlock(SOURCE), Pulse(180), Follower(*BATTERY.values()), Random(seed)
    now = beat = 0
    for _ in range(1000):
        now, beat = now + random.choice([1, 60, 60, 120]), beat + (random.random() < 0.4)
        sent = random.choice([0.0, math.nan, -math.inf, *[random.uniform(-80, 80)] * 6])
        own, level = random.uniform(-80, 80), random.choice([0.1, 0.9, *[random.random()] * 4])
        follower.fault, follower.local = random.random() < 0.05, random.random() < 0.05
        inputs = {"Heartbeat": beat, "EmsSetpoint": sent, "OwnSetpoint": own, "Level": level}
        plc = block.scan(now, **BATTERY, **inputs, Fault=follower.fault, LocalMode=follower.local)
        pulse.scan(now, [beat])
        twin = follower.select(sent if pulse.ems_alive else None, level, own), follower.ems_in_control
        assert twin == (plc["Setpoint"], plc["EmsInControl"]), inputs
    assert not block.unreached
