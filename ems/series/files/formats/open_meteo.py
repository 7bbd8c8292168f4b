"""What Open-Meteo's JSON and CSV mean beyond their cells."""

import re
from dataclasses import replace
from datetime import timedelta, timezone
from itertools import pairwise

import numpy as np

from ems.core.errors import InputError, Mistake
from ems.core.times import DAY
from ems.series.files.tables.cell_grid import CellGrid
from ems.series.files.tables.table import Table, table_of_grid

OFFSET_KEY = "utc_offset_seconds"

# Means, sums and maxima of the interval before their time. All else is the state at that time.
_OF_PRECEDING_INTERVAL = re.compile(
    r"(?!.*_instant)(?:\w+_radiation|\w+_irradiance|precipitation|rain|showers|snowfall(?!_height)|sunshine_duration"
    r"|\w*evapotranspiration|wind_?gusts)"
)


def with_meaning(table: Table, offset: str) -> Table:
    """One offset holds for a whole reply, also across a clock change."""
    if not re.fullmatch(r"-?\d{1,5}", offset) or abs(int(offset)) >= DAY:
        raise InputError(Mistake(f"'{offset[:20]}' is not an offset in seconds", table.file, place=OFFSET_KEY))
    has_aggregates = any(re.search(r"_(?:sum|max|min|mean)\b", name) for name in table.header)
    is_daily = has_aggregates or any(len(cell) == 10 and "-" in cell for cell in table.texts(0)[:1])
    preceding = [at for at, name in enumerate(table.header) if _OF_PRECEDING_INTERVAL.match(name) and not is_daily]
    return replace(table, zone=timezone(timedelta(seconds=int(offset))), end_labelled=frozenset(preceding))


def csv_tables(grid: CellGrid, file: str) -> list[Table]:
    """The hourly, daily and other blocks below the lines that name the place. Empty for another kind of file."""
    head = grid.head(2)
    if len(head) < 2 or "latitude" not in head[0].cells:
        return []
    offset = dict(zip(head[0].cells, head[1].cells, strict=False)).get(OFFSET_KEY)
    if offset is None:
        return []
    edges = [*np.flatnonzero(grid.column(0) == "time").tolist(), len(grid)]
    # A block of one row is the current weather.
    blocks = [grid.take(slice(first, last)) for first, last in pairwise(edges) if last - first > 2]
    return [with_meaning(table_of_grid(block, file), offset) for block in blocks]
