from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from ems.core.errors import InputError
from ems.core.times import parse_time, utc_text
from ems.series.files.reader import read_series

START = parse_time("2024-01-31", UTC)


@pytest.fixture
def read(write):
    """Reads rows of (minutes, cell, ...) below a header."""

    def read_rows(header, rows, **options):
        lines = [",".join([utc_text(START + 60 * minute), *map(str, cells)]) for minute, *cells in rows]
        return read_series(write("\n".join([f"time,{header}", *lines])), zone=None, **options)

    return read_rows


def spans(found):
    series = found.series
    return [((start - START) // 60, (end - START) // 60) for start, end in zip(series.starts, series.ends, strict=True)]


@pytest.mark.parametrize(
    ("header", "unit", "expected"),
    [
        ("price_eur_per_mwh", "EUR/kWh", 0.002),
        ("PriceEurPerMWh", "money/kWh", 0.002),
        ("price_eur_mwh_at", "ct/kWh", 0.2),
        ("price_per_kwh", "EUR/MWh", 2000),
        ("PRICE [EUR/MWH]", "EUR/kWh", 0.002),
        ("Preis (ct/kWh)", "EUR/MWh", 20),
        ("Preis in €/MWh", "EUR/kWh", 0.002),
        ("Price (net)", "EUR/MWh", 2),
        ("load_mw_forecast", "kW", 2000),
        ("Load [M W]", "kW", 2000),
        ("loadkW", "kW", 2),
        ("load_w", "kW", 0.002),
        ("MW", "kW", 2000),
        ("energy_kwh", "kW", 8),
        ("Energy [MWh]", "kW", 8000),
        ("energy_kwh", "MWh", 0.002),
        ("bhkw", "MW", 2),
        ("hall_c", "kW", 2),
        ("temperature_c", "K", 275.15),
        ("temp_k", "degC", -271.15),
        ("ghi_w_per_m2", "kW/m2", 0.002),
        ("Outdoor (deg C)", "K", 275.15),
        ("Outdoor (F)", "degC", -50 / 3),
        ("Price (c/kWh)", "EUR/MWh", 20),
        ("pv_kw_per_kwp", "", 2),
        ("share [%]", "", 0.02),
    ],
)
def test_values_come_in_the_unit_asked_for(read, header, unit, expected):
    found = read(header, [(0, 2), (15, 2)], unit=unit)
    assert (found.series.values[0], found.unit) == (pytest.approx(expected), unit)


@pytest.mark.parametrize(
    ("header", "unit"),
    [("pv_factor", None), ("cop", None), ("cop [-]", None), ("load_kw", "kW"), ("outdoor_c", "°C"), ("a [MWh]", "MWh")],
)
def test_without_a_unit_the_file_keeps_its_own(read, header, unit):
    found = read(header, [(0, 2), (15, 3)])
    assert (found.series.values.tolist(), found.unit) == ([2, 3], unit)


@pytest.mark.parametrize(
    ("header", "unit", "message"),
    [
        ("load_kw", "EUR/MWh", "data.csv:1: load_kw: 'kW' cannot be converted to EUR/MWh"),
        ("price_usd_per_mwh", "EUR/MWh", "'USD' is not the site's currency"),
        ("load [mW]", "kW", "Did you mean 'MW'"),
        ("load [blips]", "kW", "'blips' is not a known unit"),
        ("load", "kw", "unit: 'kw' is not a known unit"),
    ],
)
def test_units_that_do_not_fit_are_refused(read, header, unit, message):
    with pytest.raises(InputError, match=message):
        read(header, [(0, 2), (15, 2)], unit=unit)


def test_energy_is_spread_over_each_own_interval(read):
    found = read("kWh", [(0, 4), (60, 4), (120, 1), (135, 1), (150, 1)], unit="kW")
    assert found.series.values.tolist() == [4] * 5


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"column": "preheat_kw"}, 2), ({"column": "Heat"}, 1), ({"column": "pre"}, 2), ({"unit": "EUR/MWh"}, 3)],
)
def test_a_column_is_chosen_by_name_or_unit(read, options, expected):
    found = read("heat_kw,preheat_kw,Spot [EUR/MWh],note", [(0, 1, 2, 3, "a"), (60, 1, 2, 3, "b")], **options)
    assert found.series.values[0] == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "kW"}, "several columns could be meant: 'heat_kw', 'cooling_kw'. Choose one with --column"),
        ({"column": "kw"}, "several columns match 'kw'"),
        ({"column": "haet_kw"}, "Did you mean 'heat_kw'"),
        ({"unit": "EUR/MWh"}, "price_eur_per_mwh: the column has no values"),
    ],
)
def test_an_unclear_column_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read("heat_kw,cooling_kw,price_eur_per_mwh", [(0, 1, 2, ""), (60, 1, 2, "")], **options)


