"""Which of a table's columns hold the time, and which one the wanted values."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC
from itertools import filterfalse, islice
from typing import Literal

from ems.core.errors import InputError, Mistake, suggest
from ems.series.files.cells.headers import fold, names_time, split_header
from ems.series.files.cells.numbers import is_number
from ems.series.files.cells.parsing import is_missing
from ems.series.files.cells.spans import is_clock_span, is_dated, is_span
from ems.series.files.cells.stamps import is_clock
from ems.series.files.cells.zones import named_zone
from ems.series.files.repairs import warn
from ems.series.files.tables.table import Table

Labels = Literal["start", "end"]

_SAMPLE_CELLS = 50
_EDGE_WORDS: dict[Labels, set[str]] = {
    "start": {
        "start",
        "starts",
        "starting",
        "begin",
        "beginning",
        "startzeit",
        "startdatum",
        "beginn",
        "anfang",
        "from",
        "von",
        "ab",
    },
    "end": {"end", "ends", "ending", "ende", "endzeit", "enddatum", "till", "until", "to", "bis"},
}


@dataclass(frozen=True)
class TimeColumns:
    index: int
    date_index: int | None = None
    """Set if the column `index` holds only the time of day."""
    end_index: int | None = None
    end_date_index: int | None = None
    is_span: bool = False
    """Whether each cell holds both ends of its interval."""

    @property
    def indices(self) -> tuple[int | None, ...]:
        return self.index, self.date_index, self.end_index, self.end_date_index

    @property
    def has_ends(self) -> bool:
        return self.is_span or self.end_index is not None


def find_time_columns(table: Table) -> TimeColumns:
    dated = _columns_of(table, is_dated)
    # A column of long numbers is Unix time only if nothing else is a time.
    dated = [index for index in dated if not _holds(table, index, is_number)] or dated
    named = [index for index, header in enumerate(table.header) if names_time(header)]
    if not dated and not named:
        hint = "A series needs one, with cells such as 2024-01-31 06:00."
        raise _error(table, f"no column holds times (found {_listed(table, list(range(len(table.header))))})", hint)
    index, end_index = _start_and_end(table, dated or named[:1])
    clocks = _columns_of(table, lambda cell: is_clock(cell) or is_clock_span(cell))
    if clocks and all(":" not in cell or cell.endswith((" 00:00", "00:00:00")) for cell in set(table.texts(index))):
        clock, end_clock = _start_and_end(table, clocks)
        end_date = None if end_clock is None else end_index
        return TimeColumns(clock, index, end_clock, end_date, _holds(table, clock, is_clock_span))
    if end_index is None:
        end_index = next((clock for clock in clocks if edge_of(table.header[clock]) == "end"), None)
    return TimeColumns(index, None, end_index, None, _holds(table, index, is_span))


def edge_of(header: str) -> Labels | None:
    """The end of an interval that a time column's name speaks of."""
    words = set(fold(header).split("_"))
    edges = [edge for edge, own in _EDGE_WORDS.items() if words & own]
    return edges[0] if len(edges) == 1 else None


def find_value_column(table: Table, times: TimeColumns, name: str | None, fit: Callable[[str], int]) -> int:
    """`fit` rates a header: 0 if it names no unit or an unfit one, and more the better its unit fits."""
    others = [index for index in range(len(table.header)) if index not in times.indices]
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
        hint = "Choose one with --column, or `column` in a site."
        raise _error(table, f"{cause}: {_listed(table, candidates)}", hint)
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


def _start_and_end(table: Table, indices: list[int]) -> tuple[int, int | None]:
    """The column of starts, or else the best there is, and the column of their ends."""

    def rating(index: int) -> tuple[bool, bool, bool, bool]:
        header = table.header[index]
        return edge_of(header) == "start", edge_of(header) != "end", names_time(header), _is_utc(header)

    best = max(indices, key=rating)
    others = [index for index in indices if index != best]
    ends = [index for index in others if edge_of(table.header[index]) == "end" != edge_of(table.header[best])]
    if ends := [index for index in ends if _is_utc(table.header[index]) == _is_utc(table.header[best])]:
        return best, ends[0]
    if not table.header_line and len(others) == 1 and table.texts(others[0])[:1] == table.texts(best)[1:2]:
        return best, others[0]
    if any(rating(index) == rating(best) for index in others):
        warn(table.file, f"several columns hold times; '{table.header[best]}' is used")
    return best, None


def _is_utc(header: str) -> bool:
    return named_zone(header, None) is UTC


def _columns_of(table: Table, is_of_kind: Callable[[str], bool]) -> list[int]:
    return [index for index in range(len(table.header)) if _holds(table, index, is_of_kind)]


def _holds(table: Table, index: int, is_of_kind: Callable[[str], bool]) -> bool:
    """Most cells decide, so that a few bad ones are reported and do not hide their column."""
    written = filterfalse(is_missing, filter(None, table.texts(index)))
    sample = list(islice(written, _SAMPLE_CELLS))
    return bool(sample) and 2 * sum(map(is_of_kind, sample)) >= len(sample)


def _listed(table: Table, indices: list[int]) -> str:
    return ", ".join(f"'{table.header[index][:60]}'" for index in indices[:20]) + (", …" if indices[20:] else "")


def _error(table: Table, cause: str, hint: str) -> InputError:
    return InputError(Mistake(cause, table.file, table.header_line or None, hint=hint))
