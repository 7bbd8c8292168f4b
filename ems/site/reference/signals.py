"""The signals of an asset type, found without a site by asking stand-ins that were never validated."""

from dataclasses import dataclass
from typing import Any

from ems.assets.amounts import Amount
from ems.assets.base import Asset, Signal
from ems.assets.profile import Profile
from ems.site.reference.keys import Key, keys_of
from ems.site.reference.shapes import Choice, Either, Measure, Name, Plain, Record, Varying, within


@dataclass(frozen=True)
class TypeSignal:
    name: str
    signal: Signal
    keys: tuple[str, ...] = ()
    """The optional keys that bring it about, or that change it, a choice with its value. Empty if always there."""


def signals_of(kind: str, model: type[Asset]) -> list[TypeSignal]:
    """Empty if the type cannot tell them without its real values."""
    keys = keys_of(model)
    needed = {key.name: _sample(key) for key in keys if key.required}
    usual = _ask(kind, model, needed)
    if not usual:
        return []
    extra: dict[tuple[str, Signal], list[str]] = {}
    for key in keys:
        for cause, value in () if key.required else _trials(key):
            for name, signal in _ask(kind, model, needed | {key.name: value}).items():
                if usual.get(name) != signal:
                    extra.setdefault((name, signal), []).append(cause)
    listed = [TypeSignal(name, signal) for name, signal in usual.items()]
    return listed + [TypeSignal(name, signal, tuple(causes)) for (name, signal), causes in extra.items()]


def _trials(key: Key) -> list[tuple[str, Any]]:
    if isinstance(key.shape, Choice):
        return [(f"{key.name}: {value}", value) for value in key.shape.values if value != key.default]
    return [(key.name, _sample(key))]


def _ask(kind: str, model: type[Asset], values: dict[str, Any]) -> dict[str, Signal]:
    try:
        return model.model_construct(type=kind, name=kind, **values).signals()
    except Exception:  # The type's own code, on values that it was not written for.
        return {}


def _sample(key: Key) -> Any:
    """A value that counts as given."""
    if isinstance(key.shape, Either) and key.shape.text.startswith("a mass or pieces"):
        return Amount(1.0, "mass")
    for shape in within(key.shape):
        match shape:
            case Plain("boolean"):
                return not key.default
            case Plain("string") | Name():
                return key.name.upper()
            case Plain() | Measure():
                return 1
            case Varying():
                return Profile(series=key.name)
            case Choice(values):
                return next((value for value in values if value != key.default), key.default)
            case Record(model):
                return model.model_construct()
    return None
