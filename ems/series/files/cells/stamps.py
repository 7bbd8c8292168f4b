"""One date or time as written, before any time zone is applied."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

from ems.core.times import DAY, HOUR, MINUTE
from ems.series.files.cells.zones import OFFSETS

Stamp = tuple[int, int | None]
"""What the clock shows, in seconds since 1970, and its offset from UTC if one is written."""

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_OF_1970 = 25569
_YEARS = range(1971, 2201)
_MONTH_NAMES = (
    "january januar jänner",
    "february februar",
    "march märz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december dezember",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}

_CLOCK_AFTER_DATE = re.compile(r"(?:[Tt_]|,? +(?:at |um )?)(\d\d?(?::|\.\d\d\b(?![./-]\d{4})| ?[AaPp]\.?[Mm]).*)")
_DATE_AND_CLOCK = re.compile(rf"(.{{6,40}}?){_CLOCK_AFTER_DATE.pattern}")
_COMPACT = re.compile(r"((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+][\d:]+)?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_SPAN = re.compile(r"\d\d?:\d\d ?-\d\d?:\d\d")
_UNIX = re.compile(r"(\d{9,10})(?:\d{3}|\.0+)?")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[-+−])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
    rf"\s*(?:\(?(?P<zone>{'|'.join(OFFSETS)})\)?|\[\w+/[\w/]+\])?",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? +")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d|(?<=\D)\d)\2(\d\d|(?<=\D)\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_THEN_NAME = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-. ]*(?P<month>[^\W\d]+)[-., ]*(?P<year>\d{4}|\d\d)")
_NAME_THEN_DAY = re.compile(r"(?P<month>[^\W\d]+)\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})")


def is_stamp(cell: str) -> bool:
    """A date, with or without a time of day, or Unix time."""
    return len(cell) < 80 and any(parse_stamp(cell, day_first) for day_first in (True, False))


def is_clock(cell: str) -> bool:
    """A time of day alone."""
    return not cell.replace(".", "").lstrip("+-").isdigit() and parse_clock(cell) is not None


def is_serial(cell: str) -> bool:
    """A spreadsheet's count of days, in the years 2000 to 2099."""
    return bool(_SERIAL.fullmatch(cell)) and 36526 <= int(cell[:5]) < 73051


def parse_serial(cell: str) -> Stamp:
    """Rounds to the minute, as a fraction of a day is seldom written in full."""
    return round((float(cell.replace(",", ".")) - _SERIAL_OF_1970) * DAY / MINUTE) * MINUTE, None


def date_length(cell: str) -> int | None:
    """Where a time of day follows the date."""
    match = _DATE_AND_CLOCK.fullmatch(cell)
    return len(match[1]) if match and is_stamp(cell) else None


def clock_after_date(text: str) -> Stamp | None:
    match = _CLOCK_AFTER_DATE.fullmatch(text)
    return parse_clock(match[1]) if match and (text[0] == "T" or not _SPAN.fullmatch(match[1])) else None


def parse_stamp(cell: str, day_first: bool) -> Stamp | None:
    if len(cell) in (10, 13) and cell.isdecimal():
        return int(cell[:10]), 0
    if cell[10:11] in ("T", " ") and cell[4] == "-":
        date_text, clock_text = cell[:10], cell[11:].lstrip()
    elif match := _DATE_AND_CLOCK.fullmatch(cell):
        date_text, clock_text = match.groups()
    elif match := _COMPACT.fullmatch(cell):
        date_text, clock_text = match[1], f"{match[2]}:{match[3]}:{match[4] or '00'}{match[5] or ''}"
    elif match := _UNIX.fullmatch(cell):
        return (int(match[1]), 0) if len(cell) != 12 or "." in cell else None
    else:
        date_text, clock_text = cell, "00:00"
    # Outside ISO 8601, "06:00-07:00" is an hour's span, not a time seven hours behind UTC.
    if "T" not in cell and _SPAN.fullmatch(clock_text):
        return None
    midnight, clock = parse_date(date_text, day_first), parse_clock(clock_text)
    return None if midnight is None or clock is None else (midnight[0] + clock[0], clock[1])


@lru_cache(maxsize=4096)
def parse_date(text: str, day_first: bool) -> Stamp | None:
    text = _WEEKDAY.sub("", text.lower())
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = match[1], int(match[3]), int(match[4])
    elif match := _YEAR_LAST.fullmatch(text):
        year, month, day = match[4], int(match[3]), int(match[1])
        if not day_first and match[2] != ".":
            month, day = day, month
    elif match := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text):
        year, month, day = match["year"], _MONTHS.get(match["month"], 0), int(match["day"])
    else:
        return None
    with suppress(ValueError):
        found = date(int(year) + (2000 if len(year) == 2 else 0), month, day)
        if found.year in _YEARS:
            return (found.toordinal() - _EPOCH) * DAY, None
    return None


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> Stamp | None:
    match = _CLOCK.fullmatch(text) if len(text) < 60 else None
    if match is None:
        return None
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    # Spreadsheets keep times as fractions of a day, and write 00:15 as 00:14:59.999.
    seconds = hour * HOUR + minute * MINUTE + second + round(float((match["fraction"] or "0").replace(",", ".")))
    if minute > 59 or second > 59 or seconds > DAY:
        return None
    if not match["sign"]:
        return seconds, 0 if match["utc"] else OFFSETS.get((match["zone"] or "").lower())
    offset = int(match["hours"]) * HOUR + int(match["minutes"] or 0) * MINUTE
    return (seconds, offset if match["sign"] == "+" else -offset) if offset <= 14 * HOUR else None
