"""The Structured Text block, by itself and beside the twin's PLC program."""

import math
from datetime import date
from pathlib import Path
from random import Random

import pytest

from ems.control.observer import Frame
from ems.examples import write_example
from ems.simulation.plc.plc_program import PlcProgram
from ems.site.loader import load
from tests.deploy.structured_text import FunctionBlock, TextError, parse

pytestmark = pytest.mark.slow

SOURCE = (Path(__file__).resolve().parents[2] / "deploy" / "EmsWatchdog.st").read_text()
FOOD_PLANT = {
    "MinOutput": 200.0,
    "MaxOutput": 500.0,
    "OnBelow": 88.0,
    "OffAbove": 99.0,
    "GuardLow": 59.0,
    "GuardHigh": 100.0,
}


def powered_up(source=SOURCE, **inputs):
    block = FunctionBlock(source)
    block.scan(0, **FOOD_PLANT | {"Level": 90.0} | inputs)
    return block


def in_control(**inputs):
    block = powered_up(**inputs)
    assert block.scan(1, Heartbeat=1)["EmsInControl"]
    return block


@pytest.mark.parametrize(
    ("good", "broken"), [("END_IF;", ""), (" THEN", ""), ("Started := TRUE", "Started TRUE"), ("END_VAR", "")]
)
def test_the_grammar_accepts_the_block_and_refuses_broken_text(good, broken):
    assert not parse(SOURCE).has_error
    with pytest.raises(TextError, match="syntax"):
        parse(SOURCE.replace(good, broken, 1))


@pytest.mark.parametrize(
    ("statement", "cause"),
    [("Startet := TRUE", "undeclared"), ("Started := 1", "wrong type"), ("Running := TRUE", "read-only")],
)
def test_the_interpreter_refuses_what_the_grammar_lets_through(statement, cause):
    with pytest.raises(TextError, match=cause):
        powered_up(SOURCE.replace("Started := TRUE", statement))


def test_values_left_from_before_power_up_are_not_obeyed():
    block = powered_up(Heartbeat=77, EmsSetpoint=300.0)
    assert block.scan(1)["Setpoint"] == 0
    assert block.scan(2, Heartbeat=78)["Setpoint"] == 300


@pytest.mark.parametrize(("sent", "passed"), [(-5.0, 0), (0.0, 0), (1.0, 200), (333.0, 333), (9e9, 500)])
def test_a_setpoint_is_clamped(sent, passed):
    assert in_control().scan(2, EmsSetpoint=sent)["Setpoint"] == passed


def test_the_takeover_comes_at_the_timeout_and_holds_the_output_inside_the_band():
    block = in_control(EmsSetpoint=300.0, Running=True)
    assert block.scan(180.99)["EmsInControl"]
    assert not block.scan(181, EmsSetpoint=0.0)["EmsAlive"]
    assert [block.scan(200, Level=level)["Setpoint"] for level in (90.0, 87.0, 95.0, 99.5)] == [300, 500, 500, 0]


def test_the_low_guard_overrules_a_live_ems_until_the_band_is_reached():
    block = in_control(EmsSetpoint=0.0)
    assert [block.scan(2, Level=level)["Setpoint"] for level in (60.0, 58.0, 87.0, 88.0)] == [0, 500, 500, 0]


def test_without_a_level_it_obeys_the_ems_but_does_not_heat_blindly():
    block = in_control(EmsSetpoint=300.0, Running=True, LevelOk=False, Level=0.0)
    assert [block.scan(now)["Setpoint"] for now in (2, 181)] == [300, 0]


def test_the_life_counter_wraps_within_a_signed_register():
    block = powered_up()
    block.variables["LifeCounter"] = 32766
    assert [block.scan(now)["LifeCounter"] for now in (1, 2)] == [32767, 1]


@pytest.fixture(scope="module")
def configuration(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    write_example("food-plant", folder, date(2024, 3, 14))
    return load([folder / "plant.yaml", folder / "modbus.yaml"], ["assets.tank.min_temperature=60 degC"])


def random_inputs(random, scans):
    """Each input stays as it is for a while, so that timeouts and latches come into play."""
    draws = {
        "Heartbeat": (0.3, lambda: random.choice([0, 1, 2, 32767])),
        "EmsSetpoint": (0.3, lambda: random.choice([0.0, -9.0, math.nan, math.inf, *[random.uniform(0, 600)] * 6])),
        "Level": (0.3, lambda: random.choice([58.0, 59.0, 88.0, 99.0, 100.0, *[random.uniform(84, 101)] * 8])),
        "Running": (0.2, lambda: random.random() < 0.7),
        "Fault": (0.2, lambda: random.random() < 0.05),
        "LocalMode": (0.2, lambda: random.random() < 0.05),
    }
    now, inputs = 0, {name: draw() for name, (_, draw) in draws.items()}
    for _ in range(scans):
        yield now, inputs
        now += random.choice([1, 59, 60, 60, 120])
        inputs = inputs | {name: draw() for name, (chance, draw) in draws.items() if random.random() < chance}


@pytest.mark.parametrize("seed", range(10))
def test_the_twin_behaves_as_the_block_does(configuration, seed):
    block, program = FunctionBlock(SOURCE), PlcProgram(configuration.site, configuration.wiring)
    unit, pulse = program.units["heat_pump"], program.pulses["main"]
    for now, inputs in random_inputs(Random(seed), 1000):
        plc = block.scan(now, **FOOD_PLANT, **inputs)
        unit.fault, unit.local = inputs["Fault"], inputs["LocalMode"]
        program.watch(now, [inputs["Heartbeat"]])
        frame = Frame(now, {"tank.temperature": inputs["Level"], "heat_pump.output": 300.0 * inputs["Running"]})
        (setpoint,) = program.setpoints(frame, {"heat_pump.setpoint": inputs["EmsSetpoint"]}).values()
        twin = setpoint, pulse.ems_alive, unit.ems_in_control, pulse.life_counter
        assert twin == (plc["Setpoint"], plc["EmsAlive"], plc["EmsInControl"], plc["LifeCounter"]), (now, inputs)
    assert not block.unreached
