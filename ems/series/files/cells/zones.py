"""The time zones that files name by abbreviation."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from ems.core.times import HOUR
from ems.series.files.cells.headers import fold

_SUMMER_HOURS = {"west": 1, "bst": 1, "cest": 2, "mesz": 2, "eest": 3}
_WINTER_HOURS = {"utc": 0, "gmt": 0, "wet": 0, "cet": 1, "mez": 1, "eet": 2}
OFFSETS = {name: hours * HOUR for name, hours in (_SUMMER_HOURS | _WINTER_HOURS).items()}

_REGIONS = {"cet": "Europe/Brussels", "mez": "Europe/Berlin", "eet": "Europe/Athens", "wet": "Europe/Lisbon"}


def named_zone(header: str, given: tzinfo | None) -> tzinfo | None:
    """The zone in a header such as `MTU (CET)`. That may mean a fixed offset, so a given zone that fits it stays."""
    words = fold(header).split("_")
    if {"utc", "gmt"} & set(words) and not re.search(r"(?i)(utc|gmt) ?[-+] ?\d|bst", header):
        return UTC
    name = next((word for word in words if word in _REGIONS), None)
    if name is None:
        return None
    fits = datetime(2024, 1, 15, tzinfo=given).utcoffset() == timedelta(seconds=OFFSETS[name])
    return given if fits and not _SUMMER_HOURS.keys() & words else ZoneInfo(_REGIONS[name])
