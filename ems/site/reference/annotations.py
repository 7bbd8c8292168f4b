"""From a field's annotation and validators to its shape."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from datetime import date, time
from enum import Enum
from pathlib import PurePath
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, PlainValidator, SecretStr, WrapValidator
from pydantic.fields import FieldInfo

from ems.assets import ASSET_TYPES
from ems.assets.base import Asset
from ems.assets.fields import LARGEST, NameOf, ProfileOf, Quantity, Written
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
)
from ems.site.reference.unmarked import CHECKS, ONE_OR_MORE, READERS, name_of
from gateway import PLC_TYPES, Plc

# In this order, as a bool is an int.
_PLAIN: dict[Any, Plain] = {
    bool: Plain("boolean"),
    int: Plain("integer"),
    float: Plain("number"),
    (str, SecretStr, PurePath, date, time): Plain("string"),
}


def shape_of(annotation: Any, metadata: Sequence[Any] = ()) -> Shape:
    """None is left out of unions: `null` removes a key before any model sees it."""
    if get_origin(annotation) is Annotated:
        inner, *own = get_args(annotation)
        return shape_of(inner, [*own, *metadata])
    marks = [each for mark in metadata for each in (mark.metadata if isinstance(mark, FieldInfo) else [mark])]
    shape = _declared(annotation, marks)
    # Each validator wraps those before it, so the last one sees what the user wrote.
    for mark in marks:
        shape = _behind(mark, shape)
    written = [mark for mark in marks if isinstance(mark, Written)]
    return _as_written(written[-1]) if written else shape


def _behind(mark: Any, shape: Shape) -> Shape:
    if isinstance(mark, Quantity):
        least = None if mark.least <= -LARGEST else mark.least
        bounds = Bounds(mark.above, least, None, None if mark.most >= LARGEST else mark.most)
        is_whole = shape in (Plain("integer"), Anything(Plain("integer")))
        return Measure(mark.unit, bounds, whole_minutes=is_whole and mark.unit == "s")
    if isinstance(mark, ProfileOf):
        return Varying(mark.unit)
    if isinstance(mark, NameOf) and shape == Plain("string"):
        return Name(mark.what, mark.kinds)
    if not isinstance(mark, BeforeValidator | PlainValidator | WrapValidator) or name_of(mark.func) in CHECKS:
        return shape
    if name_of(mark.func) in ONE_OR_MORE and isinstance(shape, Listed):
        return Either((shape.item, shape))
    return READERS.get(name_of(mark.func), shape if isinstance(shape, Anything) else Anything(shape))


def _as_written(mark: Written) -> Shape:
    forms = [shape_of(form) for form in mark.forms] or [Anything()]
    # A validator that reads values itself may well ignore a word's case, and take a number in %.
    forms = [Measure("") if form == Plain("number") else form for form in forms]
    options = [replace(form, any_case=True) if isinstance(form, Choice) else form for form in forms]
    return Either(tuple(options), mark.text)


def _declared(annotation: Any, marks: Sequence[Any]) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        options = [_bounded(shape_of(each), marks) for each in arguments if each is not NoneType]
        return options[0] if len(options) == 1 else Either(tuple(options))
    if origin is Literal:
        return _choice(arguments)
    kind = origin or annotation
    if not isinstance(kind, type):
        return Anything()
    if issubclass(kind, BaseModel):
        return _record(kind)
    if issubclass(kind, Enum):
        return _choice(kind)
    for types, plain in _PLAIN.items():
        if issubclass(kind, types):
            return _bounded(plain, marks)
    if issubclass(kind, Mapping):
        return ByName(shape_of(arguments[-1]) if arguments else Anything())
    if kind is tuple and arguments and arguments[-1] is not ...:
        return Row(tuple(map(shape_of, arguments)))
    if issubclass(kind, Sequence | Set) and kind is not bytes:
        return Listed(shape_of(arguments[0]) if arguments else Anything())
    return Anything()


def _choice(values: Iterable[Any]) -> Choice:
    return Choice(tuple(each.value if isinstance(each, Enum) else each for each in values if each is not None))


def _record(model: Model) -> Shape:
    if model is Asset:
        return Tagged("type", dict(sorted(ASSET_TYPES.items())))
    if model is Plc:
        return Tagged("protocol", PLC_TYPES)
    return Anything(Record(model)) if rewrites_input(model) else Record(model)


def rewrites_input(model: Model) -> bool:
    """Whether the model may take other input than its keys declare."""
    validators = model.__pydantic_decorators__.model_validators.values()
    rewrites = any(each.info.mode != "after" and name_of(each.func) not in CHECKS for each in validators)
    fields = model.model_fields.values()
    by_name = model.model_config.get("validate_by_name")
    has_synonyms = any(each.validation_alias and (by_name or each.validation_alias != each.alias) for each in fields)
    return rewrites or has_synonyms or model.__pydantic_root_model__


def _bounded(shape: Shape, marks: Sequence[Any]) -> Shape:
    if not isinstance(shape, Plain) or shape.kind not in ("integer", "number"):
        return shape
    names = {"above": "gt", "least": "ge", "below": "lt", "most": "le"}
    limits = {ours: getattr(mark, theirs) for mark in marks for ours, theirs in names.items() if hasattr(mark, theirs)}
    return replace(shape, bounds=replace(shape.bounds, **limits))
