import asyncio
import json
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from ems.control.alarms import Alarm, Severity
from ems.core.errors import InputError
from ems.service.records.alarms import AlarmBoard
from ems.service.records.webhook import MOST_WAITING, AlarmPoster
from ems.site.sections.record_keeping import AlarmsSection
from tests.service.rig import Rig, running, until

pytestmark = pytest.mark.slow

LINK = Alarm("plc_link", "main", Severity.CRITICAL, 'No "answer".')
SENSOR = Alarm("bad_sensor", "tank.temperature", Severity.WARNING, "Bad.")
SILENCE = None


@asynccontextmanager
async def receiver(*statuses):
    """Answers with these in turn, and then with 200."""
    answers, got = list(statuses), SimpleNamespace(heads=[], bodies=[])

    async def answer(reader, writer):
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        got.heads.append(head)
        got.bodies.append(json.loads(await reader.readexactly(int(head.split("Content-Length: ")[1].split()[0]))))
        if status := answers.pop(0) if answers else 200:
            writer.write(f"HTTP/1.1 {status} X\r\nLocation: /elsewhere\r\n\r\n".encode())
        await reader.read()
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        got.url = f"http://ann:pass@127.0.0.1:{server.sockets[0].getsockname()[1]}/hook?key=s3cret"
        yield got


@asynccontextmanager
async def posting(url, **options):
    board, site = AlarmBoard(), SimpleNamespace(name="Dairy", alarms=AlarmsSection(webhook={"url": url, **options}))
    task = asyncio.create_task(AlarmPoster(board, lambda: site, lambda: 0).run())
    yield board
    task.cancel()


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr("ems.service.records.webhook.FIRST_PAUSE", 0.001)


async def test_an_alarm_is_posted_when_raised_and_when_cleared():
    async with receiver() as got, posting(got.url, severity="critical") as board:
        for active in ([SENSOR, LINK], [Alarm(*LINK.key, LINK.severity, "Still none.")], []):
            board.report("test", active)
        await until(lambda: len(got.bodies) == 2)
    raised, cleared = got.bodies
    about = {"id": raised["id"], "event": "raised", "site": "Dairy", "time": "1970-01-01T00:00:00Z"}
    assert (raised, cleared["event"]) == (about | vars(LINK), "cleared")
    assert got.heads[0].startswith("POST /hook?key=s3cret HTTP/1.1")
    assert "Authorization: Basic YW5uOnBhc3M=" in got.heads[0]


@pytest.mark.parametrize(
    ("statuses", "patience", "words"),
    [([500, 429, 503], "30 s", "status 503"), ([302], "30 s", "status 302"), ([SILENCE] * 3, "0.3 s", "no answer")],
)
@pytest.mark.usefixtures("no_collector_pauses")
async def test_attempts_are_bounded_and_failure_is_an_alarm_without_the_url(statuses, patience, words, caplog):
    async with receiver(*statuses) as got, posting(got.url, retries=2, timeout=patience) as board:
        board.report("test", [LINK])
        [failure] = await until(lambda: [each for each in board.active if each.kind == "webhook"])
        await until(lambda: len(got.bodies) >= len(statuses))
        assert got.bodies == got.bodies[:1] * len(statuses)
        assert words in failure.message
        board.report("test", [])
        await until(lambda: not board.active)
    assert "s3cret" not in caplog.text


async def test_a_flood_keeps_the_newest():
    flood = [Alarm("bad_sensor", str(number), Severity.WARNING, "") for number in range(MOST_WAITING + 5)]
    async with receiver() as got, posting(got.url) as board:
        board.report("test", flood)
        assert (await until(lambda: got.bodies))[0]["subject"] == "5"


@pytest.mark.parametrize("setting", ["webhook.url=ftp://127.0.0.1/s3cret", "webhook=http://127.0.0.1/s3cret"])
def test_a_mistake_does_not_repeat_the_url(tmp_path, setting):
    with pytest.raises(InputError, match="Write") as caught:
        Rig(tmp_path, f"alarms.{setting}")
    assert "s3cret" not in str(caught.value)


async def test_cycles_go_on_while_the_receiver_is_silent(tmp_path):
    async with receiver(SILENCE) as got:
        settings = f"alarms.webhook.url={got.url}", "alarms.webhook.timeout=60 s"
        async with running(tmp_path, *settings) as rig:
            rig.service.board.report("test", [LINK])
            await until(lambda: got.bodies)
            await rig.tick(0)
            assert (rig.service.in_control, len(got.bodies)) == (True, 1)
            assert "s3cret" not in repr(rig.service.site)
