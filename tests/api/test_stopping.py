import asyncio
import logging
import threading

import httpx
import pytest

from ems.api.routes.records import history
from tests.service.rig import PATIENCE, Rig, until

pytestmark = pytest.mark.slow


async def test_requests_that_wait_at_a_stop_are_answered_and_log_no_error(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("ems.api.draining.GRACE", 0.05)
    monkeypatch.setattr("ems.service.records.recorder.LONGEST_WAIT", 0.05)
    released = threading.Event()
    monkeypatch.setattr(history, "_read_page", lambda *_: released.wait(PATIENCE))
    monkeypatch.setattr("ems.api.routes.batches.batches.find_batches", lambda *_: released.wait(PATIENCE) and [])

    async with Rig(tmp_path) as rig, httpx.AsyncClient(trust_env=False, timeout=PATIENCE) as client:
        try:
            async with rig.running():
                await rig.tick(0)
                client.base_url, client.headers = rig.http.base_url.join("/api/v1/"), rig.http.headers
                await rig.service.commanding.acquire()
                # In the readers' queue, in a thread, and behind another command.
                calls = [client.get("history") for _ in range(4)] + [client.get("batches"), client.delete("batches/S2")]
                asking = asyncio.gather(*calls)
                asking.add_done_callback(lambda _: rig.service.commanding.release())
                await until(lambda: len(rig.app.state.drain._limits) == len(calls))
            replies = await asking
        finally:
            released.set()
    assert {(reply.status_code, reply.json()["error"]["code"]) for reply in replies} == {(503, "stopping")}
    assert [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR] == []
