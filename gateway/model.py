"""What the tags and PLCs of every protocol have in common."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from gateway.numbers import NUMBER_TYPES, NumberType
from gateway.validators import Rate, Seconds, refuse_at

LIFE_COUNTER = "life_counter"
"""The signal that a PLC's program keeps changing while it runs."""

TAGS_DESCRIPTION = "Each signal's tag, or a list of tags for several sensors of one signal."


class Tag(BaseModel):
    """One value in a PLC: value = raw × scale + offset."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    unit: str | None = Field(default=None, description="The unit of the value, after scale and offset.")
    scale: float = Field(default=1.0, description="The value of one raw count: value = raw × scale + offset.")
    offset: float = Field(default=0.0, description="Added after scaling.")
    min: float | None = Field(default=None, description="The lowest valid value, in the tag's unit.")
    max: float | None = Field(default=None, description="The highest valid value, in the tag's unit.")
    max_rate: Rate | None = Field(default=None, description="The fastest credible change, such as '5 per min'.")
    max_age: Seconds | None = Field(default=None, description="How old the value's source timestamp may be.")
    max_unchanged: Seconds | None = Field(default=None, description="How long the value may stay exactly the same.")
    read_back: bool = Field(default=True, description="Whether a written value is read back and compared.")
    write_on_change: bool = Field(default=False, description="Write only if the PLC holds another value.")
    deadband: float = Field(default=0.0, ge=0, description="The difference that write_on_change lets stand.")

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 loses the value. Write the value of one raw count, such as 0.1")
        return scale

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            refuse_at([(("max",), f"max must be above min, which is {self.min:g}")])
        if self.deadband and not self.write_on_change:
            refuse_at([(("deadband",), "a deadband has no effect alone. Add 'write_on_change: true'")])
        return self

    @property
    def possible_types(self) -> Sequence[NumberType]:
        """How the PLC may store the value. Where only the PLC knows, one type for each way of rounding."""
        return [NUMBER_TYPES["float64"], NUMBER_TYPES["float32"], NUMBER_TYPES["int64"]]

    @property
    def writable(self) -> bool:
        """Whether the protocol can write here. The PLC may still refuse."""
        return True

    def from_raw(self, raw: float) -> float:
        return raw * self.scale + self.offset

    def to_raw(self, value: float) -> float:
        return (value - self.offset) / self.scale

    def holds(self, written: float, held: float) -> bool:
        """Whether `held` is `written` after the rounding of the tag's type."""
        for number in self.possible_types:
            with suppress(ValueError):
                if self.from_raw(number.stored(self.to_raw(written))) == held:
                    return True
        return False

    def out_of_range(self, value: float) -> str:
        """The reason, or nothing. Scaling and float32 can put a value that is at a limit a hair beyond it."""
        if self.min is not None and value < self.min and not math.isclose(value, self.min, rel_tol=1e-7):
            return f"{value:.6g} is below the tag's min, {self.min:g}"
        if self.max is not None and value > self.max and not math.isclose(value, self.max, rel_tol=1e-7):
            return f"{value:.6g} is above the tag's max, {self.max:g}"
        return ""


class Plc(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    protocol: str = Field(description="How to talk to the PLC.")
    timeout: Seconds = Field(default=3.0, description="The longest that a read or write may take, such as '3 s'.")
    tags: Mapping[str, Sequence[Tag]] = Field(description=TAGS_DESCRIPTION)

    @model_validator(mode="after")
    def _written_together(self) -> Self:
        mixed = [signal for signal, tags in self.tags.items() if len({tag.write_on_change for tag in tags}) > 1]
        mistake = "a signal's tags are written together. Give write_on_change to all or to none"
        refuse_at([(("tags", signal), mistake) for signal in mixed])
        return self
