"""Range, rate, age and life counter."""

import time

import pytest

from ems.simulation.plc.servers import make_server
from gateway import Gateway, OpcUaTag, Plc, Reading
from gateway.checks import Checks
from tests.gateway.devices import Devices
from tests.gateway.peers import modbus_plc, opcua_plc, values

START = 1_704_067_200
POWER = {"input": 0, "type": "uint32", "max_rate": "100 per min"}
ALIVE = {
    "x": {"input": 0, "type": "uint16"},
    "clock": {"input": 1, "type": "uint16"},
    "life_counter": {"input": 2, "type": "uint16"},
}


def judged(samples, **options):
    """Takes (seconds, value) or (seconds, value, source time), and gives the values let through."""
    checks = Checks("main", Plc(protocol="any", tags={"x": [OpcUaTag(node="s=x", **options)]}))
    return [
        checks.judge({"x": [Reading.of(value, "", *stamp)]}, START + seconds)["x"][0].value
        for seconds, value, *stamp in samples
    ]


def each_minute(*numbers):
    return [(60 * minute, number) for minute, number in enumerate(numbers)]


def test_the_range_includes_its_limits():
    assert judged(each_minute(-0.1, 0, 3 * 0.1, 0.31), min=0, max=0.3) == [None, 0, 3 * 0.1, None]


@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        (each_minute(10, 15, 900, 16), [10, 15, None, 16]),
        (each_minute(10, 900, 903, 905), [10, None, 903, 905]),
        (each_minute(10, 900, 500, 12, 900), [10, None, None, 12, None]),
        (each_minute(900, 10, 11), [900, None, 11]),
        ([(0, 10), (3600, 300)], [10, 300]),
        ([(0, 10), (60, 900), (60, 900), (60, 14), (60, 12)], [10, None, None, 14, 12]),
        ([(600, 10), (0, 900)], [10, 900]),
    ],
    ids=["spike", "step", "noise", "corrupt first", "long gap", "time repeated", "clock set back"],
)
def test_the_rate_limit(samples, expected):
    assert judged(samples, max_rate="5 per min") == expected


def test_a_value_that_stands_still_for_too_long_is_bad_until_it_moves():
    assert judged(each_minute(5, 5, 5, 5, 6), max_unchanged="2 min") == [5, 5, 5, None, 6]


@pytest.mark.parametrize("stamp", [START, time.time()], ids=["plant time", "real time"])
def test_a_source_timestamp_ages_on_the_callers_clock(stamp):
    samples = [(0, 1, stamp), (60, 1, stamp), (120, 1, stamp), (180, 1, stamp + 1)]
    assert judged(samples, max_age="90 s") == [1, 1, None, 1]


def test_an_old_first_timestamp_is_refused_but_a_wrong_plc_clock_is_not_for_long():
    assert judged([(0, 1, START - 3600), (60, 1, START - 3600), (120, 1, START - 3480)], max_age="90 s") == [
        None,
        None,
        1,
    ]


async def test_a_corrupt_high_word_is_refused_and_other_reads_do_not_disturb_the_check():
    async with Devices() as device, Gateway({"main": device.plc({"x": POWER})}) as gateway:
        seen = []
        for minute, high in enumerate([0, 0x0100, 0]):
            device.registers.update({0: high, 1: 400})
            await gateway.read()
            await gateway.reconnect()
            seen += values(await gateway.read(now=START + 60 * minute))["x"]
    assert seen == [400, None, 400]


async def test_frozen_values_with_good_quality_are_caught_by_the_life_counter():
    async with Devices() as frozen, Devices() as other:
        frozen.registers.update({0: 55, 1: 9, 2: 65535})
        async with Gateway({"main": frozen.plc(ALIVE), "other": other.plc({"x": ALIVE["x"]})}, ["clock"]) as gateway:
            for seconds in (0, 60):
                assert values(await gateway.read(["x"], START + seconds)) == {"x": [55, 0]}
                assert values(await gateway.read(["clock"])) == {"clock": [9]}
            readings = await gateway.read(["x", "clock"], START + 120)
            assert values(readings) == {"x": [None, 0], "clock": [9]}
            assert "life counter of PLC main has not changed for over 90 s" in readings["x"][0].reason
            frozen.registers[2] = 0
            assert values(await gateway.read(["x"], START + 180)) == {"x": [55, 0]}


async def test_an_unreadable_life_counter_vouches_for_nothing():
    tags = ALIVE | {"life_counter": {"holding": 0, "type": "uint16", "max_unchanged": "10 s"}}
    async with Devices() as device, Gateway({"main": device.plc(tags)}) as gateway:
        device.refused_functions[3] = 2
        await gateway.read(["x"], START)
        assert "no such address" in (await gateway.read(["x"], START + 11))["x"][0].reason


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
async def test_the_twins_life_counter_moves_for_as_long_as_it_publishes(free_port, protocol):
    nodes = {name: {"node": f"s={name}"} for name in ALIVE}
    plc = modbus_plc(free_port(), ALIVE) if protocol == "modbus" else opcua_plc(free_port(), nodes)
    async with make_server(plc) as server, Gateway({"main": plc}) as gateway:
        for seconds in (0, 100, 200):
            await server.publish({"x": [4]})
            assert values(await gateway.read(["x"], START + seconds)) == {"x": [4]}
        assert values(await gateway.read(["x"], START + 300)) == {"x": [None]}
