"""Conditions that an operator should know of."""

from dataclasses import dataclass
from enum import StrEnum


class Severity(StrEnum):
    WARNING = "warning"
    CRITICAL = "critical"
    """Production is at risk, or the service is not in control."""


@dataclass(frozen=True)
class Alarm:
    """It is active for as long as each cycle reports its kind and subject again."""

    kind: str
    subject: str
    severity: Severity
    message: str

    @property
    def key(self) -> tuple[str, str]:
        return self.kind, self.subject
