from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ems.core.errors import InputError
from ems.core.times import utc_text
from ems.series.files.reader import parse_series
from tests.series.tables import parse_table

VIENNA = ZoneInfo("Europe/Vienna")


def times(*cells, zone=VIENNA, header="start"):
    table = parse_table(f"id;{header}\n" + "".join(f"B;{cell}\n" for cell in cells), "f")
    return [time and utc_text(time)[:16] for time in table.times(1, zone)]


def autumn(*clocks):
    return [time[11:] for time in times(*(f"27.10.2024 {clock}" for clock in clocks))]


@pytest.mark.parametrize(
    "cell",
    [
        "2019-10-14T03:40:00Z",
        "2019-10-14T05:40+02:00",
        "2019-10-13T20:40-07:00",
        "2019-10-14 05:40:00.000 +0200",
        "2019-10-14 03:40 UTC",
        "2019-10-14 05:39:59.999",
        "2019/10/14 5:40",
        "20191014T054000",
        "201910140540",
        "14.10.2019 05:40",
        "14.10.19 5.40 Uhr",
        "Mo, 14.10.2019, 05:40",
        "14/10/2019 05:40",
        "10/14/2019 5:40 AM",
        "14-Oct-2019 05:40",
        "14. Oktober 2019 05:40",
        "Oct 14, 2019 5:40 am",
        "1571024400",
        "1571024400000",
        "43752.23611",
    ],
)
def test_forms_of_one_time(cell):
    assert times(cell, "") == ["2019-10-14T03:40", None]


def test_midnight_and_noon():
    assert times("2024-01-31 24:00", "2024-02-01", "2024-02-01 12:00 AM") == ["2024-01-31T23:00"] * 3
    assert times("2024-02-01 12:00 PM") == ["2024-02-01T11:00"]


def test_a_header_that_says_utc_beats_the_zone():
    assert times("2024-01-31 06:00", header="Time (UTC)") == ["2024-01-31T06:00"]


def test_the_column_settles_day_and_month():
    assert times("01/02/2024 06:00", "13/02/2024 06:00")[0] == "2024-02-01T05:00"
    assert times("01/02/2024 06:00", "01/13/2024 06:00")[0] == "2024-01-02T05:00"
    assert times("01/02/2024 23:00", "01/03/2024 00:00")[0] == "2024-01-02T22:00"
    assert times("01.02.2024 06:00") == ["2024-02-01T05:00"]


def test_date_and_time_in_two_columns():
    table = parse_table("date;time\n31.01.2024;6:00\n31.01.2024 00:00;24:00\n", "f")
    assert list(map(utc_text, table.times(1, VIENNA, date_index=0))) == ["2024-01-31T05:00:00Z", "2024-01-31T23:00:00Z"]
    with pytest.raises(InputError, match="f:2: time: the time of day is missing"):
        parse_table("date;time\n31.01.2024;\n", "f").times(1, VIENNA, date_index=0)


def test_row_order_settles_the_repeated_hour():
    assert autumn("01:00", "02:00", "02:00", "03:00") == ["23:00", "00:00", "01:00", "02:00"]
    assert autumn("03:00", "02:00", "02:00", "01:00") == ["02:00", "01:00", "00:00", "23:00"]
    assert autumn("00:10", "02:40", "02:10", "06:00") == ["22:10", "00:40", "01:10", "05:00"]


def test_end_labels_may_show_the_clock_before_its_change():
    def ends(day, *clocks):
        rows = "".join(f"{day} {clock};1\n" for clock in clocks)
        series = parse_series(f"time;value\n{rows}".encode(), "f", zone=VIENNA, labels="end").series
        return [utc_text(time)[11:16] for time in series.ends]

    autumn_ends = ends("27.10.2024", "01:00", "02:00", "03:00", "03:00", "04:00")
    assert autumn_ends == ["23:00", "00:00", "01:00", "02:00", "03:00"]
    assert ends("31.03.2024", "02:00", "04:00") == ["01:00", "02:00"]


@pytest.mark.parametrize(
    "clocks",
    [("01:00", "02:30", "03:00"), ("00:10", "02:30", "02:30", "06:00"), ("02:00", "04:00", "01:00", "02:00", "03:00")],
)
def test_a_repeated_hour_that_order_does_not_settle_is_refused(clocks):
    with pytest.raises(InputError, match=r"f:\d: start: .* occurs twice in Europe/Vienna. Write .*\+02:00 or"):
        autumn(*clocks)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024 06:00", "02/02/2024 06:00"], "f:2: .* day or the month first.* Write dates as"),
        (["13/02/2024", "14/02/2024", "02/15/2024"], "f:4: .* another order"),
        (["31.03.2024 02:30"], "f:2: .* does not exist"),
        (["30.02.2024 06:00"], "not a time"),
        (["2024-01-31 24:30"], "not a time"),
        (["31.01.2024 06:00-07:00"], "not a time"),
        (["0024-01-31"], "not a time"),
    ],
)
def test_unclear_times_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        times(*cells)


def test_local_times_need_a_zone():
    with pytest.raises(InputError, match=r"f:3: .*--timezone"):
        times("2024-01-31T05:00Z", "2024-01-31T06:00", zone=None)


@pytest.mark.slow
@given(
    zone=st.sampled_from(["Europe/Vienna", "America/New_York", "America/Santiago", "Asia/Kolkata"]),
    day=st.sampled_from(["2024-03-09", "2024-03-30", "2024-04-06", "2024-09-07", "2024-10-26", "2024-11-02"]),
    step=st.sampled_from([900, 3600]),
    order=st.sampled_from([1, -1]),
)
def test_local_times_survive_any_clock_change(zone, day, step, order):
    first = int(datetime.fromisoformat(f"{day}T00:00Z").timestamp())
    true = range(first, first + 2 * 86400, step)[::order]
    cells = [f"{datetime.fromtimestamp(time, ZoneInfo(zone)):%d.%m.%Y %H:%M}" for time in true]
    assert times(*cells, zone=ZoneInfo(zone)) == [utc_text(time)[:16] for time in true]
