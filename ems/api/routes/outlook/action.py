"""One sentence about what comes next, and what it is made from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ems.api.routes.outlook.wording import Motive
from ems.api.shapes import Reply, Time
from ems.control.decision import FallbackLevel
from ems.store.records import BatchRecord

Change = Literal["start", "stop", "charge", "discharge", "curtail", "none"]


class Action(Reply):
    asset: str | None = None
    """Null if it concerns the whole plant."""
    change: Change = "none"
    time: Time | None = None
    """Of the change, or when the override ends."""
    reason: Motive
    sentence: str


@dataclass(frozen=True)
class Circumstances:
    now: int
    rung: FallbackLevel = FallbackLevel.NORMAL
    is_shadow: bool = False
    batches: Sequence[BatchRecord] = ()
    """Planned or running."""
    overrides: Mapping[str, tuple[float, int]] = field(default_factory=dict)
    """By asset: the setpoint, and when it expires."""
    unavailable: Collection[str] = ()
    """The assets that have a fault, or are under local control."""
    running: Mapping[str, bool] = field(default_factory=dict)
    """By unit and task, as measured."""
    peaks: Mapping[str, float] = field(default_factory=dict)
    """By grid: the kW that this period's peak has reached."""
    owed: Mapping[str, float] = field(default_factory=dict)
    """By order: what still lacks from its past deadlines."""

    def does(self, verb: str) -> str:
        return f"would {verb}" if self.is_shadow else f"{verb}s"
