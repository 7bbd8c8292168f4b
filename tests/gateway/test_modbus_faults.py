import asyncio
import math
import struct

import pytest

from gateway import Gateway, Link, Quality, channel
from tests.gateway.peers import HANG_UP, SHORT_TIMEOUT, RawModbus, eventually, honest, modbus_plc, recovered, values

TAGS = {f"r{address}": {"holding": address, "type": "uint16"} for address in (10, 11, 12, 13, 20)}


def gateway_to(peer, tags=TAGS, **options):
    return Gateway({"main": modbus_plc(peer.port, tags, **options)})


def silence(*request):
    return None


async def test_reads_are_merged_but_not_across_a_gap():
    async with RawModbus() as peer, gateway_to(peer) as gateway:
        assert values(await gateway.read()) == {"r10": [10], "r11": [11], "r12": [12], "r13": [13], "r20": [20]}
        assert values(await gateway.read(["r11", "unmapped"])) == {"r11": [11], "unmapped": []}
        assert peer.requests == [(3, 10, 4), (3, 20, 1), (3, 11, 1)]
        assert gateway.links() == {"main": Link(connected=True)}


@pytest.mark.parametrize("refuses", [True, False], ids=["refused", "left out"])
async def test_a_missing_register_spares_its_neighbours_and_shifts_no_value(refuses):
    def without_12(function, start, count):
        if not start <= 12 < start + count:
            return honest(function, start, count)
        return b"\x83\x02" if refuses or count == 1 else honest(function, start + 1, count - 1)

    async with RawModbus(without_12) as peer, gateway_to(peer) as gateway:
        readings = await gateway.read()
        assert values(readings) == {"r10": [10], "r11": [11], "r12": [None], "r13": [13], "r20": [20]}
        assert "holding 12: the device has no such address" in readings["r12"][0].reason
        peer.requests.clear()
        peer.answer = honest
        assert values(await gateway.read())["r12"] == [12]
        assert peer.requests == [(3, 10, 2), (3, 12, 1), (3, 13, 1), (3, 20, 1)]


@pytest.mark.parametrize(
    "reply",
    [
        struct.pack(">BBf", 3, 4, math.nan),
        struct.pack(">BBf", 3, 4, math.inf),
        b"\x03\x02\x00\x01",
        b"\x03\x06" + bytes(6),
        b"\x03\xff\x00",
        b"\x04\x04" + bytes(4),
        b"\x63garbage",
        b"\x83\x0b",
    ],
    ids=["nan", "infinite", "short", "long", "truncated", "other function", "garbage", "no device"],
)
async def test_an_unusable_reply_is_bad_and_logs_no_traceback(reply, caplog):
    tags = {"x": {"holding": 0, "type": "float32"}}
    async with RawModbus(lambda *_: reply) as peer, gateway_to(peer, tags, timeout=SHORT_TIMEOUT) as gateway:
        (reading,) = (await gateway.read())["x"]
    assert (reading.value, reading.quality) == (None, Quality.BAD)
    assert reading.reason
    assert {record.name for record in caplog.records} <= {"gateway.channel"}


@pytest.mark.parametrize("transaction", [lambda asked: asked + 1, lambda asked: 0], ids=["next", "zero"])
async def test_a_wrong_transaction_id_is_refused_unless_the_check_is_off(transaction):
    async with RawModbus(transaction=transaction) as peer:
        async with gateway_to(peer) as gateway:
            assert "check_transaction_id: false" in (await gateway.read(["r10"]))["r10"][0].reason
        async with gateway_to(peer, check_transaction_id=False) as gateway:
            assert values(await gateway.read(["r10"])) == {"r10": [10]}


