"""What the parsers of a column's cells share."""

from collections.abc import Mapping, Sequence

from ems.core.errors import InputError, Mistake

MAX_MISTAKES = 10

_MISSING_WORDS = ("n/a", "n.a.", "n/e", "na", "nan", "nat", "null", "none", "#n/a", "#nv", "\\n", "k.a.")
_MISSING = frozenset({"", "-", "--", "–", "—", *_MISSING_WORDS})


class BadCells(ValueError):
    """Causes by position in the column. The table knows the lines."""

    def __init__(self, causes: Mapping[int, str], hint: str | None = None) -> None:
        super().__init__(causes, hint)
        self.causes = causes
        self.hint = hint


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def quoted(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else f"{cell[:60]}…")


def refusal(
    file: str, causes_by_line: Sequence[tuple[int, str]], place: str | None = None, hint: str | None = None
) -> InputError:
    """One error for many lines. It lists the first few and gives the hint once."""
    mistakes = [
        Mistake(cause, file, line, place, None if position else hint)
        for position, (line, cause) in enumerate(causes_by_line[:MAX_MISTAKES])
    ]
    if len(causes_by_line) > MAX_MISTAKES:
        mistakes.append(Mistake(f"and {len(causes_by_line) - MAX_MISTAKES} more", file, place=place))
    return InputError(*mistakes)


def lines_text(lines: Sequence[int]) -> str:
    """A few line numbers, for a warning."""
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"line{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:5]))}{more}"
