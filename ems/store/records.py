"""What goes into the store, as plain data that nothing changes afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, Self

from ems.control.alarms import Alarm
from ems.control.plan import Plan
from ems.optimize.problem import Status
from ems.prediction.batches.tracked import BatchStatus, Tracked
from ems.series.series import Floats
from ems.site.site import Site

MOST_CARRIED_AUDIT = 10_000


class SampleQuality(IntEnum):
    """From best to worst, so that a step's worst is its maximum."""

    GOOD = 0
    UNWRITTEN = 1
    """A setpoint that no PLC confirmed."""
    UNCERTAIN = 2
    BAD = 3


@dataclass(frozen=True)
class Sample:
    value: float | None
    quality: SampleQuality = SampleQuality.GOOD


@dataclass(frozen=True)
class CycleRecord:
    time: int
    mode: str
    source: str
    rung: str
    in_control: bool
    """All setpoints and the heartbeat were confirmed."""
    seconds: float
    """From the first read to the last write."""


@dataclass(frozen=True)
class PlanRecord:
    layer: str
    time: int
    step: int
    steps: int
    status: Status
    cost: float
    objective: float | None
    seconds: float
    values: Mapping[str, Floats]

    @classmethod
    def of(cls, plan: Plan, site: Site) -> Self:
        grid, values = plan.grid, {name: array for name, array in plan.signals().items() if name in site.signals}
        figures = float(plan.bill(site)), plan.objective, plan.seconds
        return cls(plan.layer, grid.start, grid.step, len(grid), plan.status, *figures, values)


@dataclass(frozen=True)
class BatchRecord:
    name: str
    consumer: str
    recipe: str
    start: int
    status: BatchStatus
    scheduled: bool = True
    started: int | None = None
    finished: int | None = None
    affected: bool = False
    heat: float | None = None
    """The kWh that it drew, if it was watched from start to finish."""

    @classmethod
    def of(cls, tracked: Tracked) -> Self:
        batch, estimate = tracked.batch, tracked.estimate
        heat = float(estimate.drawn) if estimate and tracked.finished and tracked.seen_whole else None
        progress = tracked.status, tracked.scheduled, tracked.started, tracked.finished, bool(tracked.affected)
        return cls(batch.id, batch.consumer, batch.recipe_name, batch.start, *progress, heat)


@dataclass(frozen=True)
class AuditRecord:
    time: int
    """By the wall clock."""
    plant_time: int
    who: str | None
    address: str
    method: str
    path: str
    body: str
    status: int


@dataclass(frozen=True)
class Entry:
    """What is stored in one transaction."""

    time: int
    alarms: Sequence[Alarm] = ()
    """All that are active. Any other is cleared."""
    cycle: CycleRecord | None = None
    samples: Mapping[str, Sample] = field(default_factory=dict)
    plans: Sequence[PlanRecord] = ()
    batches: Sequence[BatchRecord] = ()
    all_batches: bool = False
    """`batches` holds every one that is planned or running, as after a start."""
    memory: Mapping[str, Any] = field(default_factory=dict)
    audit: Sequence[AuditRecord] = ()

    def standing_in_for(self, earlier: "Entry") -> Self:
        """Takes over what is reported only when it changes, so that the earlier entry's loss can mend."""
        return replace(
            self,
            batches=[*earlier.batches, *self.batches],
            all_batches=earlier.all_batches or self.all_batches,
            memory={**earlier.memory, **self.memory},
            audit=[*earlier.audit, *self.audit][-MOST_CARRIED_AUDIT:],
        )
