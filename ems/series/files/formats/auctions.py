"""Chooses among the auctions that ENTSO-E lists for one zone."""

import re

from ems.core.errors import Mistake
from ems.series.files.refusals import NoData
from ems.series.files.repairs import warn

COUPLED = 1
"""The sequence of the coupled day-ahead auction, whose price tariffs follow. In DE-LU and AT, 2 is EXAA's."""

_SEQUENCE = re.compile(r"(?:sequence[ _]*)+(\d{1,3})", re.IGNORECASE)


def sequence_in(text: str) -> int | None:
    match = _SEQUENCE.search(text)
    return int(match[1]) if match else None


def without_sequence(column: str | None) -> str | None:
    return _SEQUENCE.sub("", column or "").strip() or None


def chosen_sequence(present: set[int], column: str | None, file: str) -> int:
    """Another auction never stands in, since it is published hours earlier and would pass for tomorrow's price."""
    asked = sequence_in(column or "")
    wanted = COUPLED if asked is None else asked
    if wanted not in present:
        hint = f"To read the other auction, use --column 'sequence {min(present)}'."
        raise NoData(Mistake(f"there are no prices of auction sequence {wanted}", file, hint=hint))
    if asked is None and len(present) > 1:
        warn(file, f"it lists several auctions; sequence {COUPLED}, the coupled day-ahead price, is used")
    return wanted
