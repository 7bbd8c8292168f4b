"""Times that recur in the site's zone, written as `nov-feb mon-fri 07:00-20:00`."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, tzinfo
from functools import cache, lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator

from ems.assets.fields import Written
from ems.core.errors import suggest
from ems.core.times import DAY, MINUTE, next_midnight
from ems.series.series import Floats, Times

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
HOLIDAY = len(DAYS)
"""A holiday is a kind of day of its own, and no weekday."""
MINUTES_A_DAY = DAY // MINUTE
_HOURS = re.compile(r"(\d\d?):(\d\d)-(\d\d?):(\d\d)")
_EXAMPLE = "Write, for example, '07:00-20:00', 'sat,sun,holiday' or 'nov-feb mon-fri 16:00-19:00'"
_CLOCK = np.arange(MINUTES_A_DAY)


@dataclass(frozen=True)
class Window:
    """Hours that run past midnight belong to the day on which they begin. Without days or months, all count."""

    hours: tuple[tuple[int, int], ...] = ((0, MINUTES_A_DAY),)
    """In minutes of the day. An end may lie in the next."""
    days: frozenset[int] = frozenset()
    months: frozenset[int] = frozenset()

    def covers(self, day: date, clock: Times, holidays: "Holidays") -> NDArray[np.bool_]:
        """For these minutes of the day's clock."""
        covered = np.zeros(len(clock), dtype=bool)
        for begun, minutes in ((day, clock), (day - timedelta(days=1), clock + MINUTES_A_DAY)):
            kind = HOLIDAY if begun in holidays else begun.weekday()
            if (not self.days or kind in self.days) and (not self.months or begun.month - 1 in self.months):
                for start, end in self.hours:
                    covered |= (minutes >= start) & (minutes < end)
        return covered


@dataclass(frozen=True)
class Holidays:
    dates: frozenset[date] = frozenset()
    regions: tuple[str, ...] = ()

    def __contains__(self, day: date) -> bool:
        return day in self.dates or any(day in _public_holidays(region, day.year) for region in self.regions)

    def __bool__(self) -> bool:
        return bool(self.dates or self.regions)


