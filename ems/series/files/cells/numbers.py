"""A column of numbers, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import chain

import numpy as np

from ems.series.files.cells.parsing import BadCells, is_missing, quoted
from ems.series.series import Floats

_OTHER_GROUP_MARKS = "'’ \u00a0\u202f\u2009"
_MINUS_SIGNS = "−–"
_CHUNK = 50_000


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}{_OTHER_GROUP_MARKS}])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    # Accounting programs write -3 as "3-" or "(3)".
    unsigned = rf"(?:{digits})(?:[eE][-+]?\d+)?"
    return re.compile(rf"(?:[-+{_MINUS_SIGNS}]?(?=.*[\d.,]$)|\((?=.*\)$)|(?=.*-$)){unsigned}[-)]?", re.ASCII)


def _translation(decimal: str, thousands: str) -> dict[int, str | None]:
    dropped = dict.fromkeys(thousands + _OTHER_GROUP_MARKS)
    return str.maketrans({decimal: ".", **dropped, **dict.fromkeys(_MINUS_SIGNS, "-")})


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TRANSLATIONS = {".": _translation(".", ","), ",": _translation(",", ".")}
_SAME_DIGIT = str.maketrans("23456789", "11111111")
_MARK_NAMES = {".": "point", ",": "comma"}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def proven_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marks = set()
    for shape in _shapes(cells):
        fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(shape)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


def parse_numbers(cells: Sequence[str], settle: Callable[[str], str | None]) -> Floats:
    """NaN where missing. `settle` gives the decimal mark, for a cell such as 1.234, if the column allows both."""
    shapes = _shapes(cells)
    missing = set(filter(is_missing, shapes))
    written = shapes - missing
    fitting = [mark for mark, pattern in _PATTERNS.items() if all(map(pattern.fullmatch, written))]
    if not fitting:
        raise _misfits(cells)
    mark = fitting[0]
    if len(fitting) > 1 and {".", ","} & set("".join(written)):
        row = next(row for row, cell in enumerate(cells) if cell not in missing and {".", ","} & set(cell))
        mark = settle(cells[row]) or _refuse_unclear(cells[row], row)
    convert = _value if any(shape[-1] in "-)" for shape in written) else float
    values = np.empty(len(cells))
    for at in range(0, len(cells), _CHUNK):
        chunk = cells[at : at + _CHUNK]
        if missing:
            chunk = ["nan" if cell in missing else cell for cell in chunk]
        values[at : at + _CHUNK] = list(map(convert, _translated(chunk, _TRANSLATIONS[mark])))
    if huge := np.flatnonzero(np.isinf(values)).tolist():
        raise BadCells({row: f"{quoted(cells[row])} is too large" for row in huge})
    return values


def _shapes(cells: Sequence[str]) -> set[str]:
    """A million numbers have a few hundred shapes, once all digits but 0 look alike."""
    chunks = (cells[at : at + _CHUNK] for at in range(0, len(cells), _CHUNK))
    return set(chain.from_iterable(_translated(chunk, _SAME_DIGIT) for chunk in chunks))


def _translated(cells: Sequence[str], table: Mapping[int, str | int | None]) -> list[str]:
    # No cell holds a control character.
    return "\0".join(cells).translate(table).split("\0")


def _misfits(cells: Sequence[str]) -> BadCells:
    written = [cell for cell in set(cells) if not is_missing(cell)]
    misfits = {mark: [cell for cell in written if not pattern.fullmatch(cell)] for mark, pattern in _PATTERNS.items()}
    mark = min(misfits, key=lambda mark: len(misfits[mark]))
    wrong_mark = f"does not fit the decimal {_MARK_NAMES[mark]} of the other rows"
    bad = {cell: f"{quoted(cell)} {wrong_mark if is_number(cell) else 'is not a number'}" for cell in misfits[mark]}
    hint = "Write a plain number, with any unit in the header, or leave the cell empty."
    return BadCells({row: bad[cell] for row, cell in enumerate(cells) if cell in bad}, hint)


def _value(plain: str) -> float:
    return -float(plain.strip("()-")) if plain[-1] in "-)" else float(plain)


def _refuse_unclear(cell: str, row: int) -> str:
    whole = re.sub("[.,]", "", cell)
    hint = f"Write the column without thousands marks ({whole}), or give one number another decimal ({cell}0)."
    raise BadCells({row: f"{quoted(cell)} may have a decimal mark or a thousands mark"}, hint)
