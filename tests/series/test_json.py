import json

import pytest

from ems.core.errors import InputError
from ems.series.files.refusals import NoData, ProviderError

T0, T1, T2 = 1706659200, 1706662800, 1706666400
ISO = ["2024-01-31T00:00Z", "2024-01-31T01:00Z"]
WEATHER = {
    "latitude": 48.2,
    "utc_offset_seconds": 7200,
    "hourly_units": {"time": "iso8601", "temperature_2m": "°F", "shortwave_radiation": "W/m²"},
    "hourly": {
        "time": ["2025-10-26T02:00", "2025-10-26T03:00"],
        "temperature_2m": [32, 50],
        "shortwave_radiation": [1, 2],
        "shortwave_radiation_instant": [3, 4],
    },
    "daily": {"time": ["2025-10-26", "2025-10-27"], "rain_sum": [5, 6]},
}
WEATHER_CSV = """\
latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
48.2,16.4,170.0,7200,Europe/Vienna,GMT+2

time,temperature_2m (°F),shortwave_radiation (W/m²),shortwave_radiation_instant (W/m²)
2025-10-26T02:00,32,1,3
2025-10-26T03:00,50,2,4

time,rain_sum (mm)
2025-10-26,5
2025-10-27,6
"""


@pytest.mark.parametrize(
    "document",
    [
        {"license_info": "CC", "unix_seconds": [T0, T1], "price": [12.5, -30], "unit": "EUR / MWh"},
        {
            "data": [
                {"start_timestamp": T0 * 1000, "end_timestamp": T1 * 1000, "marketprice": 12.5, "unit": "Eur/MWh"},
                {"start_timestamp": T1 * 1000, "end_timestamp": T2 * 1000, "marketprice": -30, "unit": "Eur/MWh"},
            ]
        },
        [
            {"value": 1.25, "time": ISO[0]},
            {"time": ISO[1], "value": "-3"},
            {"time": "2024-01-31T02:00Z", "value": None},
        ],
        {"a": {"today": [{"startsAt": ISO[0], "p": {"x": 1.25}}], "tomorrow": [{"startsAt": ISO[1], "p": {"x": -3}}]}},
        {"unit": "EUR/kWh", "values": [[ISO[0], 0.0125], [ISO[1], -0.03]]},
        [["time", "price_eur_per_mwh"], [ISO[0], 12.5], [ISO[1], -30]],
        {ISO[0]: 1.25, ISO[1]: -3},
        {"unix_seconds": [T0, T1], "kinds": [{"name": "Spot", "data": [1.25, -3]}]},
    ],
)
def test_shapes_of_one_series(intervals, document):
    assert intervals(json.dumps(document), unit="ct/kWh") == [("01-31 00:00", 60, 1.25), ("01-31 01:00", 60, -3)]


def test_one_record_a_line(parse):
    text = "\n".join(json.dumps({"time": time, "v": 1.234}) for time in ISO)
    assert parse(text.encode("utf-16")).series.values.tolist() == [1.234, 1.234]


@pytest.mark.parametrize("text", [json.dumps(WEATHER), WEATHER_CSV], ids=["json", "csv"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"unit": "degC"}, [("10-26 00:00", 60, 0), ("10-26 01:00", 60, 10)]),
        ({"column": "shortwave_radiation"}, [("10-25 23:00", 60, 1), ("10-26 00:00", 60, 2)]),
        ({"column": "instant"}, [("10-26 00:00", 60, 3), ("10-26 01:00", 60, 4)]),
        ({"column": "rain"}, [("10-25 22:00", 1440, 5), ("10-26 22:00", 1440, 6)]),
    ],
)
def test_open_meteo_keeps_one_offset_and_gives_means_of_the_preceding_hour(intervals, text, options, expected):
    assert intervals(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ('{"object": "list", "data": []}', NoData, "no data for this period"),
        (json.dumps({"unix_seconds": [T0, T1], "price": [None, None]}), NoData, "no values"),
        ('{"error": true, "reason": "Latitude is wrong"}', ProviderError, "Latitude is wrong"),
        (json.dumps({"time": ISO, "v": [1]}), InputError, "'v' has 1 entries, but 'time' has 2"),
        (json.dumps({"time": ISO, "v": [1, True]}), InputError, "f:2: v: 'true' is not a number"),
        ('{"time": [\n"2024-01-31", ', InputError, "f:2: not valid JSON.* cut short"),
        ('// exported\n[{"time": 1}]', InputError, "f:1: not valid JSON"),
        ('{"2024-01-31": 1, "2024-01-31": 2}', InputError, "has two values"),
    ],
)
def test_documents_without_a_series_are_told_apart(parse, text, kind, message):
    with pytest.raises(InputError, match=message) as refusal:
        parse(text)
    assert type(refusal.value) is kind
