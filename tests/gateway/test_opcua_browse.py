import asyncio
import hashlib
import json

import pytest
import yaml

from ems.cli import main
from ems.simulation.plc.servers import make_server
from ems.site.files.document import Document
from gateway.opcua.certificates import read_certificate
from tests.gateway.peers import opcua_plc

pytestmark = pytest.mark.slow


@pytest.fixture
def browse(capsys):
    def run(*arguments):
        return main(["browse", *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.fixture
def site(peer, tmp_path):
    """With no assets, and a tag that is half written."""
    file = tmp_path / "plc.yaml"
    file.write_text(yaml.safe_dump({"plcs": {"main": peer.entry(tags={"x": {"node": "${UNSET_NODE}"}})}}))
    return file


def test_nodes_are_listed_with_type_access_and_value(browse, site, peer):
    code, out, _ = browse(site, "--json")
    listing = json.loads(out)
    nodes = {node.pop("name"): node for node in listing["nodes"]}
    assert (code, listing["truncated"], "Server" in nodes, peer.state()["sessions"]) == (0, False, False, 0)
    assert nodes["Locked"] == {
        "node": "nsu=urn:plant;s=Locked",
        "depth": 2,
        "type": "Double",
        "access": "read",
        "value": 7,
        "status": "Good",
    }
    assert (nodes["Int"]["type"], nodes["Int"]["access"]) == ("Int16", "read, write")
    assert (nodes["Broken"]["value"], nodes["Broken"]["status"]) == (None, "BadSensorFailure")
    assert nodes["v249"]["value"] == 249


def test_an_id_can_be_pasted_into_a_site_file(browse, site, tmp_path):
    (line,) = [line for line in browse(site, "--node", "s=Plant")[1].splitlines() if "61.3 " in line]
    (tmp_path / "tag.yaml").write_text(f"tag: {{node: {line.rpartition('  ')[2]}}}")
    assert Document([tmp_path / "tag.yaml"]).data["tag"]["node"] == 'nsu=urn:plant;s="Tank\'s DB"."T$1"'


def test_the_limit_and_the_depth_are_kept_and_stated(browse, site):
    lines = browse(site, "--node", "s=Many", "--limit", 5)[1].splitlines()
    assert len(lines) == 1 + 5 + 1
    assert "limit of 5 nodes" in lines[-1]
    out = browse(site, "--depth", 1)[1]
    assert ("Plant" in out, "Locked" in out, "Raise --depth" in out) == (True, False, True)


def test_endpoints_are_shown_and_the_certificate_saved_before_there_is_a_pin(browse, site, peer, tmp_path):
    pin, unpinned = tmp_path / "pki/plc.der", "plcs.main.security.server_certificate=null"
    code, out, _ = browse(site, "--set", unpinned, "--save-certificate", pin, "--json")
    result = json.loads(out)
    assert (code, len(result["endpoints"])) == (0, 6)
    assert read_certificate(pin) == read_certificate(peer.certificate)
    assert result["certificate"]["sha256"] == hashlib.sha256(pin.read_bytes()).hexdigest().upper()
    assert result["certificate"]["thumbprint"] in browse(peer.url, "--save-certificate", pin)[1]
    pin.write_text("another")
    code, _, err = browse(peer.url, "--save-certificate", pin)
    assert (code, "remove the file first" in err, pin.read_text()) == (2, True, "another")


async def test_a_url_alone_browses_an_open_server(browse, free_port):
    plc = opcua_plc(free_port(), {"tank.level": {"node": "i=7"}})
    async with make_server(plc) as twin:
        await twin.publish({"tank.level": [float("nan")]})
        code, out, _ = await asyncio.to_thread(browse, plc.url)
    assert code == 0
    assert ["tank.level", "Double", "read", "nan", "'nsu=urn:plant;i=7'"] in [line.split() for line in out.splitlines()]


def test_a_server_that_cannot_be_used_exits_1(browse, free_port):
    code, out, err = browse(f"opc.tcp://127.0.0.1:{free_port()}", "--json")
    assert code == 1
    assert "nothing listens" in err
    assert json.loads(out)["error"] == err.strip()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--plc", "mian"], "Did you mean 'main'?"),
        (["--set", "plcs.other.protocol=opcua"], "several OPC UA PLCs"),
        (["--set", "plcs.main.protocol=modbus-tcp"], "no OPC UA PLC"),
        (["--set", "plcs.main.url=null"], "this key is missing"),
        (["--set", "plcs.main.usr=ems"], "Did you mean 'user'?"),
        (["--set", "plcs.main.password=${UNSET_PASSWORD}"], "UNSET_PASSWORD is not set"),
        (["--node", "Plant"], "is not a node id"),
        (["--node", "s=Nowhere"], "no such node"),
        (["--node", "nsu=urn:none;i=1"], "no namespace 'urn:none'"),
        (["--depth", "-1"], "at least 0"),
        (["--limit", "0"], "at least 1"),
        (["absent.yaml"], "absent.yaml"),
        (["opc.tcp://127.0.0.1:1"], "stands alone"),
    ],
)
def test_bad_input_exits_2(browse, site, arguments, words):
    code, _, err = browse(site, *arguments)
    assert (code, words in err, "UNSET_NODE" in err) == (2, True, False)


def test_a_bad_url_exits_2_and_is_not_echoed(browse):
    code, _, err = browse("opc.tcp://ems:tr0ub4dor@127.0.0.1:1")
    assert (code, "give 'user' and 'password'" in err, "tr0ub4dor" in err) == (2, True, False)
