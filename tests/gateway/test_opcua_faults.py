import asyncio
import math
from contextlib import asynccontextmanager

import pytest
from asyncua import ua
from asyncua.common.utils import ServiceError

from ems.simulation.plc.servers.opcua_core import core_server
from gateway import Gateway, Quality
from tests.gateway.peers import Cable, eventually, opcua_plc, recovered, values

pytestmark = pytest.mark.slow

Type = ua.VariantType


class StrictPlc:
    """An asyncua server with a real PLC's habits: operation limits, and no timestamp in a write."""

    def __init__(self, server, limit):
        self.server = server
        self.limit = limit
        self.refused_calls = 0
        self.sessions = server.iserver._external_sessions
        service = server.iserver.attribute_service
        self._read, self._write = service.read, service.write
        service.read, service.write = self.read, self.write

    def read(self, params):
        self._keep_limit(params.NodesToRead)
        return self._read(params)

    async def write(self, params, user):
        self._keep_limit(params.NodesToWrite)
        if any(item.Value.SourceTimestamp or item.Value.ServerTimestamp for item in params.NodesToWrite):
            return [ua.StatusCode(ua.StatusCodes.BadWriteNotSupported)] * len(params.NodesToWrite)
        return await self._write(params, user)

    def _keep_limit(self, operations):
        if len(operations) > self.limit:
            self.refused_calls += 1
            raise ServiceError(ua.StatusCodes.BadTooManyOperations)

    def held(self, name, namespace=2):
        return self.server.read_attribute_value(ua.NodeId(name, namespace)).Value.Value

    def report(self, name, status):
        answer = ua.DataValue(ua.Variant(self.held(name)), StatusCode=ua.StatusCode(status))
        self.server.set_attribute_value_callback(ua.NodeId(name, 2), lambda *_: answer)


@asynccontextmanager
async def strict_plc(port, variables, namespaces=("urn:plant",), limit=100, told_limit=0, data_type=None):
    server = await core_server(f"opc.tcp://127.0.0.1:{port}")
    for uri in namespaces:
        index = await server.register_namespace(uri)
        for name, variant in variables.items():
            node = await server.nodes.objects.add_variable(ua.NodeId(name, index), name, variant, datatype=data_type)
            await node.set_writable(name != "locked")
    for limit_node in (11705, 11707):
        await server.get_node(limit_node).write_value(told_limit, Type.UInt32)
    async with server:
        yield StrictPlc(server, limit)


def gateway_to(port, names, **options):
    return Gateway({"main": opcua_plc(port, {name: {"node": f"s={name}"} for name in names}, **options)})


async def test_status_and_content_decide_the_quality(free_port):
    port = free_port()
    variables = {"good": 1.0, "broken": 55.0, "doubtful": 66.0, "nan": math.nan, "text": "7", "array": [1.0]}
    async with strict_plc(port, variables) as plc, gateway_to(port, [*variables, "absent"]) as gateway:
        plc.report("broken", ua.StatusCodes.BadSensorFailure)
        plc.report("doubtful", ua.StatusCodes.UncertainLastUsableValue)
        readings = {name: found[0] for name, found in (await gateway.read()).items()}
    assert {name: (each.value, each.quality) for name, each in readings.items()} == {
        "good": (1, Quality.GOOD),
        "doubtful": (66, Quality.UNCERTAIN),
        **dict.fromkeys(["broken", "nan", "text", "array", "absent"], (None, Quality.BAD)),
    }
    assert "BadSensorFailure" in readings["broken"].reason
    assert "no such node" in readings["absent"].reason