@pytest.mark.parametrize(
    ("minutes", "lengths"),
    [
        ([0, 15, 60, 75], [15] * 4),
        ([0, 60, 75, 90], [15] * 4),
        ([0, 15, 30, 120], [15] * 4),
        ([0, 30, 60, 75], [15] * 4),
        ([0, 15, 30, 90, 150, 165], [15] * 6),
        ([0, 60, 120, 135, 150], [60, 60, 15, 15, 15]),
        ([0, 60, 120, 240, 255, 270, 330, 345], [60, 60, 60, 15, 15, 15, 15, 15]),
        ([0, 60, 120, 150, 165, 180], [60, 60, 15, 15, 15, 15]),
        ([0, 15, 30, 45, 60, 120, 180], [15, 15, 15, 15, 60, 60, 60]),
        ([0, 60, 120, 240, 360, 480], [60] * 6),
        ([0, 1440, 2820, 4260], [1440, 1380, 1440, 1440]),
    ],
)
def test_resolution_changes_but_no_value_covers_a_missing_row(read, minutes, lengths):
    found = read("value", [(minute, 1) for minute in minutes])
    assert spans(found) == [(minute, minute + length) for minute, length in zip(minutes, lengths, strict=True)]


def test_a_missing_value_is_a_gap_with_a_warning(read, caplog):
    assert spans(read("value", [(0, 1), (15, "-"), (30, 0), (45, "")])) == [(0, 15), (30, 45)]
    assert "no value from 2024-01-31T00:15:00Z to 2024-01-31T00:30:00Z" in caplog.text


def test_end_labels_close_their_interval(read):
    found = read("value", [(minute, 1) for minute in (60, 120, 180, 195, 210, 240)], labels="end")
    assert spans(found) == [(0, 60), (60, 120), (120, 180), (180, 195), (195, 210), (225, 240)]


def test_rows_are_sorted_and_equal_duplicates_merged(read, caplog):
    assert read("value", [(60, 2), (0, ""), (0, 1), (60, 2.0)]).series.values.tolist() == [1, 2]
    assert "merged: lines 3, 5" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,v\n2024-01-01,1\n2024-01-02,2\n2024-01-01,3\n", "data.csv:4: .* 3.0 here and 1.0 on line 2"),
        ("time,v\n2024-01-01,1\n,2\n2024-01-03,3\n", "data.csv:3: this row has a value but no time"),
        ("time,v\n2024-01-01,1\n", "does not tell how long"),
        ("time,v\n", "no rows"),
        ("a,b\n1,2\n", "no column holds times"),
        ("time\n2024-01-01\n", "no column of values"),
        ('{"price": [1, 2]}', "JSON"),
    ],
)
def test_files_that_hold_no_series_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_series(write(text), zone=UTC)


@pytest.mark.parametrize(
    "text",
    [
        "Datum;Uhrzeit;Last\n31.01.2024;01:00;1,5\n31.01.2024;01:15;2\n",
        "Datum;bis;von;Last\n31.01.2024;01:15;01:00;1,5\n31.01.2024;01:30;01:15;2\n",
        "31.01.2024;01:00;1,5\n31.01.2024;01:15;2\n",
        ",time,load\n0,2024-01-31 01:00,1.5\n1,2024-01-31 01:15,2\n",
        "load,timestamp\n1.5,1706659200\n2,1706660100\n",
        "time,load\n45322.0416666667,1.5\n45322.0520833333,2\n",
        "time,load\nUTC,kW\n2024-01-31 00:00,1.5\n2024-01-31 00:15,2\n",
    ],
)
def test_the_time_is_found_in_any_column(write, text):
    found = read_series(write(text), zone=ZoneInfo("Europe/Vienna"))
    assert (spans(found), found.series.values.tolist()) == ([(0, 15), (15, 30)], [1.5, 2])


def test_a_changed_file_is_read_anew(read):
    assert read("value", [(0, 1), (60, 1)]).series.values[0] == 1
    assert read("value", [(0, 2), (60, 2)]).series.values[0] == 2
