"""The number types that a PLC stores, and what fits in each."""

import math
import struct
import sys
from dataclasses import dataclass
from typing import Literal

RegisterType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
TypeName = Literal["bool", "int8", "uint8", RegisterType]

_FLOAT32_MAX = (2 - 2**-23) * 2.0**127


@dataclass(frozen=True)
class NumberType:
    name: TypeName
    struct_code: str
    lowest: float
    highest: float

    @property
    def size(self) -> int:
        """In bytes."""
        return struct.calcsize(f">{self.struct_code}")

    def fit(self, raw: float) -> float:
        """The nearest value of this type, as a bool, int or float. Raises ValueError rather than wrap."""
        if not math.isfinite(raw):
            raise ValueError(f"{raw} is not a finite number")
        if self.name == "bool":
            if raw not in (0, 1):
                raise ValueError(f"{raw:.10g} does not fit a bit, which takes 0 or 1")
            return bool(raw)
        nearest = float(raw) if self.name.startswith("float") else round(raw)
        if not self.lowest <= nearest <= self.highest:
            raise ValueError(f"{raw:.10g} does not fit {self.name} ({self.lowest:.10g} to {self.highest:.10g})")
        return nearest

    def stored(self, raw: float) -> float:
        """What reads back after `raw` was written. Raises ValueError if it does not fit."""
        code = f">{self.struct_code}"
        return struct.unpack(code, struct.pack(code, self.fit(raw)))[0]

    def clamp(self, raw: float) -> float:
        """Like `fit`, but saturates as a transmitter does. Only the float types can hold NaN."""
        if math.isnan(raw):
            return raw if self.name.startswith("float") else self.fit(raw)
        if self.name == "bool":
            return raw >= 0.5
        return self.fit(min(max(raw, self.lowest), self.highest))


NUMBER_TYPES: dict[TypeName, NumberType] = {
    number.name: number
    for number in (
        NumberType("bool", "?", 0, 1),
        NumberType("int8", "b", -(2**7), 2**7 - 1),
        NumberType("uint8", "B", 0, 2**8 - 1),
        NumberType("int16", "h", -(2**15), 2**15 - 1),
        NumberType("uint16", "H", 0, 2**16 - 1),
        NumberType("int32", "i", -(2**31), 2**31 - 1),
        NumberType("uint32", "I", 0, 2**32 - 1),
        NumberType("int64", "q", -(2**63), 2**63 - 1),
        NumberType("uint64", "Q", 0, 2**64 - 1),
        NumberType("float32", "f", -_FLOAT32_MAX, _FLOAT32_MAX),
        NumberType("float64", "d", -sys.float_info.max, sys.float_info.max),
    )
}
