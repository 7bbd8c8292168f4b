"""Quantities as a user writes them: in words, as a value, and as a pattern."""

from ems.assets.fields import Names, Schema
from ems.core.times import DAY, HOUR, MINUTE
from ems.core.units import UnitError, conversion, shown

_USUAL_UNITS = {"1/h": "%/h", "1/K": "%/K", "1/delta_degC": "%/K", "kWh/kg/K": "J/kg/K"}
_TEMPERATURES = {"degC": "a temperature", "delta_degC": "a temperature difference"}
_KINDS = {
    "kW": "a power",
    "kWh": "an energy",
    "kW/min": "a rate of change",
    "m^3": "a volume",
    "m^2": "an area",
    "bar": "a pressure",
    "1/h": "a share per time",
    "money": "an amount of money",
    "money/kWh": "a price per energy",
    "money/kW": "a price per power",
}
_AMOUNT = r"^\s*[-+−]?(\d+\.?\d*|\.\d+)([eE][-+−]?\d+)?"
# An exponent is no unit, and the only unit that begins with a digit is one such as 1/h.
_UNIT_BEGINS = r"(?![eE][-+−]?\d)(\s+1\s*/|\s*[^\s\d.,])"
_COMMON_UNITS = ("W", "kW", "MW", "Wh", "kWh", "MWh", "GJ", "K", "degC", "°C", "s", "min", "h", "d", "%", "kg", "l")


def usual_unit(unit: str) -> str:
    return _USUAL_UNITS.get(unit) or shown(unit, Names().currency)


def kind_of_quantity(node: Schema) -> str:
    unit = node["x-unit"]
    if unit == "s":
        return "a duration"
    if not unit:
        return "a share" if node.get("maximum") == 1 else "a number"
    fitting = (words for usual, words in _KINDS.items() if _converts(usual, unit))
    return f"{_TEMPERATURES.get(unit) or next(fitting, 'a quantity')} ({usual_unit(unit)})"


def written_quantity(value: float, node: Schema) -> str | float:
    unit = node["x-unit"]
    if unit == "s":
        for name, length, shortest in (("d", DAY, 2 * DAY), ("h", HOUR, HOUR), ("min", MINUTE, 0)):
            if value % length == 0 and abs(value) >= shortest:
                return f"{value / length:.10g} {name}"
    if not unit:
        return f"{100 * value:.10g} %" if node.get("maximum") == 1 else int(value) if value == int(value) else value
    if unit in _USUAL_UNITS:
        value = conversion(unit, _USUAL_UNITS[unit])(value)
    return f"{value:.10g} {usual_unit(unit)}"


def quantity_pattern(unit: str) -> str:
    """A number and a unit. The right units are endless, so it rules out the common ones of another kind."""
    wrong = "|".join(each for each in _COMMON_UNITS if not _converts(each, unit))
    rest = _UNIT_BEGINS if unit else rf"(\s*$|{_UNIT_BEGINS})"
    return rf"{_AMOUNT}(?!\s*({wrong})\s*$){rest}"


def _converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except UnitError:
        return False
    return True
