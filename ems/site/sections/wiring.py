"""How the site's signals map to PLC tags."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ems.assets.base import Asset, Role, Signal
from ems.assets.capabilities import Commanded, SwitchingStorage
from ems.core.errors import suggest
from ems.core.units import Conversion, UnitError, conversion, shown
from ems.site.files.document import Document, Place
from ems.site.files.validation import unit_hint
from ems.site.sections.settings import ControlSection
from gateway import LIFE_COUNTER, PLC_TYPES, ModbusPlc, ModbusSerialPlc, ModbusTag, OpcUaPlc, Plc, Tag
from gateway.numbers import NUMBER_TYPES, TypeName

Tags = Mapping[str, Sequence[Tag]]
"""By signal."""

HEARTBEAT = "heartbeat"
CLOCK_TIME = "clock.time"
CLOCK_DONE = "clock.done"
LINK_SIGNALS = {
    HEARTBEAT: Signal("", Role.SETPOINT),
    CLOCK_TIME: Signal("", Role.OPTIONAL),
    CLOCK_DONE: Signal("", Role.SETPOINT),
    LIFE_COUNTER: Signal("", Role.OPTIONAL),
}
HANDSHAKE = (HEARTBEAT, CLOCK_TIME, CLOCK_DONE)
"""These must get through whatever the checks make of the other signals."""
_TOO_SMALL_FOR_A_TIME = ("bool", "int8", "uint8", "int16", "uint16", "float32")
_CHECKS = ("min", "max", "max_rate", "max_age", "max_unchanged")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Wiring:
    plcs: Mapping[str, Plc]
    to_inside: Mapping[str, list[Conversion]]
    """By signal, one for each of its tags in the order of the PLCs."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The inside unit of each mapped signal."""

    @classmethod
    def of(cls, plcs: Mapping[str, Plc], signals: Mapping[str, Signal], currency: str) -> "Wiring":
        to_inside: dict[str, list[Conversion]] = {}
        units: dict[str, str] = {}
        for plc in plcs.values():
            for name, tags in plc.tags.items():
                unit = units[name] = {**signals, **LINK_SIGNALS}[name].unit
                to_inside.setdefault(name, []).extend(conversion(tag.unit or "", unit, currency) for tag in tags)
        return cls(plcs, to_inside, units)

    def plcs_of(self, signal: str) -> list[str]:
        """The PLC of each of its tags."""
        return [name for name, plc in self.plcs.items() for _ in plc.tags.get(signal, ())]

    def to_tags(self, values: Mapping[str, float]) -> dict[str, list[float]]:
        """The value for each tag of each mapped signal, in the tag's unit."""
        return {
            name: [convert.inverse()(value) for convert in self.to_inside[name]]
            for name, value in values.items()
            if name in self.to_inside
        }


def endpoint(plc: Plc) -> str:
    if isinstance(plc, ModbusPlc):
        return f"{plc.protocol}://{plc.host}:{plc.port}, device {plc.device_id}"
    if isinstance(plc, ModbusSerialPlc):
        return f"{plc.protocol} on {plc.serial_port}, device {plc.device_id}"
    return plc.url if isinstance(plc, OpcUaPlc) else plc.protocol


def readable_tags(written: object) -> Tags | None:
    """Of a PLC that has a mistake: every signal, with its tags if they are valid. None if even that is unclear."""
    if not isinstance(written, dict) or not isinstance(written.get("tags"), dict):
        return None
    tags: dict[str, Sequence[Tag]] = dict.fromkeys(written["tags"], ())
    if kind := PLC_TYPES.get(str(written.get("protocol"))):
        annotation: Any = kind.model_fields["tags"].annotation
        adapter = TypeAdapter[Tags](annotation)
        for name, data in written["tags"].items():
            with suppress(ValidationError):
                tags.update(adapter.validate_python({name: data}))
    return tags


def check_tags(
    document: Document, plcs: Mapping[str, Tags], signals: Mapping[str, Signal], unsure: Collection[str], currency: str
) -> None:
    """`unsure` names the assets that have mistakes of their own, and so no known signals."""
    known = {name: signal for name, signal in signals.items() if signal.measured or signal.role == Role.SETPOINT}
    known |= LINK_SIGNALS
    for place, name, tags in _signals_in(plcs):
        if name in known:
            for index, tag in enumerate(tags):
                _check_tag(document, (*place, index) if len(tags) > 1 else place, name, tag, known[name], currency)
        elif name.partition(".")[0] not in unsure:
            document.report(place, "no PLC tag can carry a signal of this name", suggest(name, known))


def _check_tag(document: Document, place: Place, name: str, tag: Tag, signal: Signal, currency: str) -> None:
    if signal.role == Role.SETPOINT and not tag.writable:
        document.report(place, "the service writes this signal, but the tag is read-only", "Use a holding register.")
    _check_options(document, place, name, tag, signal)
    kind = _type_of(tag)
    if name in (CLOCK_TIME, CLOCK_DONE) and kind in _TOO_SMALL_FOR_A_TIME:
        document.report(place, f"a {kind} cannot hold Unix seconds", "Use uint32.")
    elif kind == "bool" and not signal.flag and name != HEARTBEAT:
        document.report(place, "a single bit cannot hold this value", "Use a register or a number type.")
    elif signal.unit and not tag.unit:
        document.report(place, "the tag has no unit", f"Add, for example, 'unit: {shown(signal.unit, currency)}'.")
    else:
        try:
            conversion(tag.unit or "", signal.unit, currency)
        except UnitError as error:
            document.report((*place, "unit"), str(error), unit_hint(str(error)))


