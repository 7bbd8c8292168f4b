"""Schedules from Excel, and ones that are only half written, as the running service meets them."""

from datetime import date, datetime, time
from pathlib import Path

import pytest

from ems.core.errors import InputError
from ems.series.files.repairs import collected_warnings
from ems.service.inputs import schedule_file
from ems.site.loader import load
from ems.site.schedule.reader import parse_schedule
from tests.series.workbooks import workbook

SIX_IN_VIENNA = 1710392400
DAY = date(2024, 3, 14)
HEADER = ["id", "consumer", "recipe", "start"]


@pytest.fixture
def site(folder):
    return load(["site.yaml"]).site


@pytest.fixture
def parse(site):
    ham = site.production.recipes["ham"]
    return lambda data: parse_schedule(data, "f", site.zone, site.consumers, {"ham": ham, "ham_large": ham})


@pytest.fixture
def follower(site, monkeypatch):
    monkeypatch.setattr(schedule_file, "SETTLE", 0)
    return schedule_file.ScheduleFile(site)


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, [17, "cooker", "ham", datetime.combine(DAY, time(6))]],
        [["Week 11"], [], [" ID", "Consumer ", "RECIPE", "Date", "Start"], [], [17.0, " Cooker", "HAM ", DAY, time(6)]],
        [[None, *HEADER, "End temperature (°C)"], [None, "17", "cooker", "ham", "14.03.2024 6:00", None, "rush"]],
    ],
)
def test_a_schedule_as_typed_in_excel(parse, rows):
    (batch,) = parse(workbook(Lists=[["consumer"], ["cooker"]], Plan=rows))
    assert (batch.id, batch.consumer, batch.recipe_name, batch.start) == ("17", "cooker", "ham", SIX_IN_VIENNA)


def test_an_upload_learns_what_was_repaired(parse):
    with collected_warnings() as warnings:
        parse(b"Week 11\nid,consumer,recipe,start\nB1,cooker,ham,2024-03-14 06:00\n")
    assert warnings == ["f: skipped as titles, notes or totals: line 1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "id,consumer,recipe,start\nB1,cooker,ham,2024-03-14T06:00Z\nB2,kettle,ham,2024-03-14T08:30Z\n",
        "id,consumer,recipe,start\nB1,cooker,ham,2024-03-14T06:00-03:30\nB2,kettle,ham,2024-03-14T08:30-03:30\n",
        "id;consumer;recipe;start\r\nB1;cooker;ham;14.03.2024 06:00\r\nB2;kettle;ham;14.03.2024 08:30\r\n",
        "id,consumer,recipe,start\nB1,cooker,ham,3/14/2024 11:00 AM\nB2,kettle,ham,3/14/2024 8:30 PM\n",
        'id,consumer,recipe,start\nB1,cooker,ham,"2024-03-14 06:00"\nB2,kettle,ham,"2024-03-14 08:30:30"\n',
        "id,consumer,recipe,start,status\nB1,cooker,ham,2024-03-14 06:00,\nB2,kettle,ham,2024-03-14 08:30,cancelled\n",
        "start,consumer,recipe,id\n2024-03-14 06:00,cooker,ham,B101\n2024-03-14 08:30,kettle,ham,B102\n",
    ],
)
def test_a_cut_within_the_last_line_keeps_the_old_schedule(follower, text):
    path = Path("batches.csv")
    path.write_bytes(text.encode())
    follower.refresh()
    whole = list(follower.batches)
    assert len(whole) == 2
    complete = text.rstrip()
    # Nothing shows a cut right before an optional last cell.
    lengths = [at for at in range(text.rfind("\n", 0, len(complete)) + 2, len(complete)) if text[at:] != "cancelled\n"]
    for length in [*range(len(text.splitlines()[0]) + 1), *lengths]:
        path.write_bytes(text[:length].encode())
        assert not follower.refresh(), text[:length]
        assert follower.batches == whole
        assert "The old schedule stays" in follower.alarms[0].message
    path.write_bytes(complete.encode())
    follower.refresh()
    assert (follower.batches, follower.alarms) == (whole, [])


def test_a_cut_workbook_keeps_the_old_schedule(follower):
    data = workbook(Plan=[HEADER, ["B7", "kettle", "ham", "2024-03-14 09:00"]])
    for length in range(0, len(data), 97):
        Path("batches.csv").write_bytes(data[:length])
        assert (follower.refresh(), len(follower.alarms)) == (False, 1)
    Path("batches.csv").write_bytes(data)
    assert follower.refresh()
    assert [batch.id for batch in follower.batches] == ["B7"]


def test_a_last_name_that_begins_another_needs_a_line_break(parse):
    text = b"id,start,consumer,recipe\nB1,2024-03-14 06:00,cooker,ham"
    assert parse(text + b"\n")[0].recipe_name == "ham"
    with pytest.raises(InputError, match=r"f:2: the last line looks cut off.* end it with a line break"):
        parse(text)
