"""The JSON Schema of a site file. It refuses only what the loader refuses, and leaves rules across keys to that."""

import json
from collections.abc import Callable
from typing import Any

from ems.site.reference import patterns
from ems.site.reference.annotations import rewrites_input
from ems.site.reference.defaults import usual_unit
from ems.site.reference.keys import Key, docstring_of, keys_of, sections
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
from ems.site.reference.wording import what_to_write

Schema = dict[str, Any]

_REQUIRED_SECTIONS = ("site", "assets")
_MERGE_KEY: Schema = {"^<<$": {"type": ["object", "array"]}}
"""For YAML readers that leave `<<` as a key."""
# `null` may remove any key, as one that an alias brought along. Editors show `errorMessage`.
_UNKNOWN_KEY: Schema = {"type": "null", "errorMessage": "Unknown key."}
_VARIABLE: Schema = {"type": "string", "pattern": patterns.VARIABLE}
_VARIABLE_OR_NULL: Schema = {"type": ["string", "null"], "pattern": f"^$|{patterns.VARIABLE}"}
"""Editors read a bare `!reset` as empty text."""
_FLAG_WORDS = (0, 1, "true", "false", "yes", "no", "on", "off", "t", "f", "y", "n")


def site_schema(*, overlay: bool = False) -> Schema:
    """An overlay is merged into other files, so none of its keys is required."""
    return _Builder(overlay).document()


def schema_text(*, overlay: bool = False) -> str:
    return json.dumps(site_schema(overlay=overlay), indent=2) + "\n"


class _Builder:
    def __init__(self, overlay: bool) -> None:
        self.overlay = overlay
        self.definitions: dict[str, Schema] = {}
        self.names: dict[object, str] = {}

    def document(self) -> Schema:
        required = [] if self.overlay else list(_REQUIRED_SECTIONS)
        properties = {name: self._value(shape, name in required) for name, shape in sections().items()}
        return {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            "title": f"Tandem EMS {'overlay' if self.overlay else 'site'} file",
            **_mapping(properties, required),
            "type": ["object", "null"] if self.overlay else "object",
            "patternProperties": _MERGE_KEY | {"^x-": {"description": "Ignored: a place for YAML anchors."}},
            "$defs": self.definitions,
        }

    def _define(self, identity: object, name: str, build: Callable[[], Schema]) -> Schema:
        if identity not in self.names:
            name = "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in name)
            while name in self.names.values():
                name += "_"
            # Named before it is built, as a model may contain itself.
            self.names[identity] = name
            self.definitions[name] = build()
        return {"$ref": f"#/$defs/{self.names[identity]}"}

    def _value(self, shape: Shape, required: bool = False) -> Schema:
        """The shape, or what may stand in the place of any value."""
        name, other = ("variable", _VARIABLE) if required else ("variable_or_null", _VARIABLE_OR_NULL)
        stand_in = self._define(name, name, other.copy)
        schema = self._schema(shape)
        return {"anyOf": [*(schema["anyOf"] if list(schema) == ["anyOf"] else [schema]), stand_in]}

    def _schema(self, shape: Shape) -> Schema:
        match shape:
            case Plain("string") | Name():
                return {"type": ["string", "number"]}
            case Plain("boolean"):
                words = {"type": "string", "pattern": patterns.in_any_case(_FLAG_WORDS)}
                flag = {"anyOf": [{"type": "boolean"}, words, {"type": "integer", "minimum": 0, "maximum": 1}]}
                return self._define(shape, "flag", lambda: flag)
            case Plain(kind, bounds):
                quoted = patterns.INTEGER if kind == "integer" else patterns.NUMBER
                hint = f"Write {what_to_write(shape)}."
                return {"type": [kind, "string"], "pattern": quoted, "errorMessage": hint, **_limits(bounds)}
            case Choice(values, any_case):
                listed = {"enum": list(values)}
                spelled = {"type": "string", "pattern": patterns.in_any_case(values)}
                return {"anyOf": [listed, spelled]} if any_case else listed
            case Measure(unit, bounds):
                quantity = self._define(Measure(unit), f"quantity {unit}".strip(), lambda: _quantity(unit))
                return quantity if unit else quantity | _limits(bounds)
            case Varying(unit):
                return {"type": "string" if unit else ["string", "number"]}
            case Record(model):
                return self._define(model, model.__name__, lambda: self._record(model))
            case Tagged():
                return self._tagged(shape)
            case Listed(item):
                return {"type": "array", "items": self._value(item)}
            case Row(items):
                each = [self._value(item) for item in items]
                return {"type": "array", "prefixItems": each, "minItems": len(each), "maxItems": len(each)}
            case ByName(item):
                return {"type": "object", "patternProperties": _MERGE_KEY, "additionalProperties": self._value(item)}
            case Either(options):
                return {"anyOf": [self._schema(option) for option in options]}
            case Anything(declared):
                return {"anyOf": [self._schema(declared), {}]} if declared else {}

    def _record(self, model: Model, tag: str | None = None) -> Schema:
        keys = [key for key in keys_of(model) if key.name != tag]
        required = [key.name for key in keys if key.required and not self.overlay]
        properties = {key.name: self._key(key, key.name in required) for key in keys}
        schema = _mapping(({tag: {}} if tag else {}) | properties, required)
        if model.model_config.get("extra") != "forbid":
            del schema["additionalProperties"]
        return ({"description": docstring_of(model)} if docstring_of(model) else {}) | schema

    def _key(self, key: Key, required: bool) -> Schema:
        about = {"description": f"{key.meaning}\n\nValue: {what_to_write(key.shape)}.".strip()}
        return about | ({} if key.default is None else {"default": key.default}) | self._value(key.shape, required)

    def _tagged(self, shape: Tagged) -> Schema:
        def record(model: Model) -> Schema:
            defined = self._define((model, tag), model.__name__, lambda: self._record(model, tag))
            return {"anyOf": [defined, {}]} if rewrites_input(model) else defined

        tag = shape.key
        records = {name: record(model) for name, model in shape.models.items()}
        cases: list[Schema] = [
            {"if": {"properties": {tag: {"const": name}}, "required": [tag]}, "then": each}
            for name, each in records.items()
        ]
        if self.overlay:
            # An earlier file has chosen, so the keys must fit one of them.
            cases.append({"if": {"required": [tag]}, "else": {"anyOf": list(records.values())}})
        choice = self._value(Choice(tuple(records)), required=not self.overlay)
        about = {"description": "Decides which other keys there are."}
        needs = _needs([] if self.overlay else [tag])
        return {"type": "object", "properties": {tag: about | choice}, **needs, "allOf": cases}


def _mapping(properties: dict[str, Schema], required: list[str]) -> Schema:
    others = {"patternProperties": _MERGE_KEY, "additionalProperties": _UNKNOWN_KEY}
    return {"type": "object", "properties": properties, **others, **_needs(required)}


def _needs(keys: list[str]) -> Schema:
    return {"if": {"required": ["<<"]}, "else": {"required": keys}} if keys else {}


def _quantity(unit: str) -> Schema:
    hint = f"Write a number and a unit of the kind of {usual_unit(unit)}." if unit else "Write a number, or one in %."
    kinds = "string" if unit else ["number", "string"]
    return {"type": kinds, "pattern": patterns.quantity_pattern(unit), "errorMessage": hint}


def _limits(bounds: Bounds) -> Schema:
    lower = {"exclusiveMinimum": bounds.above, "minimum": bounds.least}
    upper = {"exclusiveMaximum": bounds.below, "maximum": bounds.most}
    return {word: limit for word, limit in (lower | upper).items() if limit is not None}
