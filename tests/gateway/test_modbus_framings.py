"""Short, late and mismatched replies, and lines that several devices share, on every framing."""

import asyncio

import pytest

from gateway import Gateway, Link, ModbusSerialPlc
from tests.gateway.devices import PROTOCOLS, Devices, devices_on
from tests.gateway.peers import eventually, recovered, values

TAGS = {"a": {"holding": 10, "type": "uint16"}, "b": {"holding": 20, "type": "uint16"}}
GOOD = {"a": [100], "b": [200]}
IMPATIENT = {"timeout": "300 ms"}


@pytest.fixture(params=PROTOCOLS)
async def line(request):
    async with devices_on(request.param) as devices:
        devices.registers.update({10: 100, 20: 200})
        yield devices


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alter", "words"),
    [
        (lambda device, reply: [(device, b"\x03\x00")], "0 bytes instead of 2"),
        (lambda device, reply: [(device, b"\x03\x04" + bytes(4))], "4 bytes instead of 2"),
        (lambda device, reply: [(device, b"\x04" + reply[1:])], "for function 4"),
        (lambda device, reply: [(device + 1, reply)], "device 2 replied"),
        (lambda device, reply: [(device, reply)] * 2, "several replies"),
    ],
    ids=["short", "long", "other function", "other device", "doubled"],
)
async def test_a_mismatched_reply_is_refused(line, alter, words):
    line.alter = alter
    async with Gateway({"main": line.plc(TAGS)}) as gateway:
        assert words in (await gateway.read(["a"]))["a"][0].reason
        line.behave()
        assert values(await recovered(gateway)) == GOOD


@pytest.mark.slow
@pytest.mark.parametrize("garble", [lambda data: data[:-1], lambda data: b"\x55" * 9 + data], ids=["cut", "noise"])
async def test_a_damaged_frame_is_refused(line, garble):
    line.garble = garble
    async with Gateway({"main": line.plc(TAGS, **IMPATIENT)}) as gateway:
        assert values(await gateway.read(["a"])) == {"a": [None]}
        line.behave()
        assert values(await recovered(gateway)) == GOOD


async def test_rtu_refuses_a_flipped_bit_and_passes_over_stray_zeros():
    async with devices_on("modbus-rtu") as line, Gateway({"main": line.plc(TAGS)}) as gateway:
        line.garble = lambda data: b"\0" + data + b"\0"
        assert values(await gateway.read()) == {"a": [0], "b": [0]}
        line.garble = lambda data: data[:3] + b"\x40" + data[4:]
        assert "garbled" in (await gateway.read())["a"][0].reason


@pytest.mark.slow
@pytest.mark.parametrize("drops_the_next", [False, True], ids=["answers both", "drops the next request"])
async def test_a_late_reply_is_not_taken_for_the_next_even_on_a_new_connection(line, drops_the_next):
    withheld = []

    def late(data):
        line.behave()
        return withheld[0] + (b"" if drops_the_next else data)

    async with Gateway({"main": line.plc(TAGS, **IMPATIENT)}) as gateway:
        line.garble = lambda data: withheld.append(data) or b""
        assert values(await gateway.read(["b"])) == {"b": [None]}
        await eventually(lambda: withheld)
        line.garble = late
        assert values(await recovered(gateway)) == GOOD


async def test_devices_share_a_single_connection(line):
    plcs = {f"unit {number}": line.plc(TAGS, device_id=number) for number in (1, 2, 3)}
    async with Gateway(plcs) as gateway:
        assert await gateway.write({"a": [1, 2, 3]}) == {}
        assert values(await gateway.read(["a"])) == {"a": [1, 2, 3]}
    assert [line.memory[number][10] for number in (1, 2, 3)] == [1, 2, 3]
    assert line.connections == (0 if line.protocol == "modbus-rtu" else 1)


@pytest.mark.slow
async def test_a_silent_device_costs_its_neighbours_neither_value_nor_link(line):
    line.alter = lambda device, reply: [(device, reply)] if device == 1 else []
    x, y = (line.plc(TAGS, device_id=number, timeout="500 ms") for number in (2, 3))
    plcs = {"x": x, "main": line.plc(TAGS), "y": y}
    async with Gateway(plcs) as gateway:
        assert values(await gateway.read(["a"])) == {"a": [None, 100, None]}
        assert gateway.links()["main"] == Link(connected=True)
        assert "no answer" in gateway.links()["y"].error


async def test_a_neighbours_late_reply_is_passed_over():
    async with devices_on("modbus-rtu") as line:
        line.registers[10] = 100
        line.alter = lambda device, reply: [(2, b"\x03\x02\x00\x07"), (1, reply)] if device == 1 else []
        async with Gateway({"slow": line.plc(TAGS, device_id=2, **IMPATIENT), "main": line.plc(TAGS)}) as gateway:
            assert values(await gateway.read(["a"])) == {"a": [None, 100]}


async def test_a_device_that_allows_one_socket_never_sees_two():
    class OneSocket(Devices):
        most_open = 0

        async def serve(self, reader, writer):
            self.most_open = max(self.most_open, len(self.open))
            await super().serve(reader, writer)

    async with OneSocket() as line:
        line.alter = lambda device, reply: [(device, reply if device == 1 else b"\x04\x00")]
        async with Gateway({str(number): line.plc(TAGS, device_id=number) for number in (2, 1, 3)}) as gateway:
            await asyncio.gather(gateway.read(), gateway.write({"a": [1, 1, 1]}))
    assert line.connections > 1
    assert line.most_open == 1


async def test_a_serial_port_that_cannot_be_used_is_explained(tmp_path):
    async def reason(port):
        async with Gateway({"main": ModbusSerialPlc(serial_port=str(port), parity="none", tags=TAGS)}) as gateway:
            return (await gateway.read())["a"][0].reason

    (tmp_path / "file").touch()
    assert "no such port" in await reason(tmp_path / "absent")
    assert "that it is a serial port" in await reason(tmp_path / "file")
    async with devices_on("modbus-rtu") as line:
        async with Gateway({"main": line.plc(TAGS)}) as holder:
            await holder.read()
            assert "another program" in await reason(line.serial_port)
        assert await reason(line.serial_port) == ""
