"""The mode in force. An operator's `shadow` ends only by an operator's `auto`, which gives way to an engineer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from ems.assets.base import Role
from ems.core.errors import InputError, Mistake
from ems.site.sections.wiring import Wiring
from ems.site.site import Site

Mode = Literal["shadow", "auto"]
_KEY = "mode"


@dataclass(frozen=True)
class ModeState:
    mode: Mode
    configured: Mode
    is_chosen: bool = False
    """By an operator."""
    is_shadow_forced: bool = False
    """The service was started with `--set control.mode=shadow`."""

    @classmethod
    def recall(cls, memory: Mapping[str, Any]) -> Self | None:
        if (kept := memory.get(_KEY)) is None:
            return None
        # Older records show a choice only by its difference from the configured mode.
        is_chosen = kept.get("chosen", kept["set"] != kept["configured"])
        return cls(kept["set"], kept["configured"], is_chosen, kept.get("forced", False))

    @property
    def memory(self) -> dict[str, Any]:
        flags = {"chosen": self.is_chosen, "forced": self.is_shadow_forced}
        return {_KEY: {"set": self.mode, "configured": self.configured, **flags}}

    @property
    def outlasts_restart(self) -> bool:
        # `--set` hides the files' mode, so that a change of it to shadow would go unseen.
        return self.is_chosen and (self.mode == "shadow" or not self.is_shadow_forced)

    @property
    def warning(self) -> str | None:
        if self.mode == self.configured:
            return None
        effect, restart = "writes no setpoint", "No restart does that."
        if self.mode == "auto":
            effect, restart = "controls the plant", "Or restart with --set control.mode=shadow."
        return (
            f"control.mode is {self.configured}, but an operator has set {self.mode} mode: the service {effect}. To "
            f'change that, switch in the dashboard, or PUT {{"mode": "{self.configured}"}} to /api/v1/mode. {restart}'
        )

    def choosing(self, mode: Mode) -> Self:
        return replace(self, mode=mode, is_chosen=True)

    def under(self, site: Site, wiring: Wiring) -> Self:
        """What remains of it under a configuration that may have changed."""
        configured = site.control.mode
        is_auto_valid = configured == self.configured and not _unmapped(site, wiring)
        if self.is_chosen and (self.mode == "shadow" or is_auto_valid):
            return replace(self, configured=configured)
        return replace(self, mode=configured, configured=configured, is_chosen=False)


def mode_at_start(site: Site, wiring: Wiring, memory: Mapping[str, Any], *, is_shadow_forced: bool) -> ModeState:
    kept = ModeState.recall(memory)
    if kept is None or not kept.outlasts_restart or (is_shadow_forced and kept.mode == "auto"):
        kept = ModeState(site.control.mode, site.control.mode)
    return replace(kept, is_shadow_forced=is_shadow_forced).under(site, wiring)


def check_mode(site: Site, wiring: Wiring, mode: Mode) -> None:
    if mode == "auto" and (names := _unmapped(site, wiring)):
        cause = f"auto mode writes {', '.join(names)}, for which there is no tag"
        raise InputError(Mistake(cause, place="plcs", hint="Add the tags to a PLC, and reload the configuration."))


def _unmapped(site: Site, wiring: Wiring) -> list[str]:
    return [name for name, each in site.signals.items() if each.role == Role.SETPOINT and name not in wiring.to_inside]
