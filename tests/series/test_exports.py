"""The habits of market and meter exports, in small files."""

import logging
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from ems.core.errors import InputError
from ems.core.times import parse_time
from ems.series.files.refusals import NoData
from ems.series.files.repairs import collected_warnings

HOUR_THEN_QUARTER = [("09-30 21:00", 60, 1), ("09-30 22:00", 15, 2)]


def lines(*rows):
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    "rows",
    [
        ("MTU,Price", "30.09.2025 23:00 - 01.10.2025 00:00,1", "01.10.2025 00:00 - 01.10.2025 00:15,2"),
        ('"MTU,""Price"""', '"30/09/2025 23:00 - 01/10/2025 00:00,""1"""', '"01/10/2025 00:00 - 01/10/2025 00:15,2"'),
        ("period,v", "2025-09-30T21:00Z/2025-09-30T22:00Z,1", "2025-09-30T22:00Z/2025-09-30T22:15Z,2"),
        ("Zeitraum;Preis", "30.09.2025 23:00-00:00;1", "01.10.2025 00:00–00:15;2"),
        ("Datum;Zeit;Preis", "30.09.2025;23:00 - 24:00;1", "01.10.2025;00:00-00:15;2"),
        ("Datum;Ende;Anfang;Preis", "30.09.2025;00:00;23:00;1", "01.10.2025;00:15;00:00;2"),
        ("Datum;von;bis;Preis", "30.09.2025;23:00;23:59;1", "01.10.2025;00:00;00:14;2"),
        ("Start;End;v", "Oct 1, 2025 12:00 AM;Oct 1, 2025 12:15 AM;2", "Sep 30, 2025 11:00 PM;Oct 1, 2025 12:00 AM;1"),
        ("Datum von;von;Datum bis;bis;v", "30.09.25;23:00;01.10.25;00:00;1", "01.10.25;00:00;01.10.25;00:15;2"),
        ("30.09.2025 23:00;01.10.2025 00:00;1", "01.10.2025 00:00;01.10.2025 00:15;2"),
    ],
)
@pytest.mark.parametrize("labels", ["start", "end"])
def test_written_ends_set_the_lengths(intervals, rows, labels):
    assert intervals(lines(*rows), labels=labels) == HOUR_THEN_QUARTER


def test_one_row_with_an_end_is_a_series(intervals):
    assert intervals("from,to,kWh\n2024-01-31T00:00Z,2024-01-31T02:00Z,8", unit="kW") == [("01-31 00:00", 120, 4)]


def test_tariff_periods_include_their_last_day(intervals):
    text = lines("von;bis;Preis", "01.01.2024;31.01.2024;1", "01.02.2024;29.02.2024;2")
    assert intervals(text) == [("12-31 23:00", 31 * 1440, 1), ("01-31 23:00", 29 * 1440, 2)]


def test_overlapping_intervals_are_refused(parse):
    with pytest.raises(InputError, match=r"f:2: this interval ends at .* after the one on line 3 begins"):
        parse(lines("Datum;von;bis;v", "31.01.2024;00:00;01:00;1", "31.01.2024;00:15;00:30;2"))


def test_an_end_before_its_start_is_mended(parse):
    found = parse(lines("von;bis;v", "31.03.2024 01:00;30.03.2024 02:00;1", "31.03.2024 03:00;31.03.2024 04:00;2"))
    assert (found.series.ends - found.series.starts).tolist() == [3600, 3600]
    assert "not after its start follows the other rows: line 2" in found.warnings[0]


@pytest.mark.parametrize(
    "spans",
    [
        ("01:00 - 02:00", "02:00 - 03:00", "02:00 - 03:00", "03:00 - 04:00"),
        ("01:00 - 02:00", "02:00 - 02:00", "02:00 - 03:00", "03:00 - 04:00"),
        ("01:00 - 02:00 (CEST)", "02:00 (CEST) - 02:00 (CET)", "02:00 (CET) - 03:00", "03:00 - 04:00"),
    ],
)
def test_spans_through_the_repeated_hour(intervals, spans):
    text = lines("MTU,v", *(f"26.10.2025 {span},{value}" for value, span in enumerate(spans)))
    starts = ["10-25 23:00", "10-26 00:00", "10-26 01:00", "10-26 02:00"]
    assert intervals(text) == [(start, 60, value) for value, start in enumerate(starts)]


@pytest.mark.parametrize("day", ["2025-10-26", "2026-03-29"])
@pytest.mark.parametrize("step", [900, 3600])
@pytest.mark.parametrize("style", ["start", "end", "end before the change", "span"])
def test_nothing_is_shifted_doubled_or_dropped_at_a_clock_change(parse, day, step, style):
    def clock(time, early=0):
        shown = time + datetime.fromtimestamp(time - early, ZoneInfo("Europe/Vienna")).utcoffset().seconds
        return f"{datetime.fromtimestamp(shown, UTC):%d.%m.%Y %H:%M}"

    starts = list(range(parse_time(day, UTC) - 7200, parse_time(day, UTC) + 86400, step))
    cells = {
        "start": clock,
        "end": lambda time: clock(time + step),
        "end before the change": lambda time: clock(time + step, early=1),
        "span": lambda time: f"{clock(time)} - {clock(time + step)}",
    }
    text = lines("Zeit;v", *(f"{cells[style](time)};{value}" for value, time in enumerate(starts, 1)))
    found = parse(text, labels="end" if style.startswith("end") else "start")
    assert found.series.starts.tolist() == starts
    assert found.series.ends.tolist() == [start + step for start in starts]
    assert (found.series.values.tolist(), found.warnings) == (list(range(1, len(starts) + 1)), ())


