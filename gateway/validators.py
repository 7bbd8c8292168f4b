"""Helpers for the configuration models, so that each error points at the key the user wrote."""

import re
from collections.abc import Mapping, Sequence
from types import GenericAlias
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, PlainSerializer, ValidationError, WithJsonSchema
from pydantic_core import InitErrorDetails

_NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)\s*"
_DURATION = re.compile(rf"{_NUMBER}(ms|s|min|h)\s*")
_RATE = re.compile(rf"{_NUMBER}(?:/|per)\s*(s|min|h)\s*")
_SECONDS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}


def parse_seconds(text: object) -> float:
    match = _DURATION.fullmatch(text) if isinstance(text, str) else None
    if match is None or float(match[1]) == 0:
        raise ValueError(f"{text!r} is not a duration. Write a time above zero with its unit, as in '3 s' or '500 ms'")
    return float(match[1]) * _SECONDS[match[2]]


def parse_rate(text: object) -> float:
    """Per second."""
    match = _RATE.fullmatch(text) if isinstance(text, str) else None
    if match is None or float(match[1]) == 0:
        raise ValueError(f"{text!r} is not a rate. Write a change above zero in the tag's own unit, as in '5 per min'")
    return float(match[1]) / _SECONDS[match[2]]


Seconds = Annotated[
    float,
    BeforeValidator(parse_seconds),
    PlainSerializer(lambda seconds: f"{seconds:g} s"),
    WithJsonSchema({"type": "string", "x-unit": "s", "exclusiveMinimum": 0}),
]
Rate = Annotated[
    float,
    BeforeValidator(parse_rate),
    PlainSerializer(lambda rate: f"{rate!r} per s"),
    WithJsonSchema({"type": "string", "x-text": "a change per time"}),
]


def one_or_more(tag_type: type[BaseModel], example: str) -> BeforeValidator:
    """Takes a single tag for a list of one."""

    def as_list(written: object) -> object:
        if isinstance(written, Mapping | tag_type):
            # Validated here, so that an error's location has no list index that the file lacks.
            return [tag_type.model_validate(written)]
        if not isinstance(written, list | tuple) or not written:
            raise ValueError(f"write a tag, such as {example}, or a list of tags")
        return written

    return BeforeValidator(as_list, json_schema_input_type=tag_type | GenericAlias(list, tag_type))


def refuse_at(mistakes: Sequence[tuple[tuple[str, ...], str]]) -> None:
    """Raises one error for each (keys, message). The keys lead on from what is being validated."""
    if mistakes:
        details = [
            InitErrorDetails(type="value_error", loc=keys, input=keys[-1], ctx={"error": ValueError(message)})
            for keys, message in mistakes
        ]
        raise ValidationError.from_exception_data("tags", details)
