"""Faults from the field, against an independent and encrypted server."""

import asyncio
import time

import pytest
from asyncua.client.ua_session import UaSession
from asyncua.ua.ua_binary import struct_to_binary

from gateway import Gateway, Quality
from gateway.numbers import NUMBER_TYPES
from gateway.opcua import client
from gateway.opcua.session import Session
from gateway.opcua.variants import bare_value
from tests.gateway.node_opcua import SESSIONS
from tests.gateway.peers import Cable, eventually, recovered, values

pytestmark = pytest.mark.slow

WAGO = "|var|WAGO 750-8212 PFC200 G2.Application.Ems.Setpoint"


@pytest.fixture(autouse=True)
async def _no_session_is_left(peer):
    yield
    await peer.until_sessions(0)


async def write(peer, written, **options):
    async with Gateway({"main": peer.plc(written, **options)}) as gateway:
        return await gateway.write({name: [value] for name, value in written.items()})


@pytest.mark.parametrize("mode", ["Sign", "SignAndEncrypt"])
@pytest.mark.parametrize("policy", ["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"])
async def test_every_policy_and_mode_carries_a_login_and_a_write(peer, policy, mode):
    value = peer.state()["values"]["LReal"] + 1
    assert await write(peer, {"LReal": value}, security={"policy": policy, "mode": mode}) == {}
    assert peer.state()["values"]["LReal"] == value


async def test_an_encrypted_channel_outlives_its_first_keys(peer, monkeypatch):
    monkeypatch.setattr(client, "CHANNEL_LIFETIME", 2.0)
    session = Session(peer.plc())
    try:
        await session.connect()
        channel = session._services.protocol._connection
        first = channel.security_token.TokenId
        await eventually(lambda: channel.security_token.TokenId != first)
        assert "urn:plant" in await session.namespaces()
    finally:
        await session.close()


async def test_a_server_that_refuses_timestamped_writes_takes_ours(peer):
    session = Session(peer.plc())
    try:
        await session.connect()
        node = session._client.get_node(f"ns={(await session.namespaces()).index('urn:plant')};s=LReal")
        with pytest.raises(Exception, match="BadWriteNotSupported"):
            await node.write_value(1.0)  # The library's usual way.
    finally:
        await session.close()
    assert await write(peer, {"LReal": 2.25}) == {}
    assert peer.state()["values"]["LReal"] == 2.25


async def test_real_int_and_bool_nodes_are_written_in_their_own_types(peer):
    assert await write(peer, {"Real": 2.5, "Int": -6.8, "Bool": 1}) == {}
    held = peer.state()["values"]
    assert (held["Real"], held["Int"], held["Bool"]) == (2.5, -7, True)


async def test_a_server_that_refuses_a_status_in_writes_and_has_odd_node_ids_takes_ours(peer):
    assert await write(peer, {WAGO: 80.5}) == {}
    assert peer.state()["values"][WAGO] == 80.5
    value_only = 0b1
    assert struct_to_binary(bare_value(80.5, NUMBER_TYPES["float32"]))[0] == value_only


async def test_a_cap_on_nodes_per_call_is_kept(peer):
    wanted = {f"v{place}": [place + 0.5] for place in range(100, 135)}
    async with Gateway({"main": peer.plc(wanted)}) as gateway:
        assert await gateway.write(wanted) == {}
        assert values(await gateway.read()) == wanted


async def test_status_and_source_time_arrive_with_a_value(peer):
    async with Gateway({"main": peer.plc(["Broken", "Doubtful", "HourOld"])}) as gateway:
        broken, doubtful, old = (found[0] for found in (await gateway.read()).values())
    assert (broken.value, broken.quality) == (None, Quality.BAD)
    assert (doubtful.value, doubtful.quality) == (66, Quality.UNCERTAIN)
    assert old.source_time == pytest.approx(time.time() - 3600, abs=1700)


async def test_sessions_left_by_broken_links_do_not_use_up_the_slots(peer):
    async with Cable(peer.port) as cable, Gateway({"main": peer.plc(port=cable.port)}) as gateway:
        for _ in range(SESSIONS + 2):
            assert values(await recovered(gateway)) == {"Locked": [7]}
            assert peer.state()["sessions"] == 1
            for task in cable.open.values():
                task.cancel()
            await eventually(lambda: not gateway.links()["main"].connected)
        await recovered(gateway)


async def test_a_pulled_cable_is_noticed_and_outlasted(peer):
    async with Cable(peer.port) as cable, Gateway({"main": peer.plc(port=cable.port, timeout="3 s")}) as gateway:
        await recovered(gateway)
        cable.plugged.clear()
        assert "no answer within 3 s" in (await gateway.read())["Locked"][0].reason
        assert not gateway.links()["main"].connected
        cable.plugged.set()
        assert values(await recovered(gateway)) == {"Locked": [7]}
        await peer.until_sessions(1)


@pytest.mark.parametrize("step", ["create_session", "activate_session", "read_attributes"])
async def test_a_call_cancelled_while_the_server_answers_leaves_no_session(peer, monkeypatch, step):
    original = getattr(UaSession, step)
    requests = []

    async def cancel_once_sent(*args):
        requests.append(step)
        asyncio.get_running_loop().call_soon(reading.cancel)
        return await original(*args)

    monkeypatch.setattr(UaSession, step, cancel_once_sent)
    async with Gateway({"main": peer.plc()}) as gateway:
        reading = asyncio.create_task(gateway.read())
        await asyncio.wait([reading])
    assert reading.cancelled()
    assert requests == [step]
    assert peer.state()["sessions"] == 0
    assert not [task for task in asyncio.all_tasks() if "Client." in task.get_coro().__qualname__]
