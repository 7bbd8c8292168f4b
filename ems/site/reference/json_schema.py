"""The JSON Schema for editors: the described site, widened by all that the loader takes before a model sees it.

It refuses only what the loader refuses, and leaves rules across keys to that. Its patterns keep to what Python and
JavaScript have in common.
"""

import json
import re
from collections.abc import Iterable

from ems.assets.fields import Schema
from ems.site.reference.described import describe_site
from ems.site.reference.quantities import quantity_pattern, usual_unit
from ems.site.reference.wording import RELATIONS, what_to_write

_VARIABLE = r"\$\{[^{}]*\}"
_QUOTED = {
    "integer": r"^\s*[-+]?[\d_]+(\.0*)?\s*$",
    "number": r"^\s*[-+]?([\d_.]+([eE][-+]?\d+)?|0[xX][\da-fA-F]+)\s*$",
}
_FLAG_WORDS = (0, 1, "true", "false", "yes", "no", "on", "off", "t", "f", "y", "n")
_MERGE_KEY: Schema = {"^<<$": {"type": ["object", "array"]}}
"""For YAML readers that leave `<<` as a key."""
# `null` may remove any key, as one that an alias brought along. Editors show `errorMessage`.
_UNKNOWN_KEY: Schema = {"type": "null", "errorMessage": "Unknown key."}


def site_schema(*, overlay: bool = False) -> Schema:
    """An overlay is merged into other files, so none of its keys is required."""
    site, widener = describe_site(), _Widener(overlay)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"Tandem EMS {'overlay' if overlay else 'site'} file",
        **widener.record(site),
        "type": ["object", "null"] if overlay else "object",
        "patternProperties": _MERGE_KEY | {"^x-": {"description": "Ignored: a place for YAML anchors."}},
        "$defs": {name: widener.record(record) for name, record in site["$defs"].items()} | widener.shared,
    }


def schema_text(*, overlay: bool = False) -> str:
    return json.dumps(site_schema(overlay=overlay), indent=2) + "\n"


class _Widener:
    def __init__(self, overlay: bool) -> None:
        self._overlay = overlay
        self.shared: dict[str, Schema] = {}

    def record(self, record: Schema) -> Schema:
        required = [] if self._overlay else record["required"]
        keys = {name: self._key(key, name in required) for name, key in record["properties"].items()}
        schema = {"type": "object", "properties": keys | ({record["x-tag"]: {}} if record["x-tag"] else {})}
        schema |= {"patternProperties": _MERGE_KEY, **_needs(required)}
        if record.get("additionalProperties") is False:
            schema["additionalProperties"] = _UNKNOWN_KEY
        about = {"description": record["description"]} if "description" in record else {}
        return about | ({"anyOf": [schema, {}]} if record["x-open"] else schema)

    def _key(self, key: Schema, required: bool) -> Schema:
        about = {"description": f"{key.get('description', '')}\n\nValue: {what_to_write(key)}.".strip()}
        return about | ({} if key.get("default") is None else {"default": key["default"]}) | self._value(key, required)

    def _value(self, node: Schema, required: bool = False) -> Schema:
        """The node, or what may stand in the place of any value. Editors read a bare `!reset` as empty text."""
        if required:
            stand_in = self._share("variable", {"type": "string", "pattern": _VARIABLE})
        else:
            stand_in = self._share("variable_or_null", {"type": ["string", "null"], "pattern": f"^$|{_VARIABLE}"})
        schema = self._widened(node)
        return {"anyOf": [*(schema["anyOf"] if list(schema) == ["anyOf"] else [schema]), stand_in]}

    def _widened(self, node: Schema, is_read: bool = False) -> Schema:
        """A validator that reads values itself may well ignore a word's case, and take a number in %."""
        limits, is_read = {word: node[word] for word in RELATIONS if word in node}, is_read or "x-text" in node
        match node:
            case {"x-open": True}:
                return {"anyOf": [self._widened(node | {"x-open": False}), {}]}
            case {"x-series": True, "x-unit": unit}:
                return {"type": "string" if unit else ["string", "number"]}
            case {"x-unit": unit}:
                return self._quantity(unit) | ({} if unit else limits)
            case {"x-record": _}:
                return {"$ref": node["$ref"]}
            case {"x-tag": tag, "x-choices": choices}:
                return self._tagged(tag, {name: self._widened(choice) for name, choice in choices.items()})
            case {"anyOf": options}:
                return {"anyOf": [self._widened(option, is_read) for option in options]}
            case {"enum": values}:
                return {"anyOf": [{"enum": values}, _in_any_case(values)]} if is_read else {"enum": values}
            case {"type": "string"}:
                return {"type": ["string", "number"]}
            case {"type": "boolean"}:
                digit = {"type": "integer", "minimum": 0, "maximum": 1}
                return self._share("flag", {"anyOf": [{"type": "boolean"}, _in_any_case(_FLAG_WORDS), digit]})
            case {"type": "number"} if is_read:
                return self._quantity("")
            case {"type": "integer" | "number" as kind}:
                hint = f"Write {what_to_write(node)}."
                return {"type": [kind, "string"], "pattern": _QUOTED[kind], "errorMessage": hint, **limits}
            case {"prefixItems": items}:
                each = [self._value(item) for item in items]
                return {"type": "array", "prefixItems": each, "minItems": len(each), "maxItems": len(each)}
            case {"items": item}:
                return {"type": "array", "items": self._value(item)}
            case {"additionalProperties": dict(item)}:
                return {"type": "object", "patternProperties": _MERGE_KEY, "additionalProperties": self._value(item)}
        return {}

    def _tagged(self, tag: str, records: dict[str, Schema]) -> Schema:
        cases: list[Schema] = [
            {"if": {"properties": {tag: {"const": name}}, "required": [tag]}, "then": each}
            for name, each in records.items()
        ]
        if self._overlay:
            # An earlier file has chosen, so the keys must fit one of them.
            cases.append({"if": {"required": [tag]}, "else": {"anyOf": list(records.values())}})
        choice = self._value({"enum": list(records)}, required=not self._overlay)
        properties = {tag: {"description": "Decides which other keys there are."} | choice}
        return {"type": "object", "properties": properties, **_needs([] if self._overlay else [tag]), "allOf": cases}

    def _quantity(self, unit: str) -> Schema:
        hint = f"a number and a unit of the kind of {usual_unit(unit)}" if unit else "a number, or one in %"
        schema = {"type": "string" if unit else ["number", "string"], "pattern": quantity_pattern(unit)}
        name = re.sub(r"\W", "_", f"quantity {unit}".replace("/", " per ").strip(), flags=re.ASCII)
        return self._share(name, schema | {"errorMessage": f"Write {hint}."})

    def _share(self, name: str, schema: Schema) -> Schema:
        return {"$ref": f"#/$defs/{name}"} if self.shared.setdefault(name, schema) == schema else schema


def _needs(keys: list[str]) -> Schema:
    return {"if": {"required": ["<<"]}, "else": {"required": keys}} if keys else {}


def _in_any_case(words: Iterable[object]) -> Schema:
    escaped = (re.sub(r"[$()*+.?[\\\]^{|}]", r"\\\g<0>", str(word)) for word in words)
    spelled = re.sub(r"[^\W\d_]", lambda letter: f"[{letter[0].lower()}{letter[0].upper()}]", "|".join(escaped))
    return {"type": "string", "pattern": f"^({spelled})$"}
