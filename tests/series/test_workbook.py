from datetime import date, datetime, time, timedelta

import pytest

from ems.core.errors import InputError
from tests.series.workbooks import with_sheet_xml, workbook

DAY = date(2024, 1, 31)
LOAD = [["time", "kW"], ["2024-01-31 23:45", 1.234], ["2024-02-01 00:00", 2]]
EXPECTED = [("01-31 22:45", 15, 1.234), ("01-31 23:00", 15, 2)]


@pytest.mark.parametrize(
    "rows",
    [
        LOAD,
        [["Zeit", "kW"], [datetime.combine(DAY, time(23, 44, 59, 998000)), 1.234], [date(2024, 2, 1), 2]],
        [["Meter 7"], [], [None, "Datum", "Zeit", "kW"], [None, DAY, time(23, 45), 1.234], [], [None, DAY, "24:00", 2]],
        [["Datum", "Zeit", "kW"], [DAY, "23:45", 1.234, "checked"], [DAY, timedelta(days=1), 2], ["Summe", None, 3]],
    ],
)
def test_sheets_as_people_fill_them(intervals, rows):
    assert intervals(workbook(Load=rows)) == EXPECTED


def test_the_sheet_with_the_series_is_found(intervals):
    assert intervals(workbook(Notes=[["Made by", "me"]], Empty=[], Load=LOAD, Old=LOAD, hidden=["Old"])) == EXPECTED
    with pytest.raises(InputError, match="several sheets could be meant: 'Load', 'Old'"):
        intervals(workbook(Load=LOAD, Old=LOAD))


def test_a_mistake_names_its_sheet_and_row(parse):
    with pytest.raises(InputError, match=r"f \[Load\]:5: kW: '#DIV/0!' is not a number"):
        parse(workbook(Notes=[["Hello"]], Load=[*LOAD, [], ["2024-02-01 00:15", "#DIV/0!"]]))


def test_a_percentage_is_read_as_it_is_shown(parse):
    data = workbook(Share=[["time", "share [%]"], [DAY, 0.5], ["2024-02-01", 60]], formats={"B2": "0%"})
    assert parse(data, unit="").series.values.tolist() == [0.5, 0.6]


def test_a_wrong_declared_size_loses_no_row(intervals):
    assert intervals(with_sheet_xml(workbook(Load=LOAD), lambda xml: xml.replace(b"A1:B3", b"A1:A1"))) == EXPECTED
