"""What to write at a place, in words."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ems.core.units import UnitError, conversion
from ems.site.reference.defaults import usual_unit, written_quantity
from ems.site.reference.shapes import (
    Anything,
    Bounds,
    ByName,
    Choice,
    Either,
    Listed,
    Measure,
    Model,
    Name,
    Plain,
    Record,
    Row,
    Shape,
    Tagged,
    Varying,
    models_in,
    within,
)

Link = Callable[[Model], str]
"""Gives the words for a nested model."""

_PLAIN = {"string": "text", "integer": "a whole number", "number": "a number", "boolean": "`true` or `false`"}
_KINDS = {
    "kW": "a power",
    "kWh": "an energy",
    "kW/min": "a rate of change",
    "m^3": "a volume",
    "m^2": "an area",
    "1/h": "a share per time",
    "money": "an amount of money",
    "money/kWh": "a price per energy",
    "money/kW": "a price per power",
}
_TEMPERATURES = {"degC": "a temperature", "delta_degC": "a temperature difference"}
_RELATIONS = {"above": ">", "least": "≥", "below": "<", "most": "≤"}


def converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except UnitError:
        return False
    return True


def as_yaml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_yaml(each)}" for key, each in value.items()) + "}"
    return value if isinstance(value, str) and value else json.dumps(value)


def what_to_write(shape: Shape, link: Link = lambda _: "keys") -> str:
    match shape:
        case Plain(kind, bounds):
            return _PLAIN[kind] + _limits(bounds, lambda limit: f"{limit:.10g}")
        case Choice(values):
            return _one_of([f"`{as_yaml(value)}`" for value in values])
        case Measure():
            return _measure(shape)
        case Varying(unit):
            return f"{_measure(Measure(unit))}, or the name of a series"
        case Name(what, kinds):
            article = "an" if what.startswith(tuple("aeiou")) else "a"
            return f"the name of {article} {what}" + (f" ({_one_of(list(kinds))})" if kinds else "")
        case Record(model):
            return link(model)
        case Tagged(key):
            return f"`{key}` and the keys of that {key}"
        case Listed(item):
            return f"a list, each {what_to_write(item, link)}"
        case Row(items):
            parts = [what_to_write(item, link) for item in items]
            if len(set(parts)) == 1:
                return f"a list of {len(parts)}, each {parts[0]}"
            return f"a list of {len(parts)}: {'; '.join(parts)}"
        case ByName(item):
            return f"names, each with {what_to_write(item, link)}"
        case Either((single, Listed(item)), "") if single == item:
            return f"{what_to_write(item, link)}, or a list of such"
        case Either(options, ""):
            return ", or ".join(dict.fromkeys(what_to_write(option, link) for option in options))
        case Either() | Anything():
            text = shape.text if isinstance(shape, Either) else _unchecked(shape, link)
            nested = ", ".join(dict.fromkeys(map(link, models_in(shape))))
            return f"{text} ({nested})" if nested not in text else text


def _unchecked(shape: Anything, link: Link) -> str:
    """A plain type behind an unknown validator is what it returns, such as seconds, and would mislead."""
    parts = list(within(shape))
    if shape.declared is None or any(isinstance(part, Plain) for part in parts):
        return "as described"
    return what_to_write(shape.declared, link)


def _measure(measure: Measure) -> str:
    unit, bounds = measure.unit, measure.bounds
    if unit == "s":
        kind = "a duration in whole minutes" if measure.whole_minutes else "a duration"
    elif not unit:
        kind = "a share" if bounds.most == 1 else "a number"
    else:
        fitting = (words for usual, words in _KINDS.items() if converts(usual, unit))
        kind = f"{_TEMPERATURES.get(unit) or next(fitting, 'a quantity')} ({usual_unit(unit)})"
    if unit == "degC" and bounds.above is not None and bounds.above < -273:
        bounds = Bounds(most=bounds.most)
    return kind + _limits(bounds, lambda limit: str(written_quantity(limit, measure)) if limit else "0")


def _limits(bounds: Bounds, write: Callable[[float], str]) -> str:
    if bounds.least is not None and bounds.most is not None:
        return f" from {write(bounds.least)} to {write(bounds.most)}"
    limits = [f" {_RELATIONS[name]} {write(limit)}" for name, limit in asdict(bounds).items() if limit is not None]
    return " and".join(limits)


def _one_of(words: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
