"""Quantities as users write them. Inside, the units are kW, kWh, °C, seconds and the site's currency.

On a bus of compressed air, m^3/h of free air take the place of kW, and m^3 that of kWh. Pressures are gauge, in bar.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import pint

MONEY = "money"
"""Stands for the site's currency in a target unit, as in `money/kWh`."""
AIR_FLOW = "m^3/h"

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_UNIT = re.compile(r"(?:1?/)?(?:[^\W\d_]|[%°²³/*·() _-]|(?<=[^\W\d_])[23](?!\d)|(?:\^|\*\*)-?\d(?![\d^*]))*")
_WORD = re.compile(r"[€$£]|[^\W\d_]+")
_CURRENCY_SIGNS = {"€": "EUR", "Euro": "EUR", "euro": "EUR", "$": "USD", "£": "GBP"}
_CENTS = {"ct", "Ct", "cent", "Cent", "cents"}
_SPELLINGS = {"℃": "degC", "° C": "degC", "m3": "m^3", "m2": "m^2", "bar(g)": "bar", "bar(a)": "bara"}
_GAUGE = {"barg": "bar", "psig": "psi"}
_PEAK = {"Wp": "W", "kWp": "kW", "MWp": "MW"}
"""As the rating of PV is written."""
_ABSOLUTE = {"bara", "psia"}
# Pint reads these as milliwatts, which no plant means.
_MILLI_SLIPS = {"mW": "MW", "mWh": "MWh"}
_USUAL = ("kW", "MW", "kWp", "MWp", "kWh", "MWh", "kJ", "MJ", "GJ", "kg", "K", "degC", "min", "h", "d", "s")


class UnitError(ValueError):
    """A quantity or unit that cannot be read, or that measures something else."""


@dataclass(frozen=True)
class Conversion:
    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, value: Any) -> Any:
        return value * self.scale + self.offset

    def inverse(self) -> "Conversion":
        return Conversion(1 / self.scale, -self.offset / self.scale)


def shown(unit: str, currency: str) -> str:
    """An inside unit as a user would write it."""
    return unit.replace(MONEY, currency).replace("delta_degC", "K")


def flow_unit(carrier: str | None) -> str:
    """The inside unit of what flows on a bus."""
    return AIR_FLOW if carrier == "air" else "kW"


@cache
def conversion(source: str, target: str, currency: str = "EUR") -> Conversion:
    """Turns values in the source unit into the target unit. An empty unit is a plain number."""
    have, want = _parse_unit(source, currency), _parse_unit(target, currency)
    quantity = _registry().Quantity
    try:
        if target == "delta_degC":
            return Conversion(_rounded((quantity(1.0, have) - quantity(0.0, have)).m_as(want)))
        offset = quantity(0.0, have).m_as(want)
        # A long span keeps the offset's rounding out of the scale, and the factors keep more digits than results do.
        scale = (quantity(1e6, have).m_as(want) - offset) / 1e6
        return Conversion(_rounded(scale, 15), _rounded(offset, 15))
    except pint.PintError:
        wanted = shown(target, currency) or "a plain number"
        raise UnitError(f"{repr(source) if source else 'a plain number'} cannot be converted to {wanted}") from None


def parse_quantity(text: object, target: str, currency: str = "EUR") -> float:
    """Reads "0.5 MW" as 500 for the target "kW". Only a target without a unit takes a bare number."""
    unit_shown = shown(target, currency)
    match = None if isinstance(text, bool) else _QUANTITY.fullmatch(str(text).replace("−", "-"))
    if match is None:
        raise UnitError(f"{text!r} is not a quantity. Write a number and its unit, such as '10 {unit_shown or '%'}'")
    number, unit = match.groups()
    if re.match(r"[,'’]\d|\d{3}\b", unit):
        raise UnitError(f"{text!r} is ambiguous. Write the number with a decimal point and no thousands mark")
    if not unit and target:
        # Most durations must be whole minutes, so seconds alone would lead to the next mistake.
        example = f"'{number} min' or '{number} s'" if target == "s" else f"'{number} {unit_shown}'"
        raise UnitError(f"{number} has no unit. Write, for example, {example}")
    value = _rounded(conversion(unit, target, currency)(float(number)))
    if not math.isfinite(value):
        raise UnitError(f"{text!r} is too large")
    return value


def _rounded(value: float, digits: int = 13) -> float:
    # Keeps "0.5 MW" and "500 kW" equal to the last bit.
    return float(f"{value:.{digits}g}")


@cache
def _registry() -> pint.UnitRegistry[Any]:
    registry: pint.UnitRegistry[Any] = pint.UnitRegistry()
    registry.define(f"{MONEY} = [currency]")
    registry.define("cfm = foot ** 3 / minute")
    return registry


def _parse_unit(text: str, currency: str) -> Any:
    def translate(match: re.Match[str]) -> str:
        word = _CURRENCY_SIGNS.get(match[0], match[0])
        if word.upper() == currency.upper():
            return MONEY
        if word in _CENTS:
            return f"centi{MONEY}"
        if word in _ABSOLUTE:
            raise UnitError(f"'{text}' is absolute, but pressures are gauge. Take off the atmosphere, and write 'bar'")
        if word in _MILLI_SLIPS:
            raise UnitError(f"'{word}' is a thousandth of a watt. Did you mean '{_MILLI_SLIPS[word]}'?")
        if re.fullmatch("[A-Z]{3}", word) and word not in _registry() and word not in map(str.upper, _USUAL):
            raise UnitError(f"'{word}' is not the site's currency, {currency}")
        return _GAUGE.get(word) or _PEAK.get(word, word)

    spelled = " ".join(text.split())
    for written, meant in _SPELLINGS.items():
        spelled = spelled.replace(written, meant)
    spelled = _WORD.sub(translate, spelled)
    try:
        if len(spelled) > 60 or not _UNIT.fullmatch(spelled):
            raise ValueError(spelled)
        return _registry().parse_units(f"1{spelled}" if spelled.startswith("/") else spelled)
    except Exception:  # Pint's parser raises many unrelated types.
        usual = {unit.lower(): unit for unit in _USUAL}
        mended = _WORD.sub(lambda word: usual.get(word[0].lower(), word[0]), text)
        hint = f". Did you mean '{mended}'?" if mended != text else ""
        raise UnitError(f"'{text}' is not a known unit{hint}") from None
