"""A value with its quality and age."""

import math
import time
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
    read_at: float
    """By `time.monotonic`."""
    reason: str = ""
    source_time: float | None = None
    """When the PLC took the value, in Unix seconds by its own clock. None if the protocol does not tell."""

    @property
    def age(self) -> float:
        """Seconds since it was read."""
        return time.monotonic() - self.read_at

    @property
    def source_age(self) -> float | None:
        """Seconds since the PLC took the value, if its clock is right."""
        return None if self.source_time is None else time.time() - self.source_time

    def refused(self, reason: str) -> Self:
        return replace(self, value=None, quality=Quality.BAD, reason=reason)

    @classmethod
    def of(cls, value: float, doubt: str = "", source_time: float | None = None) -> Self:
        """A value read just now: uncertain if there is a doubt, bad if it is not a finite number."""
        if not math.isfinite(value):
            return cls.missing(f"the PLC sent {value}, which is not a finite number")
        return cls(value, Quality.UNCERTAIN if doubt else Quality.GOOD, time.monotonic(), doubt, source_time)

    @classmethod
    def missing(cls, reason: str) -> Self:
        return cls(None, Quality.BAD, time.monotonic(), reason)
