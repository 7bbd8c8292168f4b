"""mbpoll, built on libmodbus, is the independent judge of addresses and byte order."""

import asyncio
import re

import pytest

from ems.simulation.plc.servers import make_server
from gateway import Gateway
from tests.gateway.peers import modbus_plc, values


@pytest.fixture
def mbpoll(program):
    async def run(port, options, *written):
        arguments = ["-m", "tcp", "-p", str(port), "-0", "-1", "-o", "10", *options.split(), "127.0.0.1", *written]
        process = await asyncio.create_subprocess_exec(program("mbpoll"), *arguments, stdout=-1, stderr=-2)
        output = (await process.communicate())[0].decode()
        return re.findall(r"^\[\d+\]:\s+(\S+)", output, re.MULTILINE) if process.returncode == 0 else output

    return run


@pytest.mark.parametrize(
    ("tag", "options", "first", "second"),
    [
        ({"type": "float32"}, "-t 4:float -B", "1234.5", "0.25"),
        ({"type": "float32", "byte_order": "CDAB"}, "-t 4:float", "1234.5", "0.25"),
        ({"type": "int32"}, "-t 4:int -B", "-70000", "123456"),
        ({"type": "uint16"}, "-t 4", "258", "7"),
    ],
)
async def test_gateway_and_mbpoll_agree(mbpoll, free_port, tag, options, first, second):
    plc = modbus_plc(free_port(), {"x": {"holding": 100, **tag}})
    async with make_server(plc, ["x"]), Gateway({"main": plc}) as gateway:
        assert await gateway.write({"x": [float(first)]}) == {}
        assert await mbpoll(plc.port, f"-r 100 {options}") == [first]
        assert await mbpoll(plc.port, f"-r 100 {options}", second) == []
        assert values(await gateway.read()) == {"x": [float(second)]}


@pytest.mark.parametrize(("order", "words"), [("BADC", ["0x9A44", "0x0050"]), ("DCBA", ["0x0050", "0x9A44"])])
async def test_swapped_bytes_in_input_registers(mbpoll, free_port, order, words):
    plc = modbus_plc(free_port(), {"x": {"input": 0, "type": "float32"}}, byte_order=order)
    async with make_server(plc) as server:
        await server.publish({"x": [1234.5]})
        assert await mbpoll(plc.port, "-r 0 -c 2 -t 3:hex") == words
        assert "Illegal data address" in await mbpoll(plc.port, "-r 1 -c 2 -t 3:hex")


async def test_bits(mbpoll, free_port):
    pattern = [1, 0, 0, 1, 1, 0, 1, 0, 0, 1]
    tags = {table: [{table: 5 + place} for place in range(10)] for table in ("coil", "discrete")}
    plc = modbus_plc(free_port(), tags)
    async with make_server(plc, ["coil"]) as server, Gateway({"main": plc}) as gateway:
        await server.publish({"discrete": pattern})
        assert await mbpoll(plc.port, "-r 5 -c 10 -t 1") == [str(bit) for bit in pattern]
        assert await mbpoll(plc.port, "-r 5 -t 0", *map(str, pattern)) == []
        assert values(await gateway.read()) == {"coil": pattern, "discrete": pattern}
