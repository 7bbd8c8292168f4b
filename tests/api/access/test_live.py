"""Events and metrics, as clients get them from the running service."""

import asyncio
import json
from contextlib import asynccontextmanager

import pytest
from prometheus_client.parser import text_string_to_metric_families

from ems.api.event_hub import MOST_WAITING
from ems.api.tokens import AccessRole
from ems.control.alarms import Alarm, Severity
from ems.store.records import Entry
from tests.service.rig import PATIENCE, START, until

pytestmark = pytest.mark.asyncio(loop_scope="package")
AWKWARD = 'tank "A"\\\n\nevent: forged'


@asynccontextmanager
async def listening(client, **options):
    async def parse(reply):
        async for line in reply.aiter_lines():
            if line.startswith("event: "):
                kind = line.removeprefix("event: ")
            elif line.startswith("data: "):
                yield kind, json.loads(line.removeprefix("data: "))

    async with asyncio.timeout(PATIENCE), client.stream("GET", "/api/v1/events", **options) as reply:
        assert reply.headers["Content-Type"].startswith("text/event-stream")
        events = parse(reply)
        assert (await anext(events))[0] == "hello"
        yield events


async def next_of(events, wanted, **fields):
    async for kind, data in events:
        if kind == wanted and fields.items() <= data.items():
            return data
    pytest.fail(f"The stream ended before {wanted}.")


def report(rig, *alarms):
    rig.service.board.report("test", alarms)
    rig.service.recorder.record(Entry(rig.service.now))


async def scrape(rig):
    reply = await rig.viewer.get("/metrics")
    assert reply.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    samples = [sample for family in text_string_to_metric_families(reply.text) for sample in family.samples]
    return {(each.name, *(value for _, value in sorted(each.labels.items()))): each.value for each in samples}


async def test_a_cycle_and_its_plan_are_announced(rig):
    async with listening(rig.viewer) as events:
        await rig.tick(60)
        assert (await next_of(events, "plan", layer="llc"))["time"] == "2024-01-01T00:01:00Z"
        cycle = await next_of(events, "cycle")
    assert (cycle["time"], cycle["mode"], cycle["in_control"]) == ("2024-01-01T00:01:00Z", "auto", True)


async def test_an_alarm_is_announced_twice_and_its_text_stays_text(rig):
    async with listening(rig.viewer) as events:
        report(rig, Alarm("test", AWKWARD, Severity.WARNING, AWKWARD))
        assert (await scrape(rig))["ems_alarm_active", "test", "warning", AWKWARD] == 1
        report(rig)
        raised, cleared = [await next_of(events, "alarm", kind="test") for _ in range(2)]
    assert (raised["message"], raised["active"], cleared["active"]) == (AWKWARD, True, False)


async def test_only_a_change_that_was_made_is_announced(rig):
    for path in ("/thing", "/thing/dry-run"):
        rig.app.add_api_route(path, lambda: None, methods=["PUT", "POST"], include_in_schema=False)
    async with listening(rig.viewer) as events:
        await rig.viewer.put("/thing")
        await rig.http.post("/thing/dry-run")
        await rig.http.put("/nothing")
        await rig.http.put("/thing")
        await rig.http.post("/thing/dry-run")
        report(rig, Alarm("end", "test", Severity.WARNING, ""))
        report(rig)
        changes = []
        async for kind, data in events:
            if data.get("kind") == "end":
                break
            changes += [(data["method"], data["path"])] if kind == "change" else []
    assert changes == [("PUT", "/thing")]


async def test_a_stream_ends_with_its_token(rig):
    headers = {"Authorization": f"Bearer {rig.tokens.create('screen', AccessRole.VIEWER)}"}
    async with listening(rig.stranger, headers=headers) as events:
        rig.tokens.revoke("screen")
        report(rig, Alarm("secret", "test", Severity.WARNING, ""))
        report(rig)
        assert [event async for event in events] == []


async def test_streams_are_limited_and_a_closed_one_frees_its_place(rig, monkeypatch):
    monkeypatch.setattr("ems.api.routes.plant.events.MOST_STREAMS", 1)
    for _ in range(2):
        await until(lambda: not rig.app.state.events.subscriptions)
        async with listening(rig.viewer):
            reply = await rig.viewer.get("/api/v1/events")
            assert (reply.status_code, reply.json()["error"]["code"]) == (429, "too_many_streams")


async def test_a_client_that_does_not_read_is_dropped_and_cycles_go_on(rig):
    hub = rig.app.state.events
    await until(lambda: not hub.subscriptions)
    async with listening(rig.viewer):
        (subscription,) = hub.subscriptions
        filler = b":" + bytes(100_000) + b"\n\n"
        for _ in range(10 * MOST_WAITING):
            subscription.offer(filler)
            await asyncio.sleep(0)
        await until(lambda: not hub.subscriptions)
        await rig.tick(120)
    assert rig.service.in_control


async def test_metrics_follow_the_cycles(rig):
    before = await scrape(rig)
    await rig.tick(180, {"tank.temperature": [61, 61], "pump.output": float("nan")})
    after = await scrape(rig)
    await rig.tick(240, {"pump.output": 0})
    assert after["ems_cycle_duration_seconds_count",] == before["ems_cycle_duration_seconds_count",] + 1
    assert sum(value for key, value in after.items() if key[0] == "ems_cycles_total") == rig.service.cycles - 1
    assert after["ems_last_cycle_timestamp_seconds",] == START + 180
    assert after["ems_signal_value", "tank.temperature", "degC"] == 61
    assert after["ems_signal_good", "pump.output"] == 0
    assert ("ems_signal_value", "pump.output", "kW") not in after
    assert after["ems_alarms", "warning"] >= 1
    assert (before["ems_plc_up", "main"], before["ems_mode", "auto"], before["ems_records_dropped_total",]) == (1, 1, 0)
    assert sum(value for key, value in after.items() if key[0] == "ems_rung") == 1
    assert {key[1] for key in after if key[0] == "ems_solver_status"} == {"hlc", "llc"}
