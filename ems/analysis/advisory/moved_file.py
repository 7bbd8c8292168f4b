"""A schedule file with an advice's moves in it, and with the planner's own columns."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime, tzinfo

from ems.analysis.advisory.report import Move
from ems.core.times import MINUTE
from ems.series.files.formats.detection import file_content, find_table
from ems.series.files.repairs import muted_warnings
from ems.site.schedule.reader import schedule_table
from ems.site.sections.production import LEEWAY_KEYS

_FORMULA = re.compile(r"[=@]|[+-](?![\w .,°/%-]*$)")
"""A signed quantity, such as -5 degC, is none."""


def moved_schedule(data: bytes, file: str, zone: tzinfo, moves: Sequence[Move]) -> str:
    """As CSV. A column that changes is rewritten whole, since a reader settles its convention from all cells."""
    with muted_warnings():
        cells = find_table(file_content(data, file), file, schedule_table)
        table = schedule_table(cells)
        moved = [*map({move.id: move for move in moves}.get, table.ids())]
        pairs = zip(moved, table.times("start", zone), strict=True)
        starts = [datetime.fromtimestamp(move.start if move else start or 0, zone) for move, start in pairs]
        written = {"start": [start.isoformat(timespec="seconds" if start.second else "minutes") for start in starts]}
        if table.position("date") is not None:
            written["date"] = [start.date().isoformat() for start in starts]
        for key in LEEWAY_KEYS if moves else ():
            own = zip(moved, table.quantities(key, "min"), strict=True)
            minutes = (move.leeway[key] / MINUTE if move else stated for move, stated in own)
            written[key] = ["" if each is None else f"{each:.0f} min" for each in minutes]
    columns = [[name, *column] for name, column in zip(cells.header, cells.columns, strict=True)]
    for name, column in written.items():
        if (position := table.position(name)) is None:
            columns.append([name, *column])
        else:
            columns[position] = [name, *column]
    text = io.StringIO()
    rows = ([f"'{cell}" if _FORMULA.match(cell) else cell for cell in row] for row in zip(*columns, strict=True))
    csv.writer(text, delimiter=cells.separator or ",", lineterminator="\n").writerows(rows)
    return text.getvalue()
