"""A column of dates and times as written, before any time zone is applied."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise

from ems.series.cells import BadCells, is_missing, quoted
from ems.times import DAY, HOUR, MINUTE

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

_DATE_AND_CLOCK = re.compile(
    r"(.{6,40}?)(?:[Tt_]|,? +(?:at |um )?)(\d\d?(?::|\.\d\d\b(?![./-]\d{4})| ?[AaPp]\.?[Mm]).*)"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+][\d:]+)?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_SPAN = re.compile(r"\d\d?:\d\d ?-\d\d?:\d\d")
_UNIX = re.compile(r"(\d{9,10})(?:\d{3}|\.0+)?")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[-+−])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? +")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d|(?<=\D)\d)\2(\d\d|(?<=\D)\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_EITHER_ORDER = re.compile(r"\d[-/] ?\d\d?[-/]")
_DAY_THEN_NAME = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-. ]*(?P<month>[^\W\d]+)[-., ]*(?P<year>\d{4}|\d\d)")
_NAME_THEN_DAY = re.compile(r"(?P<month>[^\W\d]+)\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})")


def is_stamp(cell: str) -> bool:
    """A date, with or without a time of day, or Unix time."""
    return any(_stamp(cell, day_first) for day_first in (True, False))


def is_clock(cell: str) -> bool:
    """A time of day alone."""
    return not cell.replace(".", "").lstrip("+-").isdigit() and _clock(cell) is not None


def is_serial(cell: str) -> bool:
    """A spreadsheet's count of days, in the years 2000 to 2099."""
    return bool(_SERIAL.fullmatch(cell)) and 36526 <= int(cell[:5]) < 73051


def parse_serial(cell: str) -> Stamp:
    """Rounds to the minute, as a fraction of a day is seldom written in full."""
    return round((float(cell.replace(",", ".")) - _SERIAL_OF_1970) * DAY / MINUTE) * MINUTE, None


def parse_stamps(cells: Sequence[str]) -> list[Stamp | None]:
    """Dates such as 01/02/2024 are read in the one order that the whole column allows."""
    stamps = [_stamp(cell, True) for cell in cells]
    other_order = stamps
    if _EITHER_ORDER.search("\n".join(cell for cell in cells if not cell[:4].isdigit())):
        other_order = [_stamp(cell, False) for cell in cells]
    if other_order.count(None) < stamps.count(None):
        stamps, other_order = other_order, stamps
    causes = {
        row: f"{quoted(cell)} has day and month in another order than the other rows"
        if other_order[row]
        else f"{quoted(cell)} is not a time"
        for row, cell in enumerate(cells)
        if stamps[row] is None and not is_missing(cell)
    }
    if causes:
        raise BadCells(causes, "Write, for example, 2024-01-31 06:00 or 31.01.2024 06:00.")
    if other_order == stamps or other_order.count(None) > stamps.count(None):
        return stamps
    unbroken = [reading for reading in (stamps, other_order) if _runs_through_midnight(reading)]
    if len(unbroken) == 1:
        return unbroken[0]
    row = next(row for row in range(len(cells)) if stamps[row] != other_order[row])
    cause = f"{quoted(cells[row])} may have the day or the month first, and no other row tells which"
    raise BadCells({row: cause}, "Write dates as 2024-01-31 or 31.01.2024.")


def _runs_through_midnight(stamps: Sequence[Stamp | None]) -> bool:
    """Rows that go from 23:00 to 00:00 show which number is the day: the other order jumps by a month."""
    clocks = sorted({stamp[0] for stamp in stamps if stamp})
    midnights = [after - before for before, after in pairwise(clocks) if before // DAY != after // DAY]
    return bool(midnights) and max(midnights) <= HOUR


def _stamp(cell: str, day_first: bool) -> Stamp | None:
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
    midnight, clock = _midnight(date_text, day_first), _clock(clock_text)
    return None if midnight is None or clock is None else (midnight + clock[0], clock[1])


@lru_cache(maxsize=4096)
def _midnight(text: str, day_first: bool) -> int | None:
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
            return (found.toordinal() - _EPOCH) * DAY
    return None


@lru_cache(maxsize=4096)
def _clock(text: str) -> Stamp | None:
    match = _CLOCK.fullmatch(text)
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
        return seconds, 0 if match["utc"] else None
    offset = int(match["hours"]) * HOUR + int(match["minutes"] or 0) * MINUTE
    return (seconds, offset if match["sign"] == "+" else -offset) if offset <= 14 * HOUR else None
