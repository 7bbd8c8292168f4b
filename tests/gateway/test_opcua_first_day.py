"""Each usual failure of commissioning says what to do."""

import logging
import shutil
from contextlib import AsyncExitStack

import pytest
from asyncua.server.server import Server

from ems.simulation.plc.servers import make_server
from gateway import Gateway
from gateway.opcua import connection
from gateway.opcua.certificates import read_certificate, thumbprint
from gateway.opcua.endpoints import DiscoveryRefusedError
from tests.gateway.node_opcua import SESSIONS
from tests.gateway.peers import Peer, opcua_plc, recovered, values

TAGS = {"x": {"node": "s=x"}}


async def complaint(plc):
    async with Gateway({"main": plc}) as gateway:
        ((reading,),) = (await gateway.read()).values()
    return reading.reason


async def test_a_client_certificate_that_is_not_yet_trusted(peer, tmp_path):
    file = tmp_path / "new.der"
    async with Gateway({"main": peer.plc(security={"certificate": file})}) as gateway:
        reason = (await gateway.read())["Locked"][0].reason
        assert f"On the PLC, trust {file} (thumbprint {thumbprint(read_certificate(file))})" in reason
        (rejected,) = (peer.pki / "server/rejected").iterdir()
        shutil.move(rejected, peer.pki / "server/trusted/certs")
        assert values(await recovered(gateway)) == {"Locked": [7]}


async def test_a_wrong_or_missing_pin(peer, tmp_path):
    reason = await complaint(peer.plc(security={"server_certificate": peer.client_certificate}))
    assert "is not the pinned one" in reason
    assert thumbprint(read_certificate(peer.certificate)) in reason
    assert "--save-certificate" in await complaint(peer.plc(security={"server_certificate": tmp_path / "absent.der"}))


async def test_a_trust_folder_takes_effect_without_a_restart(peer, tmp_path):
    plc = peer.plc(security={"server_certificate": None, "trust_folder": tmp_path})
    async with Gateway({"main": plc}) as gateway:
        assert f"nor its issuer is in {tmp_path}" in (await gateway.read())["Locked"][0].reason
        shutil.copy(peer.certificate, tmp_path)
        assert values(await recovered(gateway)) == {"Locked": [7]}


async def test_any_server_is_accepted_on_request(peer):
    assert await complaint(peer.plc(security={"server_certificate": None, "accept_any_server": True})) == ""


async def test_a_pin_does_without_discovery(peer, monkeypatch):
    async def refuse(_):
        raise DiscoveryRefusedError("no open channel")

    monkeypatch.setattr(connection, "discover", refuse)
    assert await complaint(peer.plc()) == ""
    assert await complaint(peer.plc(security={"server_certificate": peer.client_certificate})) != ""


async def test_a_wrong_password_is_named_but_never_shown(peer, caplog):
    caplog.set_level(logging.DEBUG)
    reason = await complaint(peer.plc(password="tr0ub4dor"))
    assert "Check 'user' and 'password'" in reason
    assert "tr0ub4dor" not in reason + caplog.text
    await peer.until_sessions(0)


async def test_a_missing_login(peer):
    assert "Give the PLC a 'user'" in await complaint(peer.plc(user=None, password=None))


async def test_a_policy_that_is_not_offered(peer, free_port):
    reason = await complaint(peer.plc(security=None, user=None, password=None))
    assert "does not offer security policy None" in reason
    assert "Aes256_Sha256_RsaPss with SignAndEncrypt" in reason
    port = free_port()
    async with make_server(opcua_plc(port, TAGS)):
        assert "Basic256Sha256 with SignAndEncrypt. It offers None." in await complaint(peer.plc(port=port))


async def test_an_unknown_namespace_or_node(peer):
    assert "urn:plant" in await complaint(peer.plc(namespace="urn:plan"))
    assert "no such node. Copy its id from 'ems browse'" in await complaint(peer.plc(["Lockd"]))


async def test_a_node_that_is_not_writable(peer):
    async with Gateway({"main": peer.plc()}) as gateway:
        assert "Allow writing in the PLC's project" in (await gateway.write({"Locked": [1]}))["Locked"]


@pytest.mark.slow
async def test_too_many_sessions(peer):
    async with AsyncExitStack() as others:
        for _ in range(SESSIONS):
            await recovered(await others.enter_async_context(Gateway({"main": peer.plc()})))
        assert "no free session. Close other clients" in await complaint(peer.plc())


async def test_nothing_listens(free_port):
    assert "nothing listens there. Check the port" in await complaint(opcua_plc(free_port(), TAGS))


async def test_something_else_listens():
    class WebServer(Peer):
        async def serve(self, reader, writer):
            await reader.read(1)
            writer.write(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    async with WebServer() as other:
        assert "Check that the port is the OPC UA server's" in await complaint(opcua_plc(other.port, TAGS))


@pytest.fixture
def secured(free_port, tmp_path):
    port, files = free_port(), {"certificate": tmp_path / "client.der", "server_certificate": tmp_path / "twin.der"}

    def plc(mode="SignAndEncrypt", password="secret", **options):
        security = files | {"policy": "Aes128_Sha256_RsaOaep", "mode": mode}
        return opcua_plc(port, TAGS, security=security, user="ems", password=password, **options)

    return plc


@pytest.mark.slow
async def test_the_twin_rehearses_security_and_login(secured):
    async with make_server(secured(), ["x"]) as twin:
        assert "refuses the login" in await complaint(secured(password="wrong"))
        async with Gateway({"main": secured()}) as gateway:
            assert await gateway.write({"x": [4]}) == {}
        assert await twin.fetch("x") == {"x": [4]}


@pytest.mark.slow
async def test_a_password_wanted_in_clear_text_is_withheld(secured, monkeypatch):
    offer = Server._set_endpoints

    def offer_clear_login(server, *args):
        offer(server, *args)
        server.iserver.endpoints[-1].UserIdentityTokens[
            0
        ].SecurityPolicyUri = "http://opcfoundation.org/UA/SecurityPolicy#None"

    monkeypatch.setattr(Server, "_set_endpoints", offer_clear_login)
    async with make_server(secured("Sign")):
        assert "in clear text, so it was not sent" in await complaint(secured("Sign"))
        assert await complaint(secured("Sign", allow_clear_password=True)) == ""
