import subprocess
import sys

import pytest
import yaml
from pydantic import ValidationError

from gateway import PLC_TYPES, ModbusPlc, ModbusTag, OpcUaPlc, OpcUaTag
from gateway.opcua.address import NodeAddress
from tests.gateway.peers import modbus_plc, opcua_plc


def only_error(build, *args, **options):
    with pytest.raises(ValidationError) as caught:
        build(*args, **options)
    (error,) = caught.value.errors()
    return error["loc"], error["msg"]


def test_the_reference_case_validates(shared):
    written = yaml.safe_load((shared / "cases/food-plant/modbus.yaml").read_text())["plcs"]["main"]
    plc = PLC_TYPES[written["protocol"]].model_validate(written)
    assert [tag.addresses.start for tag in plc.tags["tank.temperature"]] == [2, 4, 6, 8, 10]
    assert [name for name, tags in plc.tags.items() if tags[0].writable] == [
        "heat_pump.setpoint",
        "heartbeat",
        "clock.done",
    ]
    assert ModbusPlc.model_validate(plc.model_dump()) == plc


@pytest.mark.parametrize(
    ("tag", "place", "words"),
    [
        ({}, (), "exactly one"),
        ({"coil": 1, "discrete": 1}, (), "exactly one"),
        ({"holding": 1}, (), "needs a type"),
        ({"holding": 65535, "type": "float32"}, (), "runs past"),
        ({"holding": 400001, "type": "int16"}, ("holding",), "0 to 65535"),
        ({"coil": True}, ("coil",), "integer"),
        ({"coil": 1, "type": "int16"}, ("type",), "Remove 'type'"),
        ({"discrete": 1, "byte_order": "CDAB"}, ("byte_order",), "Remove 'byte_order'"),
        ({"input": 1, "type": "real"}, ("type",), "float32"),
        ({"input": 1, "type": "int16", "scale": 0}, ("scale",), "scale of 0"),
        ({"input": 1, "type": "int16", "offset": float("nan")}, ("offset",), "finite"),
        ({"coil": 1, "units": "kW"}, ("units",), "Extra"),
        ([{"coil": 1}, {"coil": -1}], (1, "coil"), "no address -1"),
        ([], (), "write a tag"),
        (40001, (), "write a tag"),
    ],
)
def test_a_modbus_mistake_is_located(tag, place, words):
    location, message = only_error(modbus_plc, 502, {"x": tag})
    assert location == ("tags", "x", *place)
    assert words in message


def test_only_writable_addresses_must_not_overlap():
    def tags(table):
        return {"a": {table: 0, "type": "float32"}, "b": {table: 1, "type": "int16"}, "c": {"coil": 1}}

    assert len(modbus_plc(502, tags("input")).tags) == 3
    location, message = only_error(modbus_plc, 502, tags("holding"))
    assert location == ("tags", "b")
    assert "holding 1 is also used by a" in message


@pytest.mark.parametrize(("text", "seconds"), [("3 s", 3), ("500 ms", 0.5), ("1.5s", 1.5), ("1 min", 60)])
def test_timeout_is_read_with_its_unit(text, seconds):
    assert modbus_plc(502, {}, timeout=text).timeout == seconds


@pytest.mark.parametrize("text", [3, "3", "0 s", "-1 s", "3 kW", None])
def test_a_bad_timeout_is_refused(text):
    assert only_error(modbus_plc, 502, {}, timeout=text)[0] == ("timeout",)


@pytest.mark.parametrize(
    ("node", "address"),
    [
        ("nsu=urn:x;s=Tank.T1", NodeAddress("urn:x", "Tank.T1")),
        ("ns=2;i=5", NodeAddress(2, 5)),
        ("ns=0;i=5", NodeAddress(0, 5)),
        ('s="DB 1"."a;b=c"', NodeAddress("urn:plant", '"DB 1"."a;b=c"')),
        ("ns=4;s=|var|WAGO 750-8212 PFC200.App.x", NodeAddress(4, "|var|WAGO 750-8212 PFC200.App.x")),
        ("nsu=urn:a%3Bb;b=AQI=", NodeAddress("urn:a;b", b"\x01\x02")),
    ],
)
def test_node_ids(node, address):
    plc = opcua_plc(4840, {"x": {"node": node}})
    assert plc.address_of(plc.tags["x"][0]) == address


@pytest.mark.parametrize("node", ["Tank.T1", "ns=2", "ns=x;s=a", "ns=70000;i=1", "ns=2;i=a", "s=", "g=1", "b=*"])
def test_a_bad_node_id_is_located(node):
    assert only_error(opcua_plc, 4840, {"x": {"node": node}})[0] == ("tags", "x", "node")


def test_a_bare_node_id_needs_a_default_namespace():
    location, message = only_error(opcua_plc, 4840, {"x": {"node": "s=a"}}, namespace=None)
    assert location == ("tags", "x")
    assert "names no namespace" in message


@pytest.mark.parametrize("url", ["plc:4840", "http://plc:1", "opc.tcp://plc", "opc.tcp://plc:x", "opc.tcp://a:b@plc:1"])
def test_a_bad_url_is_refused(url):
    assert only_error(opcua_plc, 4840, {}, url=url)[0] == ("url",)


@pytest.mark.parametrize("model", [ModbusPlc, ModbusTag, OpcUaPlc, OpcUaTag])
def test_every_field_is_described(model):
    assert all(field.description for field in model.model_fields.values())


@pytest.mark.slow
def test_importing_loads_no_protocol_library():
    code = "import sys, gateway; print(sorted({'pymodbus', 'asyncua', 'ems'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
