"""The signals of an asset type, found without a site by asking stand-ins that were never validated."""

from typing import Any

from ems.assets.amounts import Amount
from ems.assets.base import Signal
from ems.assets.fields import Schema
from ems.assets.profile import Profile
from ems.site.reference.described import within


def signals_of(kind: str, record: Schema) -> list[tuple[str, Signal, list[str]]]:
    """Each with the optional keys that bring it about or change it. Empty if the type needs its real values."""
    keys = record["properties"]
    needed = {name: _sample(name, keys[name]) for name in record["required"]}

    def ask(**values: Any) -> dict[str, Signal]:
        try:
            return record["x-model"].model_construct(type=kind, name=kind, **needed, **values).signals()
        except Exception:  # The type's own code, on values that it was not written for.
            return {}

    usual = ask()
    found: dict[tuple[str, Signal], list[str]] = {each: [] for each in usual.items()}
    for key, node in keys.items():
        trials = {f"{key}: {value}": value for value in node.get("enum", ()) if value != node["default"]}
        for cause, value in (trials or {key: _sample(key, node)}).items() if usual and key not in needed else ():
            for name, signal in ask(**{key: value}).items():
                if usual.get(name) != signal:
                    found.setdefault((name, signal), []).append(cause)
    return [(name, signal, causes) for (name, signal), causes in found.items()]


def _sample(name: str, key: Schema) -> Any:
    """A value that counts as given."""
    for node in within(key):
        match node:
            case {"x-text": text} if text.startswith("a mass or pieces"):
                return Amount(1.0, "mass")
            case {"x-series": True}:
                return Profile(series=name)
            case {"x-unit": _} | {"type": "integer" | "number"}:
                return 1
            case {"enum": values}:
                return next((value for value in values if value != key["default"]), key["default"])
            case {"type": "boolean"}:
                return not key["default"]
            case {"type": "string"}:
                return name.upper()
            case {"x-record": record}:
                return record["x-model"].model_construct()
    return None
