"""`ems series`: prints a file as it was understood."""

import argparse
import sys
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from ems.core.errors import InputError, Mistake, suggest
from ems.series.files.cells.headers import currency_in
from ems.series.files.reader import read_series
from ems.series.files.writer import csv_lines


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="times and values, as CSV, xlsx, JSON or ENTSO-E XML")
    parser.add_argument("--column", type=_typed, metavar="NAME", help="the column's name, or a part of it")
    parser.add_argument(
        "--unit", type=_typed, metavar="U", help="the unit to print, and the file's own if it names none"
    )
    parser.add_argument("--timezone", metavar="Z", help="the zone of times without an offset, such as Europe/Vienna")
    parser.add_argument(
        "--labels",
        choices=("start", "end"),
        default="start",
        help="whether a time in the file is the start or the end of its interval (default: start)",
    )


def execute(args: argparse.Namespace) -> int:

    found = read_series(
        args.file,
        zone=None if args.timezone is None else _zone(args.timezone),
        column=args.column,
        unit=args.unit,
        labels=args.labels,
        currency=currency_in(args.unit or "") or "EUR",
    )
    sys.stdout.writelines(csv_lines(found.series))
    return 0


def _typed(argument: str) -> str:
    """In an ASCII locale, letters such as ä and € arrive as undecoded bytes."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, available_timezones())
        raise InputError(Mistake(f"'{name}' is not a time zone", place="--timezone", hint=hint)) from None
