"""Addresses, bits, sentinels, merge limits and write functions."""

import math

import pytest

from ems.simulation.plc.servers import make_server
from gateway import Gateway, ModbusSerialPlc, ModbusTag
from tests.gateway.devices import Devices
from tests.gateway.peers import modbus_plc, values
from tests.gateway.test_config import only_error

WORD = {"holding": 0, "type": "uint16"}


@pytest.fixture
async def device():
    async with Devices() as devices:
        yield devices


def gateway_to(device, tags, **options):
    return Gateway({"main": device.plc(tags, **options)})


@pytest.mark.parametrize(
    ("written", "place"),
    [(40001, "holding 0"), (465536, "holding 65535"), (30011, "input 10"), (10002, "discrete 1"), ("00017", "coil 16")],
)
def test_a_manuals_40001_is_wire_address_0(written, place):
    assert ModbusTag(modicon=written, type="int16" if int(written) > 30000 else None).place == place


async def test_a_refused_address_that_looks_like_40001_gets_a_hint(device):
    device.refused_functions[3] = 2
    async with gateway_to(device, {"x": WORD | {"holding": 40101}, "y": WORD}) as gateway:
        readings = await gateway.read()
    assert "write 'modicon: 40101', which is holding 100" in readings["x"][0].reason
    assert "modicon" not in readings["y"][0].reason


async def test_an_offset_of_one_or_a_wrong_word_order_falls_out_of_range(device):
    device.put(0, "2f", 1234.5, 1234.5)
    meter = {"input": 0, "type": "float32", "min": 0, "max": 5000}
    async with gateway_to(device, {"x": [meter, meter | {"input": 1}, meter | {"byte_order": "CDAB"}]}) as gateway:
        assert values(await gateway.read()) == {"x": [1234.5, None, None]}


@pytest.mark.parametrize(("order", "mask"), [("ABCD", 0x0008), ("BADC", 0x0800)])
@pytest.mark.parametrize("function", [6, 16, 22])
async def test_a_bit_is_written_without_touching_its_neighbours(device, function, order, mask):
    device.registers[0] = 0xA5A5 & ~mask
    tags = {"x": {"holding": 0, "bit": 3, "write_function": function}, "y": {"holding": 0, "bit": 15}}
    async with gateway_to(device, tags, byte_order=order) as gateway:
        assert values(await gateway.read()) == {"x": [0], "y": [1]}
        assert await gateway.write({"x": [1]}) == {}
        assert device.registers[0] == 0xA5A5 | mask
        assert await gateway.write({"x": [0]}) == {}
        assert device.registers[0] == 0xA5A5 & ~mask
    assert {request[0] for request in device.writes} == {function}


async def test_a_bit_is_not_written_if_its_neighbours_cannot_be_read(device):
    device.refused_functions[3] = 4
    async with gateway_to(device, {"x": {"holding": 0, "bit": 3}}) as gateway:
        assert "holding 0 bit 3" in (await gateway.write({"x": [1]}))["x"]
    assert not device.writes


@pytest.mark.parametrize(
    ("kind", "sentinel", "code", "raw"),
    [
        ("int32", 0x80000000, "I", 0x80000000),
        ("int16", "-0x8000", "H", 0x8000),
        ("uint16", [65534, 65535], "H", 65535),
        ("uint64", 2**64 - 1, "Q", 2**64 - 1),
        ("float32", -999.9, "f", -999.9),
        ("float32", 0x7F7FFFFF, "I", 0x7F7FFFFF),
    ],
)
async def test_a_sentinel_is_no_value(device, kind, sentinel, code, raw):
    async with gateway_to(device, {"x": {"input": 0, "type": kind, "scale": 0.1, "no_value": sentinel}}) as gateway:
        assert values(await gateway.read()) == {"x": [0]}
        device.put(0, code, raw)
        assert "has no value" in (await gateway.read())["x"][0].reason


async def test_a_sentinel_is_never_written(device):
    async with gateway_to(device, {"x": WORD | {"no_value": 0xFFFF}}) as gateway:
        assert "'no value'" in (await gateway.write({"x": [65535]}))["x"]
    assert not device.writes


async def test_the_merge_limit_is_kept_and_a_busy_device_does_not_lower_it(device):
    tags = {"x": [{"input": address, "type": "float32"} for address in (0, 2, 4)]}
    async with gateway_to(device, tags, max_registers=5) as gateway:
        device.refused_functions[4] = 6
        assert values(await gateway.read()) == {"x": [None] * 3}
        device.refused_functions.clear()
        assert values(await gateway.read()) == {"x": [0] * 3}
    assert device.requests == [(4, 0, 4), (4, 4, 2)] * 2


