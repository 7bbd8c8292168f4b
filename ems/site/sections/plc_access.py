"""How to reach a PLC, whatever the state of its tags and of the rest of the site."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from ems.assets.fields import Names
from ems.core.errors import InputError, Mistake, suggest
from ems.site.files.document import Document
from ems.site.files.validation import validate
from gateway import OpcUaPlc, Plc

AnyPlc = TypeVar("AnyPlc", bound=Plc)

_ABOUT_SIGNALS = Plc.model_fields.keys() - {"protocol", "timeout"}


def with_located_files(document: Document, name: str, plc: AnyPlc) -> AnyPlc:
    """Each path becomes relative to the file that names it."""
    if not isinstance(plc, OpcUaPlc) or plc.security is None:
        return plc
    security = plc.security.located(lambda key, written: document.path(("plcs", name, "security", key), written))
    return plc.model_copy(update={"security": security})


def load_opcua_access(
    files: Sequence[Path], settings: Sequence[str], name: str | None, *, address_only: bool = False
) -> OpcUaPlc:
    """The named OPC UA PLC, or the only one, with no tags. Raises InputError for mistakes in the rest of its entry."""
    document = Document(files, settings)
    name, written = _entry(document, name)
    keys = written.keys() & {"url", "timeout"} if address_only else written.keys() - _ABOUT_SIGNALS
    earlier = len(document.mistakes)
    plc = validate(document, ("plcs", name), OpcUaPlc, {key: written[key] for key in keys} | {"tags": {}}, Names())
    own = tuple(f"plcs.{name}.{key}." for key in keys)
    mistakes = [each for each in document.mistakes[:earlier] if f"{each.place}.".startswith(own)]
    mistakes += document.mistakes[earlier:]
    if plc is None or mistakes:
        raise InputError(*mistakes)
    return with_located_files(document, name, plc)


def _entry(document: Document, name: str | None) -> tuple[str, dict[str, Any]]:
    plcs = document.data.get("plcs")
    written = plcs.items() if isinstance(plcs, dict) else ()
    entries = {key: entry for key, entry in written if isinstance(entry, dict) and entry.get("protocol") == "opcua"}
    if not entries:
        hint = "Name a file with 'protocol: opcua' under 'plcs:', or a URL such as opc.tcp://HOST:4840."
        raise InputError(Mistake("the files have no OPC UA PLC", hint=hint))
    if name is None and len(entries) > 1:
        raise InputError(Mistake("the files have several OPC UA PLCs", place="--plc", hint=suggest("", entries)))
    name = next(iter(entries)) if name is None else name
    if name not in entries:
        raise InputError(Mistake(f"there is no OPC UA PLC '{name}'", place="--plc", hint=suggest(name, entries)))
    return name, entries[name]
