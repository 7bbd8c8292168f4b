"""Arguments that several commands share."""

import argparse
import os
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

from ems.core.errors import InputError, Mistake
from ems.core.times import DAY, MINUTE, parse_time

if TYPE_CHECKING:
    from ems.site.loader import Configuration

LONGEST = 3660 * DAY
DEFAULT_DATABASE = "sqlite:///ems.sqlite"


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="the site file, then its overlays")
    parser.add_argument(
        "--set", action="append", default=[], dest="settings", metavar="KEY=VALUE", help="overrides a.b.c; repeatable"
    )


def add_database_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--database",
        default=os.environ.get("EMS_DATABASE") or DEFAULT_DATABASE,
        metavar="URL",
        help=f"by default $EMS_DATABASE, or else {DEFAULT_DATABASE}",
    )


def load_configuration(args: argparse.Namespace) -> "Configuration":
    from ems.site.loader import load

    return load(args.files, args.settings)


def read_time(option: str, text: str, zone: tzinfo) -> int:
    try:
        time = parse_time(text, zone)
    except ValueError as error:
        raise InputError(Mistake(str(error), place=option)) from None
    if time % MINUTE:
        raise InputError(Mistake(f"{text!r} must be a whole minute", place=option))
    return time


def read_duration(option: str, text: str) -> int:
    from ems.core.units import UnitError, parse_quantity

    try:
        seconds = parse_quantity(text, "s")
    except UnitError:
        hint = "Write a number and min, h or d, such as '30 d'."
        raise InputError(Mistake(f"{text!r} is not a duration", place=option, hint=hint)) from None
    if not MINUTE <= seconds <= LONGEST or round(seconds) % MINUTE:
        raise InputError(Mistake(f"{text!r} must be whole minutes, from 1 min to 10 years", place=option))
    return round(seconds)
