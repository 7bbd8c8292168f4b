"""What the commands that plan or simulate share: when that begins, how long it is, and having no plan."""

import argparse
import sys
from collections.abc import Callable
from datetime import tzinfo

from ems.cli.options import blaming
from ems.control.planning.layer import NoPlanError
from ems.core.errors import InputError, Mistake
from ems.core.times import DAY, MINUTE, parse_time
from ems.core.units import UnitError, parse_quantity
from ems.site.sections.settings import MAX_STEPS
from ems.site.site import Site

LONGEST = 3660 * DAY


def read_start(text: str, zone: tzinfo) -> int:
    with blaming("--from"):
        if (time := parse_time(text, zone)) % MINUTE:
            raise ValueError(f"{text!r} must be a whole minute")
    return time


def read_duration(option: str, text: str) -> int:
    try:
        seconds = parse_quantity(text, "s")
    except UnitError:
        hint = "Write a number and min, h or d, such as '30 d'."
        raise InputError(Mistake(f"{text!r} is not a duration", place=option, hint=hint)) from None
    if not MINUTE <= seconds <= LONGEST or round(seconds) % MINUTE:
        raise InputError(Mistake(f"{text!r} must be whole minutes, from 1 min to 10 years", place=option))
    return round(seconds)


def read_plan_span(args: argparse.Namespace, site: Site) -> tuple[int, int]:
    """The start and the horizon."""
    start, hlc = read_start(args.start, site.zone), site.control.hlc
    horizon = read_duration("--horizon", args.horizon) if args.horizon else hlc.horizon
    if horizon > MAX_STEPS * hlc.step:
        hint = "Shorten it, or lengthen control.hlc.step."
        raise InputError(Mistake(f"that is more than {MAX_STEPS:,} steps", place="--horizon", hint=hint))
    return start, horizon


def may_find_no_plan(execute: Callable[[argparse.Namespace], int]) -> Callable[[argparse.Namespace], int]:
    """The command then says why, and exits with 1."""

    def guarded(args: argparse.Namespace) -> int:
        try:
            return execute(args)
        except NoPlanError as failure:
            print(f"No plan: {failure}", file=sys.stderr)
            return 1

    return guarded
