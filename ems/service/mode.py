"""The mode that an operator has set, which outlasts a restart until the configured one is changed."""

from collections.abc import Mapping
from typing import Any, Literal

from ems.assets.base import Role
from ems.errors import InputError, Mistake
from ems.site.site import Site
from ems.site.wiring import Wiring

Mode = Literal["shadow", "auto"]
_KEY = "mode"


def mode_at_start(site: Site, wiring: Wiring, memory: Mapping[str, Any]) -> Mode:
    kept, configured = memory.get(_KEY), site.control.mode
    if kept is None or kept["configured"] != configured or (kept["set"] == "auto" and _unmapped(site, wiring)):
        return configured
    return kept["set"]


def mode_memory(site: Site, mode: Mode) -> dict[str, Any]:
    return {_KEY: {"set": mode, "configured": site.control.mode}}


def check_mode(site: Site, wiring: Wiring, mode: Mode) -> None:
    if mode == "auto" and (names := _unmapped(site, wiring)):
        cause = f"auto mode writes {', '.join(names)}, for which there is no tag"
        raise InputError(Mistake(cause, place="plcs", hint="Add the tags to a PLC, and reload the configuration."))


def _unmapped(site: Site, wiring: Wiring) -> list[str]:
    return [name for name, each in site.signals.items() if each.role == Role.SETPOINT and name not in wiring.to_inside]
