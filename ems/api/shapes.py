"""What the replies have in common."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, PlainSerializer, WithJsonSchema
from typing_extensions import TypeAliasType

from ems.control.decision import FallbackLevel

Time = Annotated[
    int,
    PlainSerializer(lambda seconds: datetime.fromtimestamp(seconds, UTC), return_type=datetime),
    WithJsonSchema({"type": "string", "format": "date-time", "examples": ["2024-01-31T06:00:00Z"]}),
]
"""Unix seconds inside, ISO 8601 in a reply."""
_LEVELS = {"title": "Rung", "description": FallbackLevel.__doc__, "type": "string", "enum": list(FallbackLevel)}
Rung = TypeAliasType("Rung", Annotated[FallbackLevel, WithJsonSchema(_LEVELS)])
"""The fallback level, under the name that generated clients know it by."""
QualityName = Literal["good", "unwritten", "uncertain", "bad"]


class Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, from_attributes=True)


class SignalTable(Reply):
    time: list[Time]
    """The start of each step."""
    values: dict[str, list[float | None]]
    """By signal, one for each step."""
    units: dict[str, str]
    """By signal. Empty for a share from 0 to 1 and for an on/off signal."""
    step_seconds: int