@dataclass(frozen=True)
class Timetable:
    """Groups of windows. A time belongs to the first group that covers it."""

    groups: tuple[tuple[Window, ...], ...]
    zone: tzinfo
    holidays: Holidays = Holidays()

    def shares(self, edges: Times) -> Floats:
        """By group and step: the share of the step that belongs to it."""
        first, groups = self._minutes(int(edges[0]), int(edges[-1]))
        marks = groups == np.arange(len(self.groups))[:, None]
        so_far = np.concatenate([np.zeros((len(marks), 1)), np.cumsum(marks, axis=1)], axis=1) * MINUTE
        times = first + MINUTE * np.arange(len(groups) + 1)
        return np.array([np.diff(np.interp(edges, times, row)) for row in so_far]) / np.diff(edges)

    def covers(self, times: Times) -> NDArray[np.bool_]:
        """Whether any group holds each of these sorted times."""
        first, groups = self._minutes(int(times[0]), int(times[-1]) + 1)
        return groups[(times - first) // MINUTE] >= 0

    def _minutes(self, start: int, end: int) -> tuple[int, NDArray[np.int16]]:
        day = datetime.fromtimestamp(start, self.zone).date()
        first = int(datetime(day.year, day.month, day.day, tzinfo=self.zone).timestamp())
        days, reached = [], first
        while reached < end:
            days.append(_groups_of_day(self, reached))
            reached += MINUTE * len(days[-1])
        skipped = (start - first) // MINUTE
        return first + MINUTE * skipped, np.concatenate(days)[skipped : -((first - end) // MINUTE)]


@lru_cache(maxsize=1024)
def _groups_of_day(timetable: Timetable, midnight: int) -> NDArray[np.int16]:
    """The group of each minute of a local day, or −1."""
    zone = timetable.zone
    # Clocks change on a quarter hour.
    quarters = [datetime.fromtimestamp(t, zone) for t in range(midnight, next_midnight(midnight, zone), 15 * MINUTE)]
    clock = (np.array([60 * each.hour + each.minute for each in quarters])[:, None] + np.arange(15)).ravel()
    groups = np.full(len(clock), -1, dtype=np.int16)
    for index, windows in reversed(list(enumerate(timetable.groups))):
        for window in windows:
            groups[window.covers(quarters[0].date(), clock, timetable.holidays)] = index
    return groups


def read_window(written: object) -> Window:
    text = re.sub(r"\s*([-,])\s*", r"\1", str(written).lower().replace("–", "-"))
    hours: list[tuple[int, int]] = []
    days: set[int] = set()
    months: set[int] = set()
    if not isinstance(written, str) or not (words := text.replace(",", " ").split()):
        raise ValueError(f"{written!r} names no time. {_EXAMPLE}")
    for word in words:
        if match := _HOURS.fullmatch(word):
            hours.append(_read_hours(word, *map(int, match.groups())))
        elif word in ("holiday", "holidays"):
            days.add(HOLIDAY)
        elif found := _read_names(word, DAYS):
            days |= found
        elif found := _read_names(word, MONTHS):
            months |= found
        else:
            raise ValueError(f"'{word}' is no span of hours, weekday or month. {_EXAMPLE}")
    return Window(tuple(hours) or Window.hours, frozenset(days), frozenset(months))


def _read_hours(word: str, hour: int, minute: int, end_hour: int, end_minute: int) -> tuple[int, int]:
    start, end = 60 * hour + minute, 60 * end_hour + end_minute
    if max(minute, end_minute) > 59 or start >= MINUTES_A_DAY or end > MINUTES_A_DAY:
        raise ValueError(f"'{word}' is not within 00:00-24:00")
    if start == end:
        raise ValueError(f"'{word}' ends when it begins. For a whole day, leave the hours out")
    return start, end if end > start else end + MINUTES_A_DAY


def _read_names(word: str, names: Sequence[str]) -> set[int]:
    known = {spelling: index for index, name in enumerate(names) for spelling in (name, name[:3])}
    ends = word.split("-")
    if len(ends) > 2 or not known.keys() >= set(ends):
        return set()
    first, last = known[ends[0]], known[ends[-1]]
    return {(first + offset) % len(names) for offset in range((last - first) % len(names) + 1)}


def _read_windows(written: object) -> tuple[Window, ...]:
    if written == []:
        raise ValueError(f"the list is empty. {_EXAMPLE}")
    return tuple(map(read_window, written if isinstance(written, list) else [written]))


def _read_holidays(written: object) -> Holidays:
    dates, regions = set(), []
    for entry in map(str, written if isinstance(written, list) else [written]):
        if entry[:1].isdigit():
            try:
                dates.add(date.fromisoformat(entry))
            except ValueError:
                raise ValueError(f"'{entry}' is not a date. Write, for example, 2024-12-24") from None
        else:
            _public_holidays(entry.upper(), 2020)
            regions.append(entry.upper())
    return Holidays(frozenset(dates), tuple(regions))


@cache
def _public_holidays(region: str, year: int) -> Collection[date]:
    import holidays

    country, _, part = region.partition("-")
    try:
        return frozenset(holidays.country_holidays(country, subdiv=part or None, years=year))
    except NotImplementedError:
        parts = holidays.list_supported_countries().get(country)
        hint = suggest(region, [f"{country}-{each}" for each in parts], 0.9) if parts else "Write it as AT or DE-BY."
        raise ValueError(f"the holidays of '{region}' are not known. {hint.rstrip('.')}") from None


Windows = Annotated[
    tuple[Window, ...],
    PlainValidator(_read_windows),
    Written("local times such as `mon-fri 07:00-20:00`, or a list of them", str, list[str]),
]
WrittenHolidays = Annotated[
    Holidays,
    PlainValidator(_read_holidays),
    Written("a region such as `DE-BY`, or a list of regions and dates", str, list[str]),
]


def day_turn(windows: Sequence[Window]) -> int:
    """The minute of the day from which starts are counted: when a shift begins that crosses midnight, or else 0."""
    # Whole days, such as a weekend beside the night shifts, have no beginning of their own.
    spans = [span for window in windows for span in window.hours if span != (0, MINUTES_A_DAY)]
    is_open = Window(tuple(spans)).covers(date(2024, 1, 1), _CLOCK, Holidays())
    if is_open.all():
        return min((start for start, end in spans if end > MINUTES_A_DAY), default=0)
    if not is_open[-1] or not (is_open[0] or any(window.hours == Window.hours for window in windows)):
        return 0
    return int(np.flatnonzero(~is_open)[-1]) + 1


def longest_opening(windows: Sequence[Window]) -> float:
    """In seconds, of windows that touch. It is an upper bound: any day may be a holiday, and in any month."""
    widest = [Window(each.hours) if HOLIDAY in each.days else replace(each, months=frozenset()) for each in windows]
    days = (date(2024, 1, 1) + timedelta(days=count) for count in range(15))
    is_open = np.concatenate([np.any([each.covers(day, _CLOCK, Holidays()) for each in widest], 0) for day in days])
    closed = np.flatnonzero(~is_open)
    return MINUTE * (int(np.diff(closed).max()) - 1) if len(closed) else math.inf
