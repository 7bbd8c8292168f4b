"""The gateway against a libmodbus server, and mbpoll against the twin's RTU. socat stands in for the cable."""

import asyncio
import subprocess
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

import pytest

from ems.simulation.plc.servers import make_server
from gateway import PLC_TYPES, Gateway
from tests.conftest import absent
from tests.gateway.devices import PROTOCOLS
from tests.gateway.peers import eventually, modbus_plc, recovered, values

pytestmark = pytest.mark.slow

SOURCE = Path(__file__).parents[1] / "peers/modbus/server.c"
TAGS = {
    "ramp": [{"input": address, "type": "uint16"} for address in range(130)],
    "float": {"modicon": 30151, "type": "float32"},
    "beyond": {"input": 200, "type": "uint16"},
    "inputs": [{"discrete": address} for address in range(10)],
    "coils": [{"coil": 3}, {"coil": 4, "write_function": 15}],
    "numbers": [{"holding": 0, "type": "float64"}, {"holding": 4, "type": "int16", "write_function": 6}],
    "bits": [{"holding": 5, "bit": 0}, {"holding": 5, "bit": 9, "write_function": 22}, {"holding": 5, "bit": 15}],
}
WRITTEN = {"coils": [1, 1], "numbers": [-0.1, -7], "bits": [1, 1, 1]}
FIXED = {"ramp": list(range(130)), "float": [1234.5], "beyond": [None], "inputs": [1, 0, 0] * 3 + [1]}


@pytest.fixture(scope="session")
def server(program, tmp_path_factory):
    built = tmp_path_factory.mktemp("libmodbus") / "server"
    result = subprocess.run([program("gcc"), "-Wall", SOURCE, "-lmodbus", "-o", built], capture_output=True, text=True)
    if "modbus.h" in result.stderr and result.returncode:
        absent("libmodbus-dev is not installed")
    assert result.returncode == 0, result.stderr
    return built


@asynccontextmanager
async def running(*command):
    process = await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.communicate()


def pty(link):
    return f"pty,raw,echo=0,link={link}"


@asynccontextmanager
async def device(server, socat, protocol, folder, port):
    near, far = folder / "near", folder / "far"
    async with AsyncExitStack() as stack:
        if protocol != "modbus-tcp":
            ours = pty(near) if protocol == "modbus-rtu" else f"tcp-listen:{port},bind=127.0.0.1,reuseaddr"
            await stack.enter_async_context(running(socat, pty(far), ours))
            await eventually(far.exists)
        arguments = ("tcp", str(port)) if protocol == "modbus-tcp" else ("rtu", far)
        process = await stack.enter_async_context(running(server, *arguments))
        assert await process.stdout.readline() == b"ready\n"
        yield


@pytest.mark.parametrize("protocol", PROTOCOLS)
async def test_every_function_works_and_again_after_unplugging(server, program, tmp_path, free_port, protocol):
    port = free_port()
    serial = {"serial_port": str(tmp_path / "near"), "parity": "none"}
    where = serial if protocol == "modbus-rtu" else {"host": "127.0.0.1", "port": port}
    options = {"protocol": protocol, "device_id": 7, "timeout": "10 s", "settle_time": "50 ms", "tags": TAGS}
    async with Gateway({"main": PLC_TYPES[protocol].model_validate(options | where)}) as gateway:
        for _ in range(2):
            async with device(server, program("socat"), protocol, tmp_path, port):
                await recovered(gateway)
                assert await gateway.write(WRITTEN) == {}
                assert values(await gateway.read()) == FIXED | WRITTEN
            assert values(await gateway.read(["float"])) == {"float": [None]}


async def test_mbpoll_reaches_the_twin_over_rtu(program, tmp_path, free_port):
    tags = {"x": {"holding": 0, "type": "float32"}, "bit": {"holding": 2, "bit": 9}}
    plc, line = modbus_plc(free_port(), tags, protocol="modbus-rtu-over-tcp"), tmp_path / "line"

    async def mbpoll(options, *written):
        usual = ["-m", "rtu", "-P", "none", "-1", "-o", "10"]
        async with running(program("mbpoll"), *usual, *options.split(), line, *written) as process:
            return (await process.stdout.read()).decode()

    async with make_server(plc, ["x"]) as twin, running(program("socat"), pty(line), f"tcp:127.0.0.1:{plc.port}"):
        await eventually(line.exists)
        await twin.publish({"bit": [1]})
        assert "0x0200" in await mbpoll("-r 3 -t 4:hex")
        assert "Written 1" in await mbpoll("-r 1 -t 4:float -B", "1234.5")
        assert await twin.fetch(["x"]) == {"x": [1234.5]}
