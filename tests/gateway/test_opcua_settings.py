from datetime import date

import pytest
from pydantic import ValidationError

from ems.core.errors import InputError
from ems.examples import write_example
from ems.site.loader import load
from gateway.opcua.address import parse_node
from tests.gateway.peers import opcua_plc

SECRET = "tr0ub4dor"
PINNED = {"server_certificate": "plc.der"}


@pytest.mark.parametrize(
    ("options", "place", "words"),
    [
        ({"security": {}}, ("security",), "exactly one"),
        ({"security": PINNED | {"accept_any_server": True}}, ("security",), "exactly one"),
        ({"security": PINNED | {"policy": "Basic128Rsa15"}}, ("security", "policy"), "Basic256Sha256"),
        ({"security": PINNED | {"policy": "None"}}, ("security", "policy"), "leave out"),
        ({"security": PINNED | {"certificate": ""}}, ("security", "certificate"), "write a path"),
        ({"security": PINNED | {"certificate": "a.key"}}, ("security",), "a file each"),
        ({"security": PINNED, "user": "ems"}, ("user",), "needs a password"),
        ({"security": PINNED, "user": "ems", "password": ""}, ("user",), "not empty"),
        ({"security": PINNED, "password": SECRET}, ("password",), "needs a user"),
        ({"security": PINNED, "user": "ems", "password": [SECRET]}, ("password",), "in quotes"),
        ({"user": "ems", "password": SECRET}, ("password",), "allow_clear_password"),
    ],
)
def test_a_mistake_is_located_and_shows_no_password(options, place, words):
    with pytest.raises(ValidationError) as caught:
        opcua_plc(4840, {}, **options)
    (error,) = caught.value.errors()
    assert (error["loc"], words in error["msg"]) == (place, True)
    assert SECRET not in f"{caught.value} {caught.value!r}"


def test_a_password_is_in_no_repr_or_dump():
    plc = opcua_plc(4840, {}, user="ems", password=SECRET, allow_clear_password=True)
    assert plc.password.get_secret_value() == SECRET
    assert SECRET not in f"{plc} {plc!r} {plc.model_dump()} {plc.model_dump_json()}"


@pytest.mark.parametrize(
    "text", ["nsu=urn:a%3Bb;b=AQI=", "ns=0;i=85", "s=a;b", "ns=2;g=09087e75-8e5e-499b-954f-f2a9603db28a"]
)
def test_a_node_id_is_printed_as_it_is_read(text):
    assert str(parse_node(text)) == text


@pytest.fixture
def site(tmp_path):
    write_example("food-plant", tmp_path, date(2024, 3, 14))
    return [tmp_path / "plant.yaml", tmp_path / "opcua.yaml"]


def test_paths_are_relative_to_the_file_that_names_them(site, tmp_path):
    overlay = tmp_path / "secure/secure.yaml"
    overlay.parent.mkdir()
    overlay.write_text("plcs: {line: {security: {server_certificate: plc.der}}}")
    security = load([*site, overlay]).wiring.plcs["line"].security
    assert [security.server_certificate, security.certificate, security.key_file] == [
        overlay.parent / name for name in ("plc.der", "pki/client.der", "pki/client.key")
    ]


def test_a_password_on_the_command_line_is_not_echoed(site):
    with pytest.raises(InputError) as caught:
        load(site, ["plcs.line.user=ems", f"plcs.line.password={SECRET}"])
    assert "allow_clear_password" in str(caught.value)
    assert SECRET not in str(caught.value)
