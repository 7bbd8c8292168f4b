from zoneinfo import ZoneInfo

import pytest

from ems.core.times import local_text, parse_time, utc_text

VIENNA = ZoneInfo("Europe/Vienna")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-01-31", "2024-01-30T23:00:00Z"),
        (" 2024-07-01 06:00 ", "2024-07-01T04:00:00Z"),
        ("2024-07-01T06:00Z", "2024-07-01T06:00:00Z"),
        ("2024-10-27T02:30+01:00", "2024-10-27T01:30:00Z"),
        ("2024-03-31T03:00", "2024-03-31T01:00:00Z"),
    ],
)
def test_times_without_an_offset_are_in_the_zone(text, expected):
    assert utc_text(parse_time(text, VIENNA)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2024-03-31T02:30", "the clocks skip it"),
        ("2024-10-27T02:30", r"Write 2024-10-27T02:30\+02:00 or 2024-10-27T02:30\+01:00"),
        ("yesterday", "is not a time"),
        ("0024-01-31", "outside the years"),
    ],
)
def test_unclear_times_say_why(text, message):
    with pytest.raises(ValueError, match=message):
        parse_time(text, VIENNA)


def test_local_text_shows_the_clock_on_site():
    assert local_text(parse_time("2024-07-01T22:30Z", VIENNA), VIENNA) == "2024-07-02 00:30"
