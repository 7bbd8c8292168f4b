"""The gateway against the twin's servers, over both protocols."""

import errno
import socket

import pytest
from asyncua import Client

from ems.simulation.plc.servers import make_server, make_servers
from gateway import Gateway, Link
from tests.gateway.peers import modbus_plc, opcua_plc, recovered, values

pytestmark = pytest.mark.slow

WRITABLE = ("setpoint", "heartbeat", "enable")
FLAGS = ("running", "enable")
SCALED = {"type": "int16", "scale": 0.5, "offset": -20}
MODBUS = {
    "temperature": [{"input": 0, "type": "float64"}, {"input": 4, **SCALED}],
    "running": {"discrete": 0},
    "enable": {"coil": 0},
    "setpoint": {"holding": 0, **SCALED},
    "heartbeat": {"holding": 1, "type": "uint16"},
    "limit": {"holding": 2, "type": "float32"},
}
OPCUA = {
    "temperature": [{"node": "nsu=urn:other;s=Tank.T1"}, {"node": "ns=6;i=5", **SCALED}],
    "running": {"node": "s=|var|PFC 200.Running"},
    "enable": {"node": "g=09087e75-8e5e-499b-954f-f2a9603db28a"},
    "setpoint": {"node": "s=Setpoint", **SCALED},
    "heartbeat": {"node": "b=AQI=", "type": "uint16"},
    "limit": {"node": "s=Limit", "type": "float32"},
}


@pytest.fixture
def port(free_port):
    return free_port()


@pytest.fixture(params=["modbus", "opcua"])
def plc(request, port):
    return modbus_plc(port, MODBUS) if request.param == "modbus" else opcua_plc(port, OPCUA)


async def test_values_travel_both_ways(plc):
    async with make_server(plc, WRITABLE, FLAGS) as server, Gateway({"main": plc}) as gateway:
        await server.publish({"temperature": [61.3, -3.5], "running": [1], "elsewhere": [1]})
        readings = await gateway.read(["temperature", "running"])
        assert values(readings) == {"temperature": [61.3, -3.5], "running": [1]}
        assert readings["running"][0].quality == "good"
        assert set(await gateway.write({"limit": [1]})) == {"limit"}
        assert not server.written.is_set()

        written = {"setpoint": [80.5], "heartbeat": [65535], "enable": [1]}
        assert await gateway.write(written) == {}
        assert server.written.is_set()
        assert await server.fetch([*written, "elsewhere"]) == written


async def test_publishing_saturates_and_nan_arrives_as_bad(plc):
    async with make_server(plc, WRITABLE, FLAGS) as server, Gateway({"main": plc}) as gateway:
        await server.publish({"temperature": [float("nan"), 1e9], "heartbeat": [-4]})
        readings = await gateway.read(["temperature", "heartbeat"])
        assert values(readings) == {"temperature": [None, 32767 * 0.5 - 20], "heartbeat": [0]}


async def test_the_gateway_outlasts_a_late_start_and_a_restart(plc):
    server = make_server(plc, WRITABLE, FLAGS)
    await server.publish({"limit": [3]})
    async with Gateway({"main": plc}) as gateway:
        assert "cannot connect" in (await gateway.read())["limit"][0].reason
        for _ in range(2):
            async with server:
                assert values(await recovered(gateway))["limit"] == [3]
                assert gateway.links() == {"main": Link(connected=True)}
            assert values(await gateway.read())["temperature"] == [None, None]
            assert not gateway.links()["main"].connected


async def test_a_port_in_use_is_explained(plc, port):
    with socket.create_server(("127.0.0.1", port)), pytest.raises(OSError, match=f":{port}: the port is in") as caught:
        await make_server(plc).start()
    assert caught.value.errno == errno.EADDRINUSE


async def test_one_signal_on_several_plcs(free_port):
    plcs = {"a": modbus_plc(free_port(), MODBUS), "b": opcua_plc(free_port(), OPCUA)}
    servers = make_servers(plcs, WRITABLE, FLAGS)
    async with servers["b"], Gateway(plcs) as gateway:
        assert gateway.tags("heartbeat") == [*plcs["a"].tags["heartbeat"], *plcs["b"].tags["heartbeat"]]
        async with servers["a"]:
            assert await gateway.write({"heartbeat": [1, 2]}) == {}
            assert values(await gateway.read(["heartbeat"])) == {"heartbeat": [1, 2]}
        assert (await gateway.write({"heartbeat": [3, 4]}))["heartbeat"].startswith("PLC a:")
        assert values(await gateway.read(["heartbeat"])) == {"heartbeat": [None, 4]}


async def test_modbus_devices_share_a_port(port):
    plcs = {f"device {number}": modbus_plc(port, MODBUS, device_id=number) for number in (1, 2, 3)}
    first, second, _ = make_servers(plcs).values()
    async with first, second, Gateway(plcs) as gateway:
        await first.publish({"limit": [1]})
        await second.publish({"limit": [2]})
        assert values(await gateway.read(["limit"])) == {"limit": [1, 2, None]}
        assert "Check device_id" in gateway.links()["device 3"].error
    with pytest.raises(ValueError, match="the same device"):
        make_servers({"a": plcs["device 1"], "b": plcs["device 1"]})


async def test_any_opcua_client_can_browse_the_twin(port):
    plc = opcua_plc(port, OPCUA)
    async with make_server(plc, WRITABLE, FLAGS), Client(plc.url, timeout=20, watchdog_intervall=20) as client:
        types = {
            (await node.read_browse_name()).Name: (await node.read_data_type_as_variant_type()).name
            for node in await client.nodes.objects.get_variables()
        }
        assert await client.get_node("i=2258").read_value() is not None
    assert (types["temperature.1"], types["running"], types["setpoint"]) == ("Double", "Boolean", "Int16")
