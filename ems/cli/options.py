"""Arguments that several commands share."""

import argparse
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ems.core.errors import InputError, Mistake

DEFAULT_TOKENS = "ems-tokens.json"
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


def add_tokens_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tokens",
        type=Path,
        default=os.environ.get("EMS_TOKENS") or DEFAULT_TOKENS,
        metavar="FILE",
        help=f"the hashed tokens; by default $EMS_TOKENS, or else {DEFAULT_TOKENS}",
    )


def add_host_names_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--allow-host",
        action="append",
        default=os.environ.get("EMS_ALLOW_HOSTS", "").replace(",", " ").split(),
        metavar="NAME",
        help="a further name by which clients reach the API; repeat it, or list names in $EMS_ALLOW_HOSTS",
    )


def add_start_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--from", required=True, dest="start", metavar="TIME", help="such as 2024-01-31T06:00")


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def speed(text: str) -> float:
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not 0 < factor < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0. Write, for example, 60")
    return factor


@contextmanager
def blaming(option: str) -> Iterator[None]:
    """A ValueError within is a mistake in this option."""
    try:
        yield
    except ValueError as error:
        raise InputError(Mistake(str(error), place=option)) from None
