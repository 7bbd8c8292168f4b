"""Arguments that several commands share."""

import argparse
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from ems.core.errors import InputError, Mistake

Value = TypeVar("Value")
DEFAULT_TOKENS = "ems-tokens.json"
DEFAULT_DATABASE = "sqlite:///ems.sqlite"


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="the site file, then its overlays")
    add_set_argument(parser)


def add_set_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set", action="append", default=[], dest="settings", metavar="KEY=VALUE", help="overrides a.b.c; repeatable"
    )


def add_environment_argument(
    parser: argparse.ArgumentParser, option: str, variable: str, fallback: str | None, about: str = "", **settings: Any
) -> None:
    explained = f"{about}by default ${variable}" + (f", or else {fallback}" if fallback else "")
    parser.add_argument(option, default=os.environ.get(variable) or fallback, help=explained, **settings)


def add_database_argument(parser: argparse.ArgumentParser) -> None:
    add_environment_argument(parser, "--database", "EMS_DATABASE", DEFAULT_DATABASE, metavar="URL")


def add_tokens_argument(parser: argparse.ArgumentParser) -> None:
    about = "the hashed tokens; "
    add_environment_argument(parser, "--tokens", "EMS_TOKENS", DEFAULT_TOKENS, about, type=Path, metavar="FILE")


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


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    add_start_argument(parser)
    parser.add_argument("--horizon", metavar="DURATION", help="such as '48 h'; by default control.hlc.horizon")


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


def read_option(option: str, text: str | None, read: Callable[[str], Value]) -> Value | None:
    """None if it is not given."""
    with blaming(option):
        return None if text is None else read(text)
