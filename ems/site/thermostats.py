"""Thermostats and pressure switches, against the stores that they watch."""

from collections.abc import Mapping

from ems.assets.base import Asset
from ems.assets.converter import Converter
from ems.assets.services.air_tank import AirTank
from ems.assets.thermal_storage import ThermalStorage
from ems.site.document import Document
from ems.site.sections import Level, Thermostat

Watched = ThermalStorage | AirTank


def check_thermostat(document: Document, name: str, rule: Thermostat, assets: Mapping[str, Asset]) -> None:
    unit, store, place = assets.get(name), assets.get(rule.storage), ("hysteresis", name)
    if unit is not None and not isinstance(unit, Converter):
        hint = "Name a heat pump, a boiler or another converter."
        document.report(place, f"a {unit.type} cannot be switched by a thermostat", hint)
    if not isinstance(store, Watched):
        return
    if isinstance(unit, Converter) and store.bus not in unit.yields:
        cause = f"'{name}' supplies bus '{unit.output}', but '{store.name}' is on '{store.bus}'"
        document.report((*place, "storage"), cause, "Name a storage that it charges.")
    if store.controlled:
        document.report((*place, "storage"), f"'{store.name}' has a setpoint", "Name a storage that balances the bus.")
    if flaw := _level_flaw(rule, store):
        document.report((*place, flaw[0]), *flaw[1:])


def _level_flaw(rule: Thermostat, store: Watched) -> tuple[str, str, str] | None:
    name, stops_at = store.name, rule.levels[1]
    is_cold = isinstance(store, ThermalStorage) and store.is_cold_tank
    if rule.cools and not is_cold:
        return "on_above", f"'{name}' is no cold tank with a temperature", "Write on_below and off_above."
    if stops_at.is_temperature and is_cold and not rule.cools:
        return "off_above", f"'{name}' is a cold tank", "Write on_above and off_below."
    if stops_at.is_temperature and isinstance(store, ThermalStorage) and not store.has_temperature:
        return "off_above", f"'{name}' has no temperature", "Write both levels in %."
    if content_at(store, stops_at) > store.size:
        key, hint = ("off_below", "Raise it.") if rule.cools else ("off_above", "Lower it.")
        return key, f"'{name}' is full before this level", hint
    return None


def content_at(store: Watched, level: Level) -> float:
    return store.content_at(level.value) if level.unit else level.value * store.size
