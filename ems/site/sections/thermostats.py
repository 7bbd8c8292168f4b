"""The `hysteresis` section: thermostats and pressure switches, and how they fit the stores that they watch."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, ValidationInfo, field_validator, model_validator

from ems.assets import ASSET_TYPES
from ems.assets.base import Asset
from ems.assets.capabilities import Converter, Storage
from ems.assets.fields import Config, NameOf, Written, asset_of, names_in
from ems.core.units import UnitError, parse_quantity
from ems.site.files.document import Document


@dataclass(frozen=True)
class Level:
    """A storage's level, as a temperature, a pressure or a share."""

    value: float
    unit: Literal["degC", "bar", ""]

    @property
    def is_temperature(self) -> bool:
        return self.unit == "degC"


def _read_level(written: object, info: ValidationInfo) -> Level:
    if isinstance(written, str) and written.rstrip().endswith("%"):
        return Level(parse_quantity(written, ""), "")
    kind = names_in(info).assets.get(info.data.get("storage", ""))
    if kind is None:
        # The storage has a mistake of its own, so either unit may be right.
        with suppress(UnitError):
            return Level(parse_quantity(written, "bar"), "bar")
    unit: Literal["degC", "bar"] = "bar" if kind == "air_tank" else "degC"
    try:
        return Level(parse_quantity(written, unit), unit)
    except UnitError as error:
        raise ValueError(f"{error}; a state of charge is written in %") from None


WrittenLevel = Annotated[Level, PlainValidator(_read_level), Written("a temperature, a pressure, or a share in %", str)]
_UNSET = Level(0.0, "")
_RISING, _FALLING = ("on_below", "off_above"), ("on_above", "off_below")


_BUFFERS = ("thermal_storage", "air_tank")


def _names_a_buffer(name: str, info: ValidationInfo) -> str:
    stores = [kind for kind, model in ASSET_TYPES.items() if issubclass(model, Storage)]
    return name if names_in(info).assets.get(name) in stores else asset_of(*_BUFFERS).func(name, info)  # type: ignore[call-arg]


class Thermostat(Config):
    """By unit: how it charges a store without the EMS. On an air tank it is a pressure switch."""

    storage: Annotated[str, NameOf(_names_a_buffer, "asset", _BUFFERS)]
    """The storage that it watches."""
    on_below: WrittenLevel = _UNSET
    """The temperature, pressure or state of charge below which the unit runs at full output."""
    off_above: WrittenLevel = _UNSET
    """The one above which it stops."""
    on_above: WrittenLevel = _UNSET
    """For a cold tank, instead of `on_below`: the temperature above which the unit runs at full output."""
    off_below: WrittenLevel = _UNSET
    """For a cold tank, instead of `off_above`: the temperature below which it stops."""

    @field_validator("off_above")
    @classmethod
    def _above_on_below(cls, level: Level, info: ValidationInfo) -> Any:
        if (other := info.data.get("on_below", _UNSET)) is _UNSET:
            return level
        if other.unit != level.unit:
            kind = "pressures" if "bar" in (other.unit, level.unit) else "temperatures"
            raise ValueError(f"give on_below and off_above both as {kind} or both in %")
        if level.value <= other.value:
            raise ValueError("it must be above on_below. Swap or change the two")
        return level

    @field_validator("on_above", "off_below")
    @classmethod
    def _cools_down(cls, level: Level, info: ValidationInfo) -> Any:
        if not level.is_temperature:
            raise ValueError("this is for the temperature of a cold tank. Otherwise write on_below and off_above")
        if (other := info.data.get("on_above", _UNSET)) is not _UNSET and level.value >= other.value:
            raise ValueError("it must be below on_above. Swap or change the two")
        return level

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        if self.model_fields_set - {"storage"} not in (set(_RISING), set(_FALLING)):
            raise ValueError("give on_below and off_above, or for a cold tank on_above and off_below")
        return self

    @property
    def cools(self) -> bool:
        return self.on_above.is_temperature

    @property
    def levels(self) -> tuple[Level, Level]:
        """At which the unit starts, and at which it stops."""
        return (self.on_above, self.off_below) if self.cools else (self.on_below, self.off_above)


def check_thermostat(document: Document, name: str, rule: Thermostat, assets: Mapping[str, Asset]) -> None:
    unit, store, place = assets.get(name), assets.get(rule.storage), ("hysteresis", name)
    if unit is not None and not isinstance(unit, Converter):
        hint = "Name a heat pump, a boiler or another converter."
        document.report(place, f"a {unit.type} cannot be switched by a thermostat", hint)
    if not isinstance(store, Storage):
        return
    if not store.is_buffer:
        document.report((*place, "storage"), f"'{store.name}' holds electricity", "Name a store of heat, cold or air.")
        return
    if isinstance(unit, Converter) and store.bus not in unit.yields:
        cause = f"'{name}' supplies bus '{unit.output}', but '{store.name}' is on '{store.bus}'"
        document.report((*place, "storage"), cause, "Name a storage that it charges.")
    if store.controlled:
        document.report((*place, "storage"), f"'{store.name}' has a setpoint", "Name a storage that balances the bus.")
    if config_error := _level_error(rule, store):
        document.report((*place, config_error[0]), *config_error[1:])


def _level_error(rule: Thermostat, store: Storage) -> tuple[str, str, str] | None:
    name, stops_at = store.name, rule.levels[1]
    is_cold = store.gauge.per_unit < 0
    if rule.cools and not is_cold:
        return "on_above", f"'{name}' is no cold tank with a temperature", "Write on_below and off_above."
    if stops_at.is_temperature and is_cold and not rule.cools:
        return "off_above", f"'{name}' is a cold tank", "Write on_above and off_below."
    if stops_at.is_temperature and not store.heat_capacity:
        return "off_above", f"'{name}' has no temperature", "Write both levels in %."
    if content_at(store, stops_at) > store.size:
        key, hint = ("off_below", "Raise it.") if rule.cools else ("off_above", "Lower it.")
        return key, f"'{name}' is full before this level", hint
    return None


def content_at(store: Storage, level: Level) -> float:
    return store.content_at(level.value) if level.unit else level.value * store.size
