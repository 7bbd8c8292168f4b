"""Mistakes in what a user gave us, each with its place."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Mistake:
    cause: str
    file: str | None = None
    line: int | None = None
    place: str | None = None
    hint: str | None = None

    def __str__(self) -> str:
        source = f"{self.file}:{self.line}" if self.file and self.line else self.file
        text = ": ".join(part for part in (source, self.place, self.cause) if part)
        return f"{text}. {self.hint}" if self.hint else text


class InputError(Exception):
    """Bad input. The command line prints its mistakes and exits with 2."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


def suggest(word: str, known: Iterable[str], cutoff: float = 0.6, most: int = 20) -> str:
    """A hint for a name that is not among the known ones."""
    by_lower_case = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), by_lower_case, n=1, cutoff=cutoff):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    if not by_lower_case:
        return "None is defined."
    names = sorted(by_lower_case.values())
    return f"Known: {', '.join(names[:most])}{', …' if len(names) > most else '.'}"
