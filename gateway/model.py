"""What the tags and PLCs of every protocol have in common."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, field_validator

from gateway.validators import parse_seconds

Seconds = Annotated[float, BeforeValidator(parse_seconds), PlainSerializer(lambda seconds: f"{seconds:g} s")]
TAGS_DESCRIPTION = "Each signal's tag, or a list of tags for several sensors of one signal."


class Tag(BaseModel):
    """One value in a PLC: value = raw × scale + offset."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    unit: str | None = Field(default=None, description="The unit of the value, after scale and offset.")
    scale: float = Field(default=1.0, description="The value of one raw count: value = raw × scale + offset.")
    offset: float = Field(default=0.0, description="Added after scaling.")

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 loses the value. Write the value of one raw count, such as 0.1")
        return scale

    @property
    def writable(self) -> bool:
        """Whether the protocol can write here. The PLC may still refuse."""
        return True

    def from_raw(self, raw: float) -> float:
        return raw * self.scale + self.offset

    def to_raw(self, value: float) -> float:
        return (value - self.offset) / self.scale


class Plc(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    protocol: str = Field(description="How to talk to the PLC.")
    timeout: Seconds = Field(default=3.0, description="The longest that a read or write may take, such as '3 s'.")
    tags: Mapping[str, Sequence[Tag]] = Field(description=TAGS_DESCRIPTION)
