"""Inside values as a user would write them: 15 min, not 900."""

import math
from collections.abc import Mapping
from enum import Enum
from pathlib import PurePath
from typing import Any

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from ems.assets.fields import Names
from ems.assets.profile import Profile
from ems.core.times import DAY, HOUR, MINUTE
from ems.core.units import conversion, shown
from ems.site.reference.shapes import (
    Anything,
    ByName,
    Choice,
    Either,
    Listed,
    Measure,
    Plain,
    Row,
    Shape,
    Varying,
    within,
)

_USUAL_UNITS = {"1/h": "%/h", "1/K": "%/K", "1/delta_degC": "%/K", "kWh/kg/K": "J/kg/K"}


def usual_unit(unit: str) -> str:
    return _USUAL_UNITS.get(unit) or shown(unit, Names().currency)


def written_quantity(value: float, measure: Measure) -> str | float:
    if measure.unit == "s":
        return _duration(value)
    if not measure.unit:
        return f"{100 * value:.10g} %" if measure.bounds.most == 1 else _number(value)
    if measure.unit in _USUAL_UNITS:
        value = conversion(measure.unit, _USUAL_UNITS[measure.unit])(value)
    return f"{value:.10g} {usual_unit(measure.unit)}"


def _duration(seconds: float) -> str:
    for unit, length, shortest in (("d", DAY, 2 * DAY), ("h", HOUR, HOUR), ("min", MINUTE, 0)):
        if seconds % length == 0 and abs(seconds) >= shortest:
            return f"{seconds / length:.10g} {unit}"
    return f"{seconds:.10g} s"


def _number(value: float) -> float:
    return int(value) if value == int(value) else value


def written_default(field: FieldInfo, shape: Shape) -> Any:
    """None where leaving the key out equals no value that can be written."""
    if field.is_required() or field.default_factory_takes_validated_data:
        return None
    default = field.get_default(call_default_factory=True)
    written = default if field.validate_default and isinstance(default, str) else _written(default, shape)
    is_guess = any(isinstance(part, Anything) or (isinstance(part, Either) and part.text) for part in within(shape))
    return None if written is not None and is_guess and not _reads_back(field, written, default) else written


def _reads_back(field: FieldInfo, written: Any, default: Any) -> bool:
    try:
        return bool(TypeAdapter(field.rebuild_annotation()).validate_python(written) == default)
    except Exception:  # Outside its model and its site, a validator may fail in any way.
        return False


def _written(value: Any, shape: Shape) -> Any:
    value = value.value if isinstance(value, Enum) else value.as_posix() if isinstance(value, PurePath) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    match shape, value:
        case Measure(bounds=bounds), int() | float() if bounds.above is not None and value <= bounds.above:
            return None
        case Measure() as measure, int() | float():
            return written_quantity(value, measure)
        case Varying(unit), Profile(is_learnt=False):
            return value.series or _written(value.constant, Measure(unit))
        case Plain("number"), float():
            return _number(value)
        case Plain() | Choice(), str() | int() | float():
            return value
        case Listed(item), list() | tuple():
            return _complete([_written(each, item) for each in value])
        case Row(items), list() | tuple():
            return _complete([_written(each, item) for each, item in zip(value, items, strict=False)])
        case ByName(item), Mapping():
            entries = {str(name): _written(each, item) for name, each in value.items()}
            return _complete(list(entries.values())) and entries
        case Either(options), _:
            return next((each for option in options if (each := _written(value, option)) is not None), None)
        case Anything(declared), _ if declared is not None:
            return _written(value, declared)
    return None


def _complete(items: list[Any]) -> list[Any] | None:
    return items if items and None not in items else None
