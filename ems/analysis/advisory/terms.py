"""Reads what an asker states, alike for the command line and the API. Each function raises ValueError."""

from ems.core.times import MINUTE
from ems.core.units import UnitError, parse_quantity
from ems.site.sections.production import MOST_LEEWAY


def read_leeway(text: str | None) -> int | None:
    return None if text is None else read_minutes(text, 0, MOST_LEEWAY)


def read_budget(text: str, longest: int) -> float:
    if not 0 < (seconds := _seconds(text)) <= longest:
        raise ValueError(f"{text!r} must be above 0 s, and at most {longest:,} s")
    return seconds


def read_minutes(text: str, least: int, most: int) -> int:
    if not least <= (seconds := _seconds(text)) <= most or round(seconds) % MINUTE:
        raise ValueError(f"{text!r} must be whole minutes, from {least // MINUTE} min to {most / 3600:g} h")
    return round(seconds)


def _seconds(text: str) -> float:
    try:
        return parse_quantity(text, "s")
    except UnitError:
        raise ValueError(f"{text!r} is not a duration. Write a number and s, min, h or d, such as '90 min'") from None
