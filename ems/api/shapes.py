"""What the replies have in common."""

from typing import Annotated, Literal

from pydantic import WithJsonSchema
from typing_extensions import TypeAliasType

from ems.analysis.shapes import Reply, Time
from ems.control.decision import FallbackLevel

__all__ = ["QualityName", "Reply", "Rung", "SignalTable", "Time"]

_LEVELS = {"title": "Rung", "description": FallbackLevel.__doc__, "type": "string", "enum": list(FallbackLevel)}
Rung = TypeAliasType("Rung", Annotated[FallbackLevel, WithJsonSchema(_LEVELS)])
"""The fallback level, under the name that generated clients know it by."""
QualityName = Literal["good", "unwritten", "uncertain", "bad"]


class SignalTable(Reply):
    time: list[Time]
    """The start of each step."""
    values: dict[str, list[float | None]]
    """By signal, one for each step."""
    units: dict[str, str]
    """By signal. Empty for a share from 0 to 1 and for an on/off signal."""
    step_seconds: int
