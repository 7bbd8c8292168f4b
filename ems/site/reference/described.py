"""Pydantic's JSON Schema of the site file, with values as a user writes them. It is the source of both renderings.

Beside the standard keywords, a node may have these:

    x-unit      It is a quantity. Its limits are in this inside unit.
    x-series    The name of a series will do as well.
    x-text      What to write, in words.
    x-open      A validator reads it that does not say what it takes. The node is offered, and never enforced.
    x-model     The class that it defines.
    x-record    The definition that its `$ref` names.
    x-tag       The key that chooses among `x-choices`, which are references by that key's value.
"""

import math
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import reduce
from operator import or_
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel, create_model
from pydantic.fields import FieldInfo
from pydantic.json_schema import GenerateJsonSchema

from ems.assets import ASSET_TYPES
from ems.assets.base import Asset
from ems.assets.fields import Config, Schema, meanings
from ems.assets.profile import Profile
from ems.site.reference.quantities import written_quantity
from ems.site.sections.table import SECTION_TYPES
from gateway import PLC_TYPES, Plc

_REQUIRED_SECTIONS = ("site", "assets")
_TAGGED: dict[str, tuple[str, Mapping[str, type[BaseModel]]]] = {
    "assets": ("type", ASSET_TYPES),
    "plcs": ("protocol", PLC_TYPES),
}


def describe_site() -> Schema:
    types = SECTION_TYPES | {name: Mapping[str, reduce(or_, _TAGGED[name][1].values())] for name in _TAGGED}  # type: ignore[misc]
    fields: dict[str, Any] = {name: (kind, ... if name in _REQUIRED_SECTIONS else None) for name, kind in types.items()}
    site_file = create_model("SiteFile", __base__=Config, **fields)
    root: Schema = site_file.model_json_schema(schema_generator=_Generator)
    definitions = {f"#/$defs/{name}": each for name, each in root["$defs"].items()}
    references = {each["x-model"]: {"$ref": name} for name, each in definitions.items() if "x-model" in each}
    for name, (tag, models) in _TAGGED.items():
        choices = {kind: references[models[kind]] for kind in (sorted(models) if name == "assets" else models)}
        root["properties"][name]["additionalProperties"] = {"x-tag": tag, "x-choices": choices}
    root["$defs"] = {name: each for name, each in root["$defs"].items() if "x-model" in each}
    for record in (root, *root["$defs"].values()):
        for node in (node for key in record.get("properties", {}).values() for node in within(key)):
            if (target := definitions.get(node.get("$ref", ""))) is not None:
                node |= {"x-record": target} if "x-model" in target else {"enum": target.get("enum", [])}
        for name, field in record["x-model"].model_fields.items():
            if (key := record.get("properties", {}).get(field.alias or name)) is not None:
                key |= {"description": meanings(record["x-model"]).get(name, ""), "default": _default(field, key)}
    return root


def within(node: Schema) -> Iterator[Schema]:
    """The node and its parts, without entering records."""
    yield node
    parts = [*node.get("anyOf", ()), *node.get("prefixItems", ()), *node.get("x-choices", {}).values()]
    for part in (*parts, node.get("items"), node.get("additionalProperties")):
        if isinstance(part, dict):
            yield from within(part)


def records_in(node: Schema) -> list[Schema]:
    return list({part["$ref"]: part["x-record"] for part in within(node) if "x-record" in part}.values())


class _Generator(GenerateJsonSchema):
    def sort(self, value: Schema, parent_key: str | None = None) -> Schema:
        return value

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> Schema:
        return {"x-open": True}

    def any_schema(self, schema: Any) -> Schema:
        return {"x-open": True}

    def literal_schema(self, schema: Any) -> Schema:
        return {"enum": [_plain(each) for each in schema["expected"] if each is not None]}

    def nullable_schema(self, schema: Any) -> Schema:
        """`null` removes a key before any model sees it."""
        return self.generate_inner(schema["schema"])

    default_schema = nullable_schema

    def function_before_schema(self, schema: Any) -> Schema:
        is_declared = "json_schema_input_schema" in schema or schema["schema"]["type"] in ("model", "model-fields")
        return super().function_before_schema(schema) | ({} if is_declared else {"x-open": True})

    function_wrap_schema = function_before_schema

    def model_schema(self, schema: Any) -> Schema:
        model, record = schema["cls"], super().model_schema(schema)
        # An asset's name is its key in the file.
        hidden = ("type", "name") if issubclass(model, Asset) else ("protocol",) if issubclass(model, Plc) else ()
        record["properties"] = {name: key for name, key in record.get("properties", {}).items() if name not in hidden}
        record["required"] = [name for name in record.get("required", ()) if name not in hidden]
        return record | {"x-model": model, "x-open": _rewrites_input(model), "x-tag": next(iter(hidden), None)}


def _rewrites_input(model: type[BaseModel]) -> bool:
    """Whether it may take other input than its keys declare. No validator of Tandem's own models does."""
    early = (each.func for each in model.__pydantic_decorators__.model_validators.values() if each.info.mode != "after")
    fields, by_name = model.model_fields.values(), model.model_config.get("validate_by_name")
    has_synonyms = any(each.validation_alias and (by_name or each.validation_alias != each.alias) for each in fields)
    is_foreign = any(not function.__module__.startswith("ems.") for function in early)
    return is_foreign or has_synonyms or model.__pydantic_root_model__


def _default(field: FieldInfo, key: Schema) -> Any:
    """None where leaving the key out equals no value that can be written."""
    if field.is_required() or field.default_factory_takes_validated_data:
        return None
    default = field.get_default(call_default_factory=True)
    return default if field.validate_default and isinstance(default, str) else _written(_plain(default), key)


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, Enum) else value.as_posix() if isinstance(value, PurePath) else value


def _written(value: Any, node: Schema) -> Any:
    """15 min, not 900."""
    if node.get("x-open") or (isinstance(value, float) and not math.isfinite(value)):
        return None
    match node, value:
        case {"anyOf": options}, _:
            return next((each for option in options if (each := _written(value, option)) is not None), None)
        case {"x-series": True}, Profile(is_learnt=False):
            return value.series or _written(value.constant, node)
        case {"x-unit": _}, int() | float():
            return written_quantity(value, node) if value > node.get("exclusiveMinimum", -math.inf) else None
        case {"type": "number"}, float():
            return int(value) if value.is_integer() else value
        case ({"type": "string"}, str()) | ({"type": "integer" | "number" | "boolean"}, int()):
            return value
        case {"enum": choices}, str() | int() | float() if value in choices:
            return value
        case {"type": "array"}, list() | tuple():
            places = node.get("prefixItems") or [node.get("items", {})] * len(value)
            items = [_written(_plain(each), place) for each, place in zip(value, places, strict=False)]
            return items if items and None not in items else None
        case {"additionalProperties": dict(item)}, Mapping():
            entries = {str(name): _written(_plain(each), item) for name, each in value.items()}
            return entries if entries and None not in entries.values() else None
    return None