def check_ranges(document: Document, plcs: Mapping[str, Tags], assets: Mapping[str, Asset], currency: str) -> None:
    """A setpoint that its tag refuses would stop the heartbeat, and only on the day that a plan first asks for it."""
    for place, name, tags in _signals_in(plcs):
        owner, _, key = name.rpartition(".")
        asset = assets.get(owner)
        is_charge = key == "charge" and isinstance(asset, SwitchingStorage)
        if not (isinstance(asset, Commanded) and (key in asset.setpoints or is_charge)):
            continue
        for index, tag in enumerate(tags):
            # A unit that does not fit has been reported.
            with suppress(UnitError):
                to_tag = conversion(tag.unit or "", asset.signals()[key].unit, currency).inverse()
                if misfit := _misfit(tag, asset.setpoint_range("setpoint" if is_charge else key), to_tag):
                    document.report((*place, index) if len(tags) > 1 else place, *misfit)


def _signals_in(plcs: Mapping[str, Tags]) -> list[tuple[Place, str, Sequence[Tag]]]:
    return [(("plcs", plc, "tags", name), name, tags) for plc, mapped in plcs.items() for name, tags in mapped.items()]


def _misfit(tag: Tag, ends: tuple[float, float], to_tag: Conversion) -> tuple[str, str] | None:
    """The cause and a hint. Of an end without a limit, only the sign is known."""
    kind = _type_of(tag)
    for end in ends:
        value = to_tag(end if math.isfinite(end) else math.copysign(1.0, end))
        needed = f"{value:g} {tag.unit or ''}".rstrip() if math.isfinite(end) else "a negative value"
        if end == math.inf or kind == "bool":
            continue
        if tag.out_of_range(value):
            return f"it must be able to hold {needed}, which its min or max forbids", "Widen them, or limit the asset."
        if kind is not None:
            number, raw = NUMBER_TYPES[kind], tag.to_raw(value)
            if raw < 0 == number.lowest and (round(raw) or end == -math.inf):
                cause = f"it must be able to hold {needed}, but a {kind} has no sign"
                return cause, "Use a signed type, such as int32."
            if not number.lowest - 0.5 < raw < number.highest + 0.5:
                low, high = sorted(tag.from_raw(limit) for limit in (number.lowest, number.highest))
                cause = f"it must be able to hold {needed}, but this {kind} holds {low:g} to {high:g}"
                return cause, "Use a wider type, or a larger scale or unit."
    return None


def _type_of(tag: Tag) -> TypeName | None:
    """None where only the PLC knows it."""
    return tag.number.name if isinstance(tag, ModbusTag) else getattr(tag, "type", None)


def _check_options(document: Document, place: Place, name: str, tag: Tag, signal: Signal) -> None:
    if tag.write_on_change and name in HANDSHAKE:
        hint = "Remove it, and use an address that is not kept in EEPROM."
        document.report((*place, "write_on_change"), f"{name} changes in every cycle", hint)
    elif tag.write_on_change and signal.role != Role.SETPOINT:
        document.report((*place, "write_on_change"), "the service never writes this signal", "Remove it.")
    for key in _CHECKS if name in HANDSHAKE else ():
        if getattr(tag, key) is not None:
            document.report((*place, key), f"{name} is never checked", "Remove it.")


def check_coverage(
    document: Document, mapped: Collection[str], signals: Mapping[str, Signal], control: ControlSection, sure: bool
) -> None:
    """Whatever the service needs in its mode must have a tag. Unless all assets are `sure`, setpoints are unknown."""
    needed = {name: "control needs this measurement" for name in signals if signals[name].role == Role.REQUIRED}
    with_peak = (name.removesuffix(".peak") for name in signals if name.endswith(".peak"))
    needed |= {f"{name}.power": "its peak charge is worked out from it" for name in with_peak}
    if control.mode == "auto" and sure:
        needed |= {name: "auto mode writes it" for name in signals if signals[name].role == Role.SETPOINT}
        if HEARTBEAT not in mapped:
            log.warning("No heartbeat is mapped, so the PLC cannot tell when the service has stopped.")
    if control.clock == "plc":
        needed |= dict.fromkeys((CLOCK_TIME, CLOCK_DONE), "'control.clock: plc' needs it")
    misspelt = [name for name in mapped if name not in signals and name not in LINK_SIGNALS]
    meant = {suggest(name, [*signals, *LINK_SIGNALS]) for name in misspelt}
    for name, reason in needed.items():
        if name not in mapped and f"Did you mean '{name}'?" not in meant:
            document.report(("plcs",), f"{name} has no tag, but {reason}", "Add it to the tags of a PLC.")
