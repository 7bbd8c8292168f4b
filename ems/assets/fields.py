"""The kinds of value that a site file holds: quantities, and names of other things."""

import ast
import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from functools import cache, reduce
from itertools import pairwise
from operator import ge, gt, le, or_
from textwrap import dedent
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from ems.core.errors import suggest
from ems.core.times import MINUTE
from ems.core.units import MONEY, parse_quantity, shown
from ems.series.series import Series

Schema = dict[str, Any]
"""A node of a JSON Schema."""
Relation = Literal["above", "at least", "at most"]
_RELATIONS = {"above": gt, "at least": ge, "at most": le}
ABSOLUTE_ZERO = -273.15
LARGEST = 1e9
"""Beyond this a number is a slip of the keyboard, and would upset the solver."""


class Config(BaseModel):
    # A site uses few of the models, so each is built at its first use.
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True)


@cache
def meanings(model: type[BaseModel]) -> dict[str, str]:
    """The docstring of each key, or else the one that it inherits.

    Pydantic's `use_attribute_docstrings` would read them at import, which takes a third of a command's start.
    """
    found = {name: field.description for name, field in model.model_fields.items() if field.description}
    for base in model.__mro__[: -len(BaseModel.__mro__)]:
        for name, text in _attribute_docstrings(base):
            found.setdefault(name, " ".join(text.split()))
    return found


@cache
def _attribute_docstrings(kind: type) -> list[tuple[str, str]]:
    try:
        (definition,) = ast.parse(dedent(inspect.getsource(kind))).body
    except (OSError, TypeError, SyntaxError):
        return []
    return [
        (ast.unparse(key.target), text.value.value)
        for key, text in pairwise(ast.iter_child_nodes(definition))
        if isinstance(key, ast.AnnAssign) and isinstance(text, ast.Expr) and isinstance(text.value, ast.Constant)
        if isinstance(text.value.value, str)
    ]


@dataclass(frozen=True)
class Names:
    """What the site defines, so that a reference can be checked even while its target has a mistake of its own."""

    currency: str = "EUR"
    buses: Mapping[str, str | None] = field(default_factory=dict)
    """The carrier of each."""
    series: Mapping[str, str | None] = field(default_factory=dict)
    """The unit of each: empty for a plain number, None if the series could not be read."""
    assets: Mapping[str, str | None] = field(default_factory=dict)
    """The type of each."""
    zone: tzinfo = UTC
    values: Mapping[str, Series] = field(default_factory=dict)
    """Of each series that has been read."""


def names_in(info: ValidationInfo) -> Names:
    return info.context if isinstance(info.context, Names) else Names()


def described(schema: Schema) -> Any:
    """What a validator reads, as its `json_schema_input_type`. `ems.site.reference.described` lists the keywords."""
    return Annotated[Any, WithJsonSchema(schema)]


@dataclass(frozen=True)
class NameOf(AfterValidator):
    what: str = ""
    kinds: tuple[str, ...] = ()

    def __get_pydantic_json_schema__(self, core: Any, handler: GetJsonSchemaHandler) -> Schema:
        kinds = f" ({' or '.join(self.kinds)})" if self.kinds else ""
        return handler(core) | {"x-text": f"the name of {'an' if self.what[0] in 'aeiou' else 'a'} {self.what}{kinds}"}


class Written:
    """What a user writes for a key with a validator of its own, and the types that the YAML may hold there."""

    def __init__(self, text: str, *forms: Any) -> None:
        self.text, self.forms = text, forms

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        forms = Annotated[reduce(or_, self.forms or [Any]), Field(json_schema_extra={"x-text": self.text})]  # type: ignore[valid-type]
        return BeforeValidator(lambda written: written, forms).__get_pydantic_core_schema__(source, handler)