@pytest.mark.slow
@pytest.mark.parametrize("cancelled", [False, True])
async def test_a_late_answer_is_not_taken_for_the_next(cancelled):
    options = {"timeout": SHORT_TIMEOUT, "check_transaction_id": False}
    async with RawModbus(silence, lambda asked: 0) as peer, gateway_to(peer, **options) as gateway:
        first = asyncio.create_task(gateway.read(["r20"]))
        await eventually(lambda: peer.requests)
        if cancelled:
            first.cancel()
        await asyncio.wait([first])
        peer.answer = honest
        assert values(await recovered(gateway))["r10"] == [10]
        assert peer.connections >= 2


async def test_a_hang_up_is_noticed_without_a_timeout():
    async with RawModbus(lambda *_: HANG_UP) as peer, gateway_to(peer) as gateway:
        await gateway.read()
        assert gateway.links()["main"] == Link(False, "the connection was lost")


async def test_an_unanswered_write_goes_out_once():
    async with RawModbus(silence) as peer, gateway_to(peer, timeout=SHORT_TIMEOUT) as gateway:
        assert await gateway.write({"r10": [1]}) == {"r10": "PLC main: no answer within 0.4 s (outcome unknown)"}
        peer.answer = honest
        await recovered(gateway)
        assert [request for request in peer.requests if request[0] == 16] == [(16, 10, 1)]


@pytest.mark.parametrize(
    ("signal", "echo"), [("r10", (16, 11, 1)), ("r10", (16, 10, 2)), ("bit", (5, 4, 0xFF00)), ("bit", (5, 3, 0))]
)
async def test_a_wrong_echo_is_no_confirmation(signal, echo):
    async with RawModbus(lambda *_: honest(*echo)) as peer, gateway_to(peer, TAGS | {"bit": {"coil": 3}}) as gateway:
        assert "different write" in (await gateway.write({signal: [1]}))[signal]


@pytest.mark.parametrize("numbers", [[math.nan], [math.inf], [-1], [65536], [], [1, 2], [None], 5])
async def test_a_refused_value_is_not_sent_and_spares_the_others(numbers):
    async with RawModbus() as peer, gateway_to(peer, TAGS | {"sensor": {"discrete": 0}}) as gateway:
        failures = await gateway.write({"r10": numbers, "sensor": [1], "unmapped": [1], "r20": [20]})
        assert set(failures) == {"r10", "sensor", "unmapped"}
        assert peer.requests == [(16, 20, 1), (3, 20, 1)]


async def test_during_backoff_nothing_is_tried_or_queued(monkeypatch, caplog):
    monkeypatch.setattr(channel, "FIRST_BACKOFF", 3600)
    async with RawModbus(lambda *_: HANG_UP) as peer, gateway_to(peer) as gateway:
        await gateway.read()
        peer.answer = honest
        assert values(await gateway.read(["r10"])) == {"r10": [None]}
        assert (await gateway.write({"r10": [1]}))["r10"].endswith("(not sent)")
        assert (peer.connections, len(peer.requests), len(caplog.records)) == (1, 1, 1)


async def test_a_stalled_plc_does_not_hold_up_another():
    async with RawModbus(silence) as stalled, RawModbus() as healthy:
        plcs = {"stalled": modbus_plc(stalled.port, TAGS), "healthy": modbus_plc(healthy.port, TAGS)}
        async with Gateway(plcs) as gateway:
            reading = asyncio.create_task(gateway.read(["r10"]))
            await eventually(lambda: stalled.requests and healthy.requests)
            assert not reading.done()
            next(iter(stalled.open)).close()
            assert values(await reading) == {"r10": [None, 10]}


async def test_concurrent_calls_share_one_connection_which_close_ends():
    async with RawModbus() as peer:
        async with gateway_to(peer) as gateway:
            answers = await asyncio.gather(*(gateway.read([name]) for name in TAGS))
            assert [values(answer) for answer in answers] == [{name: [int(name[1:])]} for name in TAGS]
        await eventually(lambda: not peer.open)
        assert "closed" in (await gateway.read())["r10"][0].reason
        assert peer.connections == 1
