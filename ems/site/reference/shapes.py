"""What YAML may hold at one place of a site file. The schema and the reference are two renderings of this."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

Model = type[BaseModel]


@dataclass(frozen=True)
class Bounds:
    above: float | None = None
    least: float | None = None
    below: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Plain:
    kind: Literal["string", "integer", "number", "boolean"]
    bounds: Bounds = Bounds()


@dataclass(frozen=True)
class Choice:
    values: tuple[str | int | float, ...]
    any_case: bool = False


@dataclass(frozen=True)
class Measure:
    """A quantity. The unit is the inside one, which the bounds and the default are in."""

    unit: str
    bounds: Bounds = Bounds()
    whole_minutes: bool = False


@dataclass(frozen=True)
class Varying:
    """A quantity, or the name of a series."""

    unit: str


@dataclass(frozen=True)
class Name:
    what: str
    kinds: tuple[str, ...]


@dataclass(frozen=True)
class Record:
    model: Model


@dataclass(frozen=True)
class Tagged:
    """One of several records, chosen by the value of one key."""

    key: str
    models: Mapping[str, Model]


@dataclass(frozen=True)
class Listed:
    item: "Shape"


@dataclass(frozen=True)
class Row:
    """A list of fixed length."""

    items: tuple["Shape", ...]


@dataclass(frozen=True)
class ByName:
    item: "Shape"


@dataclass(frozen=True)
class Either:
    options: tuple["Shape", ...]
    text: str = ""
    """What to write, in the words of a validator's mark."""


@dataclass(frozen=True)
class Anything:
    """Read by a validator that does not say what it takes."""

    declared: "Shape | None" = None
    """The type behind the validator. It is offered to the user, and never enforced."""


Shape = Plain | Choice | Measure | Varying | Name | Record | Tagged | Listed | Row | ByName | Either | Anything


def within(shape: Shape) -> Iterator[Shape]:
    """The shape and its parts, without entering records."""
    yield shape
    match shape:
        case Listed(part) | ByName(part) | Anything(part) if part is not None:
            yield from within(part)
        case Row(parts) | Either(parts):
            for each in parts:
                yield from within(each)


def models_in(shape: Shape) -> list[Model]:
    found: list[Model] = []
    for part in within(shape):
        if isinstance(part, Record):
            found.append(part.model)
        elif isinstance(part, Tagged):
            found += part.models.values()
    return list(dict.fromkeys(found))