def quantity(unit: str, *, above: float | None = None, least: float = -LARGEST, most: float = LARGEST) -> Any:
    def read(written: object, info: ValidationInfo) -> float:
        currency = names_in(info).currency
        value = parse_quantity(written, unit, currency)
        for broken, rule, limit in (
            (above is not None and value <= above, "above", above),
            (value < least, "at least", least),
            (value > most, "at most", most),
        ):
            if broken:
                hint = _share_hint(written, value) if not unit and most == 1 else ""
                raise ValueError(f"{written} must be {rule} {limit:g} {shown(unit, currency)}".rstrip() + hint)
        return value

    limits = {"exclusiveMinimum": above, "minimum": least, "maximum": most}
    given = {word: limit for word, limit in limits.items() if limit is not None and abs(limit) < LARGEST}
    return BeforeValidator(read, described({"x-unit": unit, **given}))


def _share_hint(written: object, value: float) -> str:
    if "%" in str(written):
        return ""
    return f". Did you mean '{value:g} %'?" if 1 < value <= 100 else ". A share may be written in %"


def _whole_minutes(seconds: float) -> int:
    if abs(seconds - MINUTE * round(seconds / MINUTE)) > 1e-3:
        raise ValueError(f"{seconds:g} s must be a whole number of minutes")
    return MINUTE * round(seconds / MINUTE)


_WHOLE_MINUTES = Written("a duration in whole minutes", Annotated[float, quantity("s")])
Power = Annotated[float, quantity("kW", least=0)]
Rating = Annotated[float, quantity("kW", above=0)]
Energy = Annotated[float, quantity("kWh", above=0)]
Temperature = Annotated[float, quantity("degC", above=ABSOLUTE_ZERO)]
TemperatureDifference = Annotated[float, quantity("delta_degC", least=0)]
Share = Annotated[float, quantity("", least=0, most=1)]
Efficiency = Annotated[float, quantity("", above=0, most=1)]
Factor = Annotated[float, quantity("", least=0)]
Money = Annotated[float, quantity(MONEY, least=0)]
Count = Annotated[int, Field(ge=0, le=10**6)]
Minutes = Annotated[int, BeforeValidator(_whole_minutes), quantity("s", least=0), _WHOLE_MINUTES]
"""Held in seconds."""


def compared(value: Any, info: ValidationInfo, relation: Relation, other: str, unit: str) -> Any:
    """For field validators: the value, if it stands in that relation to an earlier key's."""
    limit = info.data.get(other)
    if value is not None and limit is not None and not _RELATIONS[relation](value, limit):
        raise ValueError(f"{value:g} {unit} must be {relation} {other}, {limit:g} {unit}. Change one of the two")
    return value


def must_be(key: str, relation: Relation, other: str, unit: str) -> Any:
    """A validator that compares a key with an earlier one. Assign it to a name in the class's body."""
    return field_validator(key)(lambda value, info: compared(value, info, relation, other, unit))


def bus_of(*carriers: str) -> AfterValidator:
    """The name of a bus with one of these carriers, or with any if none is given."""

    def check(name: str, info: ValidationInfo) -> str:
        buses = names_in(info).buses
        if name not in buses:
            raise ValueError(f"there is no bus '{name}'. {suggest(name, buses)}")
        if carriers and buses[name] is not None and buses[name] not in carriers:
            fitting = [bus for bus, carrier in buses.items() if carrier in carriers]
            hint = f"Did you mean '{fitting[0]}'?" if fitting else "Add such a bus under 'buses'."
            raise ValueError(f"bus '{name}' carries {buses[name]}, but this needs {' or '.join(carriers)}. {hint}")
        return name

    return NameOf(check, "bus", carriers)


def asset_of(*kinds: str) -> AfterValidator:
    def check(name: str, info: ValidationInfo) -> str:
        assets = names_in(info).assets
        if name not in assets or assets[name] not in (*kinds, None):
            fitting = [asset for asset, its_kind in assets.items() if its_kind in kinds]
            raise ValueError(f"there is no {' or '.join(kinds)} '{name}'. {suggest(name, fitting)}")
        return name

    return NameOf(check, "asset", kinds)
