import pytest

from ems.service.loop.heartbeat import Heartbeat
from ems.simulation.plc.servers import make_server
from gateway import Gateway, ModbusPlc, OpcUaPlc

pytestmark = pytest.mark.slow


async def beats(served, configured, held, count):
    values = []
    async with make_server(served, ["heartbeat"]) as server, Gateway({"main": configured}) as gateway:
        await server.publish({"heartbeat": [held]})
        heartbeat = Heartbeat(gateway)
        for now in range(count):
            assert await heartbeat.beat(now) == ""
            values += (await server.fetch(["heartbeat"]))["heartbeat"]
    return values


@pytest.mark.parametrize(
    ("tag", "held", "expected"),
    [
        ({"holding": 0, "type": "uint16"}, 1, [2, 3, 4]),
        ({"holding": 0, "type": "int16"}, 32766, [32767, 1, 2]),
        ({"holding": 0, "type": "uint16"}, 65535, [1, 2, 3]),
        ({"holding": 0, "type": "int16"}, -5, [1, 2, 3]),
        ({"holding": 0, "type": "int16", "scale": 0.5}, 0, [0.5, 1, 1.5]),
        ({"coil": 0}, 1, [0, 1, 0]),
    ],
)
async def test_it_goes_on_from_the_value_in_the_plc_and_fits_its_tag(free_port, tag, held, expected):
    plc = ModbusPlc.model_validate({"host": "127.0.0.1", "port": free_port(), "tags": {"heartbeat": tag}})
    assert await beats(plc, plc, held, 3) == expected


async def test_it_toggles_on_a_node_that_turns_out_to_be_boolean(free_port):
    url, node = f"opc.tcp://127.0.0.1:{free_port()}", {"node": "nsu=urn:test;s=Beat"}
    served, configured = (
        OpcUaPlc.model_validate({"url": url, "timeout": "30 s", "tags": {"heartbeat": tag}})
        for tag in (node | {"type": "bool"}, node)
    )
    assert await beats(served, configured, 0, 4) == [1, 0, 1, 0]