@pytest.mark.parametrize(("lacking", "other"), [(6, 16), (16, 6)])
async def test_a_device_that_lacks_a_write_function_gets_the_other(device, lacking, other):
    device.refused_functions[lacking] = 1
    async with gateway_to(device, {"x": WORD}, write_function=lacking) as gateway:
        assert f"write_function other than {lacking}" in (await gateway.write({"x": [5]}))["x"]
    async with gateway_to(device, {"x": WORD}, write_function=other) as gateway:
        assert await gateway.write({"x": [5]}) == {}
    assert device.registers[0] == 5


async def test_a_value_of_two_registers_is_never_written_in_halves(device):
    async with gateway_to(device, {"x": {"holding": 0, "type": "float32"}}, write_function=6) as gateway:
        assert await gateway.write({"x": [5]}) == {}
    assert device.writes == [(16, 0, 2)]


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu-over-tcp"])
async def test_the_twin_serves_bits_and_sentinels(free_port, protocol):
    tags = {
        "state": [{"holding": 0, "bit": 0}, {"holding": 0, "bit": 9}],
        "command": [{"holding": 0, "bit": 1}, {"holding": 0, "bit": 2, "write_function": 22}, {"coil": 0}],
        "meter": [{"input": address, "type": "int16", "no_value": [0x8000, 0x7FFF]} for address in range(3)],
    }
    plc = modbus_plc(free_port(), tags, protocol=protocol)
    async with make_server(plc, ["command"]) as server, Gateway({"main": plc}) as gateway:
        assert await gateway.write({"command": [1, 1, 1]}) == {}
        await server.publish({"state": [0, 1], "meter": [-1e9, 1e9, math.nan]})
        assert values(await gateway.read()) == {"state": [0, 1], "command": [1, 1, 1], "meter": [-32767, 32766, None]}


@pytest.mark.parametrize(
    ("tag", "key", "words"),
    [
        (WORD | {"holding": 400101}, "holding", "'modicon: 400101', which is holding 100"),
        ({"modicon": 40000, "type": "int16"}, "modicon", "count from"),
        ({"modicon": 15}, "modicon", "keep the quotes"),
        ({"modicon": 10001, "bit": 1}, "bit", "Remove 'bit'"),
        ({"holding": 0, "bit": 16}, "bit", "15"),
        (WORD | {"bit": 1}, "type", "Remove 'type'"),
        (WORD | {"no_value": -1}, "no_value", "never holds -1"),
        (WORD | {"no_value": 6553.5}, "no_value", "before scale"),
        (WORD | {"no_value": "none"}, "no_value", "raw number"),
        ({"coil": 0, "no_value": 1}, "no_value", "single bit"),
        ({"coil": 0, "write_function": 6}, "write_function", "5 or 15"),
        ({"holding": 0, "type": "int32", "write_function": 6}, "write_function", "function 16"),
        ({"discrete": 0, "write_on_change": True}, "write_on_change", "cannot be written"),
        (WORD | {"max_age": "1 min"}, "max_age", "no timestamp"),
        (WORD | {"min": 5, "max": 5}, "max", "above min"),
        (WORD | {"max_rate": 5}, "max_rate", "5 per min"),
        (WORD | {"deadband": 1}, "deadband", "write_on_change"),
    ],
)
def test_a_mistake_in_a_tag_is_located(tag, key, words):
    location, message = only_error(modbus_plc, 502, {"x": tag})
    assert location == ("tags", "x", key)
    assert words in message


@pytest.mark.parametrize(
    ("options", "location"),
    [
        ({"device_id": 0}, ("device_id",)),
        ({"serial_port": "socket://converter:502"}, ("serial_port",)),
        ({"settle_time": "2 s"}, ("settle_time",)),
        ({"max_registers": 1, "tags": {"x": {"input": 0, "type": "int32"}}}, ("tags", "x")),
        ({"tags": {"x": WORD, "y": {"modicon": 40001, "bit": 2}}}, ("tags", "y")),
        ({"tags": {"x": [WORD, {"coil": 0, "write_on_change": True}]}}, ("tags", "x")),
    ],
)
def test_a_mistake_in_a_device_is_located(options, location):
    assert only_error(ModbusSerialPlc.model_validate, {"serial_port": "COM3", "tags": {}} | options)[0] == location


def test_devices_on_one_line_must_agree_about_it():
    plcs = {str(rate): ModbusSerialPlc(serial_port="COM3", baud_rate=rate, tags={}) for rate in (9600, 19200)}
    with pytest.raises(ValueError, match=r"PLC 19200: PLC 9600 is also on .*'baud_rate: 9600'"):
        Gateway(plcs)
