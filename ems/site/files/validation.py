"""Validates parts of a document with pydantic, and words its errors for the person who wrote the file."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ems.assets.fields import Names, Written, meanings
from ems.core.errors import suggest
from ems.site.files.document import Document, Place

Parsed = TypeVar("Parsed", bound=BaseModel)

_EXPECTED = {
    "model_type": "keys and values",
    "dict_type": "keys and values",
    "list_type": "a list",
    "string_type": "a name or text",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}
_OTHER_UNITS = {
    "s": "s, min, h or d",
    "kW": "W, kW or MW",
    "kWh": "kWh, MWh or MJ",
    "degC": "degC, degF or K",
    "m^3": "m^3 or l",
    "1/h": "%/h or %/d",
}


def unit_hint(cause: str) -> str | None:
    """For a unit of the wrong kind."""
    match = re.search("cannot be converted to ([^;]+)$", cause)
    if match is None:
        return None
    if re.search("/kW/(year|a|month)'", cause):
        return f"Write it in {match[1]}, and the rest as 'period: year' or 'period: month'."
    if match[1] == "a plain number":
        return "Write it without a unit, or in %."
    return f"Write it in {_OTHER_UNITS.get(match[1], f'{match[1]}, or another unit of that kind')}."


def _percent_hint(error: ErrorDetails) -> str | None:
    """For a ratio that may also be a series, and whose number would fit as a percentage."""
    limits, written = re.search(r"must be from ([\d.]+) to ([\d.]+)$", _cause(error)), error["input"]
    if limits and isinstance(written, int | float) and float(limits[1]) <= written / 100 <= float(limits[2]):
        return f"Did you mean '{written:g} %'?"
    return None


def validate(document: Document, place: Place, model: type[Parsed], data: object, names: Names) -> Parsed | None:
    """The parsed part, or None after reporting its mistakes to the document."""
    try:
        return model.model_validate(data, context=names)
    except ValidationError as failure:
        errors = failure.errors()
    hints = {error["loc"]: _key_hint(model, error["loc"]) for error in errors if error["type"] == "extra_forbidden"}
    for error in errors:
        where = error["loc"]
        if where in hints:
            document.report((*place, *where), "unknown key", hints[where])
        elif error["type"] != "missing":
            document.report((*place, *where), _cause(error), unit_hint(_cause(error)) or _percent_hint(error))
        elif not any(at[:-1] == where[:-1] and hint == f"Did you mean '{where[-1]}'?" for at, hint in hints.items()):
            document.report((*place, *where), "this key is missing", _description(model, where))
    return None


def validate_typed(
    document: Document, place: Place, key: str, models: Mapping[str, type[Parsed]], data: object, names: Names
) -> Parsed | None:
    """For a part whose model is chosen by one of its keys."""
    if not isinstance(data, dict):
        document.report(place, f"expected keys and values, not {data!r}", f"Begin with '{key}:'.")
    elif key not in data and (meant := _meant_sibling(document, place, key)):
        cause = f"there is no '{place[-1]}' to change, and a new one needs a '{key}'"
        document.report(place, cause, f"Did you mean '{meant}'?")
    elif key not in data:
        document.report((*place, key), "this key is missing", suggest("", models, most=len(models)))
    elif not isinstance(data[key], str) or data[key] not in models:
        hint = suggest(str(data[key]), models, most=len(models))
        document.report((*place, key), f"unknown {key} {data[key]!r}", hint)
    else:
        return validate(document, place, models[data[key]], data, names)
    return None


def _meant_sibling(document: Document, place: Place, key: str) -> str | None:
    """A misspelt name in an overlay or in `--set` begins a new part, in place of changing one."""
    siblings: Any = document.data
    for step in place[:-1]:
        siblings = siblings[step]
    if not isinstance(siblings, dict):
        return None
    elsewhere = [name for name in siblings if document.source((*place[:-1], name)) != document.source(place)]
    whole = [name for name in elsewhere if isinstance(siblings[name], dict) and key in siblings[name]]
    return next(iter(get_close_matches(str(place[-1]), whole, n=1)), None)


def _cause(error: ErrorDetails) -> str:
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "literal_error":
        return f"{error['input']!r} is not allowed. Write {error['ctx']['expected']}"
    if error["type"] in _EXPECTED:
        return f"expected {_EXPECTED[error['type']]}, not {error['input']!r}"
    return f"{error['msg'].replace('Input should', 'it must')}, not {error['input']!r}"


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in annotation.forms if isinstance(annotation, Written) else get_args(annotation):
        yield from _models_in(argument)


def _model_at(model: type[BaseModel], place: Place) -> type[BaseModel]:
    # A part of the place that is no field is a list position or a name in a mapping.
    for key in place:
        if isinstance(key, str) and key in model.model_fields:
            field = model.model_fields[key]
            model = next((each for part in (field.annotation, *field.metadata) for each in _models_in(part)), model)
    return model


def _keys(model: type[BaseModel], place: Place) -> list[str]:
    return [key for key, field in _model_at(model, place).model_fields.items() if not field.exclude]


def _key_hint(model: type[BaseModel], place: Place) -> str:
    keys = _keys(model, place[:-1])
    return suggest(str(place[-1]), keys, most=len(keys))


def _description(model: type[BaseModel], place: Place) -> str | None:
    meaning = meanings(_model_at(model, place[:-1])).get(str(place[-1]))
    return f"Add it: {meaning[0].lower()}{meaning[1:]}" if meaning else None
