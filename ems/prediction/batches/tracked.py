"""What is known of one batch."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from ems.prediction.batches.estimate import PulseEstimate
from ems.prediction.batches.pulse import Pulse
from ems.site.sections.production import Batch

_SAVED = ("status", "end_temperature", "started", "finished", "affected", "seen_whole")


class BatchStatus(StrEnum):
    PLANNED = "planned"
    RUNNING = "running"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    MISSED = "missed"
    """It has not started, and is no longer waited for."""


@dataclass(eq=False)
class Tracked:
    batch: Batch
    status: BatchStatus
    end_temperature: float
    """Above its recipe's if it may be mistaken for a batch that needs more."""
    swapped_with: "Tracked | None" = None
    """A later batch that started in its place. It is awaited up to that one's slot."""
    scheduled: bool = True
    started: int | None = None
    finished: int | None = None
    affected: bool = False
    """Its tank was measured below what it needs."""
    seen_whole: bool = True
    estimate: PulseEstimate | None = None

    def dump(self) -> dict[str, Any]:
        running = self.estimate if self.status == BatchStatus.RUNNING else None
        identity = {"id": self.batch.id, "consumer": self.batch.consumer, "start": self.batch.start}
        return identity | {key: getattr(self, key) for key in _SAVED} | {"estimate": running and running.dump()}

    def load(self, saved: Mapping[str, Any], pulses: tuple[Pulse, Pulse]) -> None:
        for key in _SAVED:
            setattr(self, key, saved[key])
        self.status = BatchStatus(saved["status"])
        if saved["estimate"] is not None:
            self.estimate = PulseEstimate(*pulses)
            self.estimate.load(saved["estimate"])
