"""The keys of the site file and of each model in it."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel, BeforeValidator

from ems.assets.base import Asset
from ems.assets.fields import Config, meanings
from ems.site.reference.annotations import shape_of
from ems.site.reference.defaults import written_default
from ems.site.reference.shapes import Model, Shape, models_in
from ems.site.sections.table import SECTION_TYPES


@dataclass(frozen=True)
class Key:
    name: str
    shape: Shape
    required: bool
    default: Any
    """As a user would write it. None if there is no such value."""
    meaning: str
    owner: type
    """The class that declares it."""


def sections() -> dict[str, Shape]:
    return {name: shape_of(annotation) for name, annotation in SECTION_TYPES.items()}


@cache
def keys_of(model: Model) -> tuple[Key, ...]:
    """Without an asset's `type` and `name`: the first chooses the model, and the second is its key."""
    hidden = ("type", "name") if issubclass(model, Asset) else ()
    return tuple(_key(model, name) for name in model.model_fields if name not in hidden)


def _key(model: Model, name: str) -> Key:
    field = model.model_fields[name]
    early = [
        BeforeValidator(validator.func)
        for validator in model.__pydantic_decorators__.field_validators.values()
        if validator.info.mode != "after" and {name, "*"} & set(validator.info.fields)
    ]
    shape = shape_of(field.annotation, [*field.metadata, *early])
    meaning = meanings(model).get(name, "")
    owner = next((base for base in model.__mro__ if name in inspect.get_annotations(base)), model)
    return Key(field.alias or name, shape, field.is_required(), written_default(field, shape), meaning, owner)


def all_models(shapes: Iterable[Shape]) -> list[Model]:
    """Those in the shapes, and at any depth below them."""
    found = list(dict.fromkeys(model for shape in shapes for model in models_in(shape)))
    for model in found:
        for key in keys_of(model):
            found += [nested for nested in models_in(key.shape) if nested not in found]
    return found


def bases_of(model: Model) -> list[type]:
    """Nearest first, without those that mean nothing to a user."""
    return [base for base in model.__mro__[1:] if base not in (Asset, Config, *BaseModel.__mro__)]


def docstring_of(model: type) -> str:
    """Its own, never an inherited one."""
    return inspect.cleandoc(vars(model).get("__doc__") or "")