async def test_each_write_has_the_nodes_own_type_and_its_own_outcome(free_port):
    port = free_port()
    types = {"real": Type.Float, "int": Type.Int16, "small": Type.Int16, "bit": Type.Boolean, "locked": Type.Double}
    variables = {name: ua.Variant(0, kind) for name, kind in types.items()} | {"text": "", "array": [0.0]}
    written = {"locked": 1, "small": 70000, "absent": 1, "text": 1, "array": 1, "real": 2.5, "int": 6.8, "bit": 1}
    async with strict_plc(port, variables) as plc, gateway_to(port, written) as gateway:
        failures = await gateway.write({name: [value] for name, value in written.items()})
        assert [plc.held(name) for name in types] == [2.5, 7, 0, True, 0]
    assert set(failures) == {"locked", "small", "absent", "text", "array"}
    assert "does not fit int16" in failures["small"]
    assert "denies access" in failures["locked"]


async def test_a_derived_type_is_written_as_the_type_beneath(free_port):
    port = free_port()
    variables = {"x": ua.Variant(0, Type.UInt32)}
    async with strict_plc(port, variables, data_type=ua.ObjectIds.Counter) as plc, gateway_to(port, "x") as gateway:
        assert await gateway.write({"x": [9]}) == {}
        assert plc.held("x") == 9


@pytest.mark.parametrize("told", [True, False])
async def test_operation_limits_are_kept_or_found(free_port, told):
    port = free_port()
    wanted = {f"v{place}": [float(place)] for place in range(11)}
    async with (
        strict_plc(port, dict.fromkeys(wanted, 0.0), limit=3, told_limit=3 if told else 0) as plc,
        gateway_to(port, wanted) as gateway,
    ):
        assert await gateway.write(wanted) == {}
        assert values(await gateway.read()) == wanted
        assert (plc.refused_calls == 0) == told


async def test_namespace_indexes_and_types_that_move_at_a_restart_are_resolved_anew(free_port):
    port = free_port()
    async with gateway_to(port, "x") as gateway:
        async with strict_plc(port, {"x": 0.0}):
            assert await gateway.write({"x": [1]}) == {}
        async with strict_plc(port, {"x": ua.Variant(0, Type.Int16)}, ["urn:other", "urn:plant"]) as plc:
            await recovered(gateway)
            assert await gateway.write({"x": [5]}) == {}
            assert (plc.held("x", 2), plc.held("x", 3)) == (0, 5)


async def test_an_unknown_namespace_is_named_and_found_once_it_appears(free_port):
    port = free_port()
    async with strict_plc(port, {"x": 1.0}) as plc, gateway_to(port, "x", namespace="urn:late") as gateway:
        reason = (await gateway.read())["x"][0].reason
        assert "no namespace 'urn:late'" in reason
        assert "urn:plant" in reason
        assert await gateway.write({"x": [1]}) == {"x": reason}
        uris = ua.Variant([*await plc.server.get_namespace_array(), "urn:late"])
        await plc.server.write_attribute_value(plc.server.nodes.namespace_array.nodeid, ua.DataValue(uris))
        await plc.server.nodes.objects.add_variable(ua.NodeId("x", 3), "late", 4.0)
        assert values(await gateway.read()) == {"x": [4]}


async def test_a_stall_leaves_no_session_socket_or_task_behind(free_port):
    port = free_port()
    async with strict_plc(port, {"x": 1.0}) as plc, Cable(port) as cable:
        async with gateway_to(cable.port, "x", timeout="1 s") as gateway:
            await recovered(gateway)
            assert [session.session_timeout for session in plc.sessions.values()] == [30]
            cable.plugged.clear()
            assert "no answer within 1 s" in (await gateway.read())["x"][0].reason
            cable.plugged.set()
            assert values(await recovered(gateway)) == {"x": [1]}
        await eventually(lambda: not cable.open and not plc.sessions)
    assert not [task for task in asyncio.all_tasks() if task.get_coro().__qualname__.startswith("Client.")]


async def test_a_stall_while_connecting_leaves_no_socket_behind(free_port):
    port = free_port()
    async with strict_plc(port, {"x": 1.0}), Cable(port) as cable:
        cable.plugged.clear()
        async with gateway_to(cable.port, "x", timeout="300 ms") as gateway:
            assert (await gateway.write({"x": [2]}))["x"].endswith("(not sent)")
        cable.plugged.set()
        await eventually(lambda: cable.connections and not cable.open)
