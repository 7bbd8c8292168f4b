"""Regular expressions for the schema, in what Python and JavaScript have in common."""

import re
from collections.abc import Iterable

from ems.site.reference.wording import converts

VARIABLE = r"\$\{[^{}]*\}"
INTEGER = r"^\s*[-+]?[\d_]+(\.0*)?\s*$"
NUMBER = r"^\s*[-+]?([\d_.]+([eE][-+]?\d+)?|0[xX][\da-fA-F]+)\s*$"

_AMOUNT = r"^\s*[-+−]?(\d+\.?\d*|\.\d+)([eE][-+−]?\d+)?"
# An exponent is no unit, and the only unit that begins with a digit is one such as 1/h.
_UNIT_BEGINS = r"(?![eE][-+−]?\d)(\s+1\s*/|\s*[^\s\d.,])"
_COMMON_UNITS = ("W", "kW", "MW", "Wh", "kWh", "MWh", "GJ", "K", "degC", "°C", "s", "min", "h", "d", "%", "kg", "l")


def quantity_pattern(unit: str) -> str:
    """A number and a unit. The right units are endless, so it rules out the common ones of another kind."""
    wrong = "|".join(each for each in _COMMON_UNITS if not converts(each, unit))
    rest = _UNIT_BEGINS if unit else rf"(\s*$|{_UNIT_BEGINS})"
    return rf"{_AMOUNT}(?!\s*({wrong})\s*$){rest}"


def in_any_case(words: Iterable[object]) -> str:
    def spelled(letter: str) -> str:
        return (
            f"[{letter.lower()}{letter.upper()}]"
            if letter.isalpha()
            else re.sub(r"[$()*+.?[\\\]^{|}]", r"\\\g<0>", letter)
        )

    return f"^({'|'.join(''.join(map(spelled, str(word))) for word in words)})$"
