"""Cells that hold both ends of an interval, such as `31.01.2024 06:00 - 31.01.2024 07:00`."""

import re

from ems.series.files.cells.stamps import is_clock, is_stamp

_JOINT = re.compile(r" +(?:[-–—]|to|bis) +|[–—]|(?<=:\d\d) ?- ?(?=\d\d?:\d\d$)|(?:(?<=:\d\d)|(?<=Z))/")


def split_span(cell: str) -> tuple[str, str]:
    """The start and the end, which is empty if there is none."""
    start, joint, end = cell.partition(" - ")
    if not joint and len(cell) < 100 and (match := _JOINT.search(cell)):
        start, end = cell[: match.start()], cell[match.end() :]
    return start.strip(), end.strip()


def split_spans(cells: list[str]) -> tuple[list[str], list[str]]:
    starts, ends, last_end = [], [], ""
    for start, end in map(split_span, cells):
        # A start is mostly the end before it. Keeping one text for both halves the memory.
        starts.append(last_end if start == last_end else start)
        ends.append(last_end := end)
    return starts, ends


def is_span(cell: str) -> bool:
    start, end = split_span(cell)
    return bool(end) and not is_stamp(cell) and is_stamp(start) and (is_stamp(end) or is_clock(end))


def is_clock_span(cell: str) -> bool:
    return all(map(is_clock, split_span(cell)))


def is_dated(cell: str) -> bool:
    return is_stamp(cell) or is_span(cell)