def test_the_skipped_hour_may_be_filled_with_a_zero_but_not_with_a_value(intervals, caplog):
    def text(filler):
        return lines("Zeit;v", "29.03.2026 01:00;1", f"29.03.2026 02:00;{filler}", "29.03.2026 03:00;2")

    assert intervals(text("")) == intervals(text(0)) == [("03-29 00:00", 60, 1), ("03-29 01:00", 60, 2)]
    assert "clocks skip are dropped: line 3" in caplog.text
    with pytest.raises(InputError, match=r"f:3: .* does not exist .*--labels end.*--timezone Etc/GMT-1"):
        intervals(text(5))
    assert len(intervals(text(5), zone=ZoneInfo("Etc/GMT-1"))) == 3


def test_a_second_pass_may_follow_later_rows(parse):
    rows = [f"26.10.2025 0{hour}:00;{value}" for hour, value in ((1, 1), (2, 2), (3, 4), (4, 5), (2, 3))]
    found = parse(lines("Zeit;v", *rows))
    assert found.series.values.tolist() == [1, 2, 3, 4, 5]
    assert "second pass of the repeated hour: line 6" in found.warnings[0]


def test_a_single_pass_is_clear_only_at_the_edge_of_a_file(intervals):
    before, repeated, after = (f"26.10.2025 0{hour}:00;1" for hour in (1, 2, 3))
    assert intervals(lines("Zeit;v", before, repeated))[1][0] == "10-26 00:00"
    assert intervals(lines("Zeit;v", repeated, after))[0][0] == "10-26 01:00"
    with pytest.raises(InputError, match=r"f:3: .* occurs twice"):
        intervals(lines("Zeit;v", before, repeated, after))


def test_a_wrong_offset_is_mended_but_a_real_change_of_offset_is_not(intervals, caplog):
    def text(*clocks):
        return lines("time,v", *(f"2024-01-31T{clock},{value}" for value, clock in enumerate(clocks)))

    hours = [(f"01-31 0{hour}:00", 60, hour) for hour in range(3)]
    assert intervals(text("01:00+01:00", "01:00+00:00", "03:00+01:00")) == hours
    assert not caplog.text
    assert intervals(text("01:00+01:00", "02:00+00:00", "03:00+01:00")) == hours
    assert "replaced by its neighbours': line 3" in caplog.text


@pytest.mark.parametrize("zone", [None, ZoneInfo("Europe/Helsinki")])
def test_the_zone_in_a_header_goes_before_the_given_one(intervals, zone):
    assert intervals("MTU (CET/CEST),v\n01.07.2024 02:00 - 01.07.2024 03:00,1", zone=zone) == [("07-01 00:00", 60, 1)]


def test_a_column_named_for_ends_is_read_as_ends(intervals, caplog):
    assert intervals(lines("bis;v", "31.01.2024 01:15;1", "31.01.2024 01:30;2"))[0] == ("01-31 00:00", 15, 1)
    assert "--labels end" in caplog.text


def test_the_coupled_auction_is_taken_from_interleaved_rows(parse):
    header, span = "MTU,Sequence,Day-ahead Price (EUR/MWh)", "31.01.2026 01:00 - 31.01.2026 01:15"
    text = lines(header, f"{span},Sequence Sequence 2,20", f"{span},Sequence Sequence 1,10")
    assert parse(text).series.values.tolist() == [10]
    assert parse(text, column="sequence 2").series.values.tolist() == [20]
    with pytest.raises(NoData, match="--column 'sequence 2'"):
        parse(lines(header, f"{span},Sequence 2,20"))


def test_an_hourly_price_in_quarter_hour_rows_holds_for_its_hour(intervals):
    rows = [
        f"2024-01-31T0{hour}:{minute:02}Z,{'-' if minute else hour}" for hour in range(8) for minute in (0, 15, 30, 45)
    ]
    found = intervals(lines("time,v", *rows, "2024-01-31T08:00Z,8", "2024-01-31T08:15Z,9"))
    assert [length for _, length, _ in found] == [60] * 8 + [15, 15]
    assert intervals(lines("time,v", *rows[:4])) == [("01-31 00:00", 15, 0)]


@pytest.mark.parametrize(
    ("top", "extra"),
    [
        (["Zeit;Wert;Preis", ";Energie (kWh);Preis (EUR/MWh, EUR/tCO2)"], ";5"),
        (["Zähler 7", ";kWh", "", "Zeit;Wert"], ""),
        (["Einheit:;kWh", "Zeit;Status;Wert"], None),
        (["Lastgang, Werte in kWh", "Zeit;Wert"], ""),
        (["Zeit;Wert;Einheit"], ";kWh"),
    ],
)
def test_a_unit_outside_the_header_counts(parse, top, extra):
    cells = "W;2" if extra is None else f"2{extra}"
    text = lines(*top, f"31.01.2024 01:00;{cells}", f"31.01.2024 01:15;{cells}")
    assert parse(text, unit="kW").series.values.tolist() == [8, 8]


def test_a_column_of_mixed_units_is_refused(parse):
    with pytest.raises(InputError, match="f:3: unit: the unit changes from 'kW' to 'MW'"):
        parse(lines("time,v,unit", "2024-01-31,1,kW", "2024-02-01,1,MW"))


def test_warnings_reach_their_own_caller_every_time_and_at_any_log_level(parse, caplog):
    text = lines("time,v", "2024-01-31,1", "2024-01-31,1", "2024-02-01,2")
    caplog.set_level(logging.ERROR, logger="ems")
    with collected_warnings() as warnings, ThreadPoolExecutor() as pool:
        assert pool.submit(parse, text).result().warnings == ("f: repeated rows are merged: line 3",)
        assert warnings == []
        assert list(parse(text).warnings) == warnings != []
