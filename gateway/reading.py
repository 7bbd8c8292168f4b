"""A value with its quality."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self


class Quality(StrEnum):
    GOOD = "good"
    UNCERTAIN = "uncertain"
    BAD = "bad"


@dataclass(frozen=True)
class Reading:
    value: float | None
    """None exactly when the quality is bad."""
    quality: Quality
    reason: str = ""
    source_time: float | None = None
    """When the PLC took the value, in Unix seconds by its own clock. None if the protocol does not tell."""

    def refused(self, reason: str) -> Self:
        return replace(self, value=None, quality=Quality.BAD, reason=reason)

    @classmethod
    def of(cls, value: float, reason: str = "", source_time: float | None = None) -> Self:
        """A value read just now: uncertain if a reason is given, bad if it is not a finite number."""
        if not math.isfinite(value):
            return cls.missing(f"the PLC sent {value}, which is not a finite number")
        return cls(value, Quality.UNCERTAIN if reason else Quality.GOOD, reason, source_time)

    @classmethod
    def missing(cls, reason: str) -> Self:
        return cls(None, Quality.BAD, reason)
