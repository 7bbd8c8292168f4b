"""Which of a table's columns hold the time, and which one the wanted values."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from ems.errors import InputError, Mistake, suggest
from ems.series.cells import is_missing
from ems.series.headers import fold, names_time, split_header
from ems.series.numbers import is_number
from ems.series.stamps import is_clock, is_stamp
from ems.series.table import Table

Labels = Literal["start", "end"]

log = logging.getLogger(__name__)

_SAMPLE_CELLS = 50
_EDGE_WORDS = {
    "start": {"start", "begin", "beginn", "anfang", "from", "von", "ab"},
    "end": {"end", "ende", "to", "bis"},
}


@dataclass(frozen=True)
class TimeColumns:
    index: int
    date_index: int | None = None


def find_time_columns(table: Table, labels: Labels) -> TimeColumns:
    dated = _columns_of(table, is_stamp)
    # A column of long numbers is Unix time only if nothing else is a time.
    dated = [index for index in dated if not _holds(table, index, is_number)] or dated
    named = [index for index, header in enumerate(table.header) if names_time(header)]
    if not dated and not named:
        hint = "A series needs one, with cells such as 2024-01-31 06:00."
        raise _error(table, f"no column holds times (found {_listed(table, list(range(len(table.header))))})", hint)
    index = _best_time_column(table, dated or named[:1], labels)
    clocks = _columns_of(table, is_clock)
    if clocks and all(":" not in cell or cell.endswith((" 00:00", "00:00:00")) for cell in table.texts(index)):
        return TimeColumns(_best_time_column(table, clocks, labels), index)
    return TimeColumns(index)


def find_value_column(table: Table, times: TimeColumns, name: str | None, fit: Callable[[str], int]) -> int:
    """`fit` rates a header: 0 if it names no unit or an unfit one, and more the better its unit fits."""
    others = [index for index in range(len(table.header)) if index not in (times.index, times.date_index)]
    if not others:
        raise _error(table, "there is no column of values", "Separate columns with commas, semicolons or tabs.")
    candidates = others if name is None else _matching(table, others, name)
    ratings = {index: fit(table.header[index]) for index in candidates}
    candidates = [index for index in candidates if ratings[index] == max(ratings.values())]
    candidates = [index for index in candidates if _holds(table, index, is_number)] or candidates
    # A column without a name is a row counter, where another has one.
    candidates = [index for index in candidates if table.header[index]] or candidates
    if len(candidates) > 1:
        if len({table.header[index] for index in candidates}) == 1:
            raise _error(table, f"several columns are named '{table.header[candidates[0]]}'", "Rename or remove one.")
        cause = f"several columns {'could be meant' if name is None else f'match {name!r}'}"
        raise _error(
            table, f"{cause}: {_listed(table, candidates)}", "Choose one with --column, or `column` in a site."
        )
    return candidates[0]


def _matching(table: Table, indices: list[int], name: str) -> list[int]:
    wanted = fold(name)
    closest_first: tuple[Callable[[str], bool], ...] = (
        lambda header: header == name.strip(),
        lambda header: wanted in (fold(header), split_header(header)[0]),
        lambda header: f"_{wanted}_" in f"_{fold(header)}_",
        lambda header: wanted.replace("_", "") in fold(header).replace("_", ""),
    )
    for matches in closest_first if wanted else closest_first[:1]:
        if found := [index for index in indices if matches(table.header[index])]:
            return found
    raise _error(table, f"no column matches '{name}'", suggest(name, (table.header[index] for index in indices)))


def _best_time_column(table: Table, indices: list[int], labels: Labels) -> int:
    def rating(index: int) -> tuple[bool, bool, bool]:
        words = set(fold(table.header[index]).split("_"))
        other_edge = _EDGE_WORDS["end" if labels == "start" else "start"]
        return bool(words & _EDGE_WORDS[labels]), not words & other_edge, names_time(table.header[index])

    best = max(indices, key=rating)
    if sum(rating(index) == rating(best) for index in indices) > 1:
        log.warning("%s: several columns hold times; '%s' is used", table.file, table.header[best])
    if labels == "start" and not rating(best)[0] and not rating(best)[1]:
        log.warning("%s: '%s' is read as interval starts. For ends, use --labels end.", table.file, table.header[best])
    return best


def _columns_of(table: Table, is_of_kind: Callable[[str], bool]) -> list[int]:
    return [index for index in range(len(table.header)) if _holds(table, index, is_of_kind)]


def _holds(table: Table, index: int, is_of_kind: Callable[[str], bool]) -> bool:
    """Most cells decide, so that a few bad ones are reported and do not hide their column."""
    written = (row.cells[index] for row in table.rows if not is_missing(row.cells[index]))
    sample = list(islice(written, _SAMPLE_CELLS))
    return bool(sample) and 2 * sum(map(is_of_kind, sample)) >= len(sample)


def _listed(table: Table, indices: list[int]) -> str:
    return ", ".join(f"'{table.header[index][:60]}'" for index in indices[:20]) + (", …" if indices[20:] else "")


def _error(table: Table, cause: str, hint: str) -> InputError:
    return InputError(Mistake(cause, table.file, table.header_line or None, hint=hint))
