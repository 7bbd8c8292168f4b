"""What to write at a place, in words."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from ems.assets.fields import ABSOLUTE_ZERO, Schema
from ems.site.reference.described import records_in, within
from ems.site.reference.quantities import kind_of_quantity, written_quantity

RELATIONS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_PLAIN = {"string": "text", "integer": "a whole number", "number": "a number", "boolean": "`true` or `false`"}


def as_yaml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_yaml(each)}" for key, each in value.items()) + "}"
    return value if isinstance(value, str) and value else json.dumps(value)


def what_to_write(node: Schema, link: Callable[[Schema], str] = lambda _: "keys") -> str:
    """`link` gives the words for a record."""
    match node:
        case {"x-text": text}:
            nested = ", ".join(dict.fromkeys(map(link, records_in(node))))
            return text if nested in text else f"{text} ({nested})"
        case {"x-open": True} if any(part.get("type") in _PLAIN for part in within(node)):
            # That is what the validator returns, such as seconds, and would mislead.
            return "as described"
        case {"x-unit": _}:
            return kind_of_quantity(node) + _limits(node) + ", or the name of a series" * ("x-series" in node)
        case {"x-record": record}:
            return link(record)
        case {"x-tag": tag}:
            return f"`{tag}` and the keys of that {tag}"
        case {"enum": values}:
            return _one_of([f"`{as_yaml(value)}`" for value in values])
        case {"anyOf": [single, {"items": item}]} if single == item:
            return f"{what_to_write(item, link)}, or a list of such"
        case {"anyOf": options}:
            return ", or ".join(dict.fromkeys(what_to_write(option, link) for option in options))
        case {"prefixItems": items}:
            parts = [what_to_write(item, link) for item in items]
            each = f": {'; '.join(parts)}" if len(set(parts)) > 1 else f", each {parts[0]}"
            return f"a list of {len(parts)}{each}"
        case {"items": item}:
            return f"a list, each {what_to_write(item, link)}"
        case {"additionalProperties": dict(item)}:
            return f"names, each with {what_to_write(item, link)}"
        case {"type": kind} if kind in _PLAIN:
            return _PLAIN[kind] + _limits(node)
    return "as described"


def _limits(node: Schema) -> str:
    limits = {
        word: str(written_quantity(limit, node)) if limit and "x-unit" in node else f"{limit:.10g}"
        for word in RELATIONS
        if (limit := node.get(word, ABSOLUTE_ZERO)) != ABSOLUTE_ZERO
    }
    if "minimum" in limits and "maximum" in limits:
        return f" from {limits['minimum']} to {limits['maximum']}"
    return " and".join(f" {RELATIONS[word]} {limit}" for word, limit in limits.items())


def _one_of(words: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
