import asyncio
import sqlite3
import threading
from contextlib import closing

import pytest

from ems.core.errors import InputError
from ems.service.records.recorder import LONGEST_WAIT
from ems.site.loader import load
from ems.store.claim import ClaimedError
from ems.store.records import Entry
from tests.service.rig import START, Rig, running, until
from tests.store.postgres import throwaway_server

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _quick_retries(monkeypatch):
    monkeypatch.setattr("ems.service.records.recorder.CHECK_INTERVAL", 0.05)
    # The product's own, which other tests lengthen.
    monkeypatch.setattr("ems.service.records.recorder.LONGEST_WAIT", LONGEST_WAIT)


def execute(folder, statement):
    with closing(sqlite3.connect(folder / "ems.sqlite")) as connection:
        connection.execute(statement)


async def warm_up(rig, minutes):
    for minute in minutes:
        await rig.tick(minute * 60, {"tank.temperature": [70 + minute] * 2})


async def temperatures(rig):
    await until(lambda: not rig.service.recorder.backlog and "store" not in rig.kinds)
    return (await rig.get("history", signal="tank.temperature"))["values"]["tank.temperature"]


async def test_records_wait_for_a_locked_database_and_are_written_in_order(tmp_path):
    async with running(tmp_path) as rig:
        await warm_up(rig, [0])
        with closing(sqlite3.connect(tmp_path / "ems.sqlite")) as other:
            other.execute("BEGIN EXCLUSIVE")
            await warm_up(rig, [1, 2, 3])
            status = await rig.get("status")
            assert (status["in_control"], await rig.held("heartbeat")) == (True, 4)
            assert status["records"]["buffered"] >= 3
        assert await temperatures(rig) == [70, 71, 72, 73]
        assert (await rig.get("schedules/llc"))["time"][0] == "2024-01-01T00:03:00Z"
        assert ("store", False) in [(alarm["kind"], alarm["active"]) for alarm in await rig.get("alarms")]


async def test_beyond_the_bound_the_oldest_are_dropped_and_counted(tmp_path, monkeypatch):
    monkeypatch.setattr("ems.service.records.backlog.MOST_ENTRIES", 4)
    async with running(tmp_path) as rig:
        await until(lambda: not rig.service.recorder.backlog)
        execute(tmp_path, "ALTER TABLE samples RENAME TO gone")
        await warm_up(rig, range(8))
        # Entries that are being tried cannot be dropped until the attempt has failed.
        await until(lambda: len(rig.service.recorder.backlog) == 4)
        execute(tmp_path, "ALTER TABLE gone RENAME TO samples")
        kept = await temperatures(rig)
        assert kept == [74, 75, 76, 77][-len(kept) :]
        assert (await rig.get("status"))["records"]["dropped"] >= 8 - len(kept)
        assert ("records_lost", "buffer") in await rig.alarms()
        assert [batch["id"] for batch in await rig.get("batches")] == ["S1", "S2"]


async def test_a_record_that_cannot_be_stored_does_not_hold_up_the_others(tmp_path):
    async with running(tmp_path) as rig:
        for entry in (Entry(START, batches=[None]), Entry(START, memory={"kept": 1})):
            rig.service.recorder.record(entry)
        await warm_up(rig, [0])
        assert await temperatures(rig) == [70]
        assert (await rig.get("status"))["records"] == {"buffered": 0, "dropped": 1}


async def test_a_database_that_hangs_does_not_hold_up_cycles(tmp_path, monkeypatch):
    monkeypatch.setattr("ems.service.records.recorder.STALLED", 0.5)
    async with running(tmp_path) as rig:
        answers, save = threading.Event(), rig.service.store.save
        rig.service.store.save = lambda *entries: answers.wait() and save(*entries)
        await warm_up(rig, range(3))
        assert (await rig.held("heartbeat"), "store" in rig.kinds) == (3, True)
        answers.set()
        assert await temperatures(rig) == [70, 71, 72]


async def test_a_deleted_file_is_made_again_with_an_alarm(tmp_path):
    async with running(tmp_path) as rig:
        await warm_up(rig, [0])
        for path in tmp_path.glob("ems.sqlite*"):
            path.unlink()
        await warm_up(rig, [1, 2])
        assert await temperatures(rig) == [71, 72]
        assert ("records_lost", "database") in await rig.alarms()


async def test_a_start_without_postgres_controls_in_the_mode_last_set_and_records_later(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with throwaway_server() as server:
        async with Rig(tmp_path) as rig:
            rig.file.write_text(rig.file.read_text().replace("mode: auto", "mode: shadow"))
            rig.configuration, rig.database = load([rig.file]), server.new_database()
            async with rig.running():
                await rig.service.set_mode("auto")
                await warm_up(rig, [0])
            await asyncio.to_thread(server.stop)
            async with rig.running():
                try:
                    await warm_up(rig, [1, 2])
                    assert await rig.held("heartbeat") == 3
                    assert (await rig.http.get("/api/v1/history")).status_code == 503
                finally:
                    await asyncio.to_thread(server.start)
                assert await temperatures(rig) == [70, 71, 72]


async def test_an_instance_that_has_lost_its_claim_stands_aside_and_then_exits(tmp_path, monkeypatch):
    def refuse():
        raise ClaimedError(rig.service.store.engine.url)

    async def lose_the_claim():
        await rig.tick(0)
        monkeypatch.setattr(rig.service.store.claim, "hold", refuse)
        await until(lambda: "second_instance" in rig.kinds)
        await rig.show({"clock.time": START + 60})
        await asyncio.sleep(0.3)
        assert (await rig.held("heartbeat"), await rig.held("clock.done")) == (1, START)
        assert (await rig.get("status"))["rung"] == "plc"
        monkeypatch.setattr("ems.service.records.recorder.DISPLACED", 0)
        await asyncio.wait([rig.task])

    with pytest.raises(InputError, match="another instance"):
        async with running(tmp_path) as rig:
            await lose_the_claim()
