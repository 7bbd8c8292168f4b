"""A column of numbers, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from ems.series.cells import BadCells, is_missing, quoted

_OTHER_GROUP_MARKS = "'’ \u00a0\u202f\u2009"
_MINUS_SIGNS = "−–"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}{_OTHER_GROUP_MARKS}])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    # Accounting programs write -3 as "3-" or "(3)".
    unsigned = rf"(?:{digits})(?:[eE][-+]?\d+)?"
    return re.compile(rf"(?:[-+{_MINUS_SIGNS}]?(?=.*[\d.,]$)|\((?=.*\)$)|(?=.*-$)){unsigned}[-)]?", re.ASCII)


def _translation(decimal: str, thousands: str) -> dict[int, str]:
    dropped = dict.fromkeys(thousands + _OTHER_GROUP_MARKS, "")
    return str.maketrans({decimal: ".", **dropped, **dict.fromkeys(_MINUS_SIGNS, "-")})


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TRANSLATIONS = {".": _translation(".", ","), ",": _translation(",", ".")}
_MARK_NAMES = {".": "point", ",": "comma"}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marks = set()
    for cell in cells:
        fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


def parse_numbers(cells: Sequence[str], settle: Callable[[str], str | None]) -> list[float | None]:
    """`settle` is asked for the decimal mark, with a cell such as 1.234, when the column allows both."""
    written = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    misfits = {mark: [cell for cell in written if not pattern.fullmatch(cell)] for mark, pattern in _PATTERNS.items()}
    mark = min(misfits, key=lambda mark: len(misfits[mark]))
    if misfits[mark]:
        bad = {
            cell: f"{quoted(cell)} does not fit the decimal {_MARK_NAMES[mark]} of the other rows"
            if is_number(cell)
            else f"{quoted(cell)} is not a number"
            for cell in misfits[mark]
        }
        hint = "Write a plain number, with any unit in the header, or leave the cell empty."
        raise BadCells({row: bad[cell] for row, cell in enumerate(cells) if cell in bad}, hint)
    if not any(misfits.values()) and (unclear := next((cell for cell in written if {".", ","} & set(cell)), None)):
        mark = settle(unclear) or _refuse_unclear(unclear, cells.index(unclear))
    values = {cell: _value(cell.translate(_TRANSLATIONS[mark])) for cell in written}
    if huge := {cell for cell, value in values.items() if math.isinf(value)}:
        raise BadCells({row: f"{quoted(cell)} is too large" for row, cell in enumerate(cells) if cell in huge})
    return [values.get(cell) for cell in cells]


def _value(plain: str) -> float:
    return -float(plain.strip("()-")) if plain[-1] in "-)" else float(plain)


def _refuse_unclear(cell: str, row: int) -> str:
    whole = re.sub("[.,]", "", cell)
    hint = f"Write the column without thousands marks ({whole}), or give one number another decimal ({cell}0)."
    raise BadCells({row: f"{quoted(cell)} may have a decimal mark or a thousands mark"}, hint)
