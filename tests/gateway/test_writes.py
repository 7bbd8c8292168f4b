"""Read-back, write-on-change and deadlines."""

import asyncio
import time

import pytest

from gateway import Gateway, Link, OpcUaTag, driver
from tests.gateway.devices import Devices
from tests.gateway.peers import eventually, recovered

WORD = {"holding": 0, "type": "uint16"}
EEPROM = WORD | {"write_on_change": True, "deadband": 5}


@pytest.fixture
async def device():
    async with Devices() as devices:
        yield devices


def gateway_to(device, tag, handshake=()):
    return Gateway({"main": device.plc({"x": tag, "y": {"holding": 9, "type": "uint16"}})}, handshake)


async def test_a_write_that_is_acknowledged_but_stored_differently_fails(device):
    device.store = lambda word: min(word, 80)
    async with gateway_to(device, WORD) as gateway:
        failures = await gateway.write({"x": [95], "y": [70]})
    assert list(failures) == ["x"]
    assert "acknowledged 95 but holds 80" in failures["x"]
    assert len(device.writes) == 2


@pytest.mark.parametrize("tag", [{"type": "float32"}, {"type": "int16", "scale": 0.1, "offset": -40}, {}])
async def test_the_rounding_of_the_type_is_no_difference(device, tag):
    async with gateway_to(device, WORD | tag) as gateway:
        assert await gateway.write({"x": [21.337]}) == {}


def test_a_type_that_only_the_server_knows_may_round_in_any_usual_way():
    held = [21.3, 21.299999237060547, 21, 21.29, 22]
    assert [OpcUaTag(node="s=x").holds(21.3, each) for each in held] == [True, True, True, False, False]


async def test_a_value_that_shows_only_after_the_next_scan_is_confirmed(device):
    def scan_after_a_read(unit, reply):
        device.registers[0] = 7 if reply[0] == 3 else 0
        return [(unit, reply)]

    device.alter = scan_after_a_read
    async with gateway_to(device, WORD) as gateway:
        assert await gateway.write({"x": [7]}) == {}


async def test_a_write_only_register_needs_read_back_off(device):
    device.refused_functions[3] = 2
    async with gateway_to(device, WORD | {"read_back": False}) as gateway:
        failures = await gateway.write({"x": [1], "y": [1]})
    assert list(failures) == ["y"]
    assert "cannot be read back" in failures["y"]


async def test_a_value_out_of_range_is_not_sent(device):
    async with gateway_to(device, WORD | {"max": 80}) as gateway:
        assert await gateway.write({"x": [81]}) == {"x": "81 is above the tag's max, 80"}
    assert not device.requests


async def test_an_eeprom_register_is_written_only_on_change(device):
    held = []
    async with gateway_to(device, EEPROM) as gateway:
        for value in (50, 50, 53, 55, 56, 3, 0, 0, 2):
            assert await gateway.write({"x": [value]}) == {}
            held.append(device.registers[0])
    assert held == [50, 50, 50, 50, 56, 3, 0, 0, 2]
    assert len(device.writes) == 5


async def test_an_eeprom_register_is_rewritten_if_it_lost_its_value_but_not_if_it_is_unreadable(device):
    device.registers[0] = 50
    async with gateway_to(device, EEPROM) as gateway:
        assert (await gateway.write({"x": [50]}), device.writes) == ({}, [])
        device.registers[0] = 20
        assert (await gateway.write({"x": [50]}), device.registers[0]) == ({}, 50)
        device.refused_functions[3] = 4
        assert (await gateway.write({"x": [70]}))["x"].endswith("(not sent)")
    assert len(device.writes) == 1


async def test_a_heartbeat_is_always_sent_and_never_read_back(device):
    async with gateway_to(device, EEPROM, handshake=["x"]) as gateway:
        assert [await gateway.write({"x": [value]}) for value in (1, 2)] == [{}, {}]
    assert device.requests == [(16, 0, 1)] * 2


async def test_nothing_is_sent_once_the_deadline_has_passed(device):
    async with gateway_to(device, WORD) as gateway:
        await gateway.read()
        assert await gateway.write({"x": [1]}, time.monotonic()) == {
            "x": "PLC main: the deadline has passed (not sent)"
        }
        assert gateway.links() == {"main": Link(connected=True)}
        assert await gateway.write({"y": [1]}, time.monotonic() + 60) == {}
    assert device.writes == [(16, 9, 1)]


@pytest.mark.parametrize("busy", ["own", "neighbours"])
async def test_the_deadline_covers_the_wait_for_the_connection(device, busy):
    device.alter = lambda *_: []
    plcs = {"a": device.plc({"x": WORD}), "b": device.plc({"neighbours": WORD}, device_id=2)}
    async with Gateway(plcs) as gateway:
        stalled = asyncio.create_task(gateway.read(["x" if busy == "own" else busy]))
        await eventually(lambda: device.requests)
        assert await gateway.write({"x": [1]}, time.monotonic() + 0.05) == {
            "x": "PLC a: the deadline has passed (not sent)"
        }
        stalled.cancel()
        device.behave()
        await gateway.read(["x", "neighbours"])
    assert not device.writes


async def test_a_deadline_that_passes_between_two_requests_stops_the_second(device, monkeypatch):
    class Clock:
        monotonic = staticmethod(lambda: time.monotonic() + 3600 * len(device.writes))

    monkeypatch.setattr(driver, "time", Clock)
    async with gateway_to(device, WORD) as gateway:
        failures = await gateway.write({"x": [1], "y": [1]}, time.monotonic() + 60)
        await recovered(gateway)
    assert "the deadline has passed" in failures["y"]
    assert device.writes == [(16, 0, 1)]
