"""The outcome of one cycle."""

from dataclasses import dataclass, field
from enum import StrEnum

from ems.control.alarms import Alarm
from ems.control.plan import Plan
from ems.prediction.batches.tracked import Tracked


class Source(StrEnum):
    """Where a cycle's setpoints came from."""

    LLC = "llc"
    HLC = "hlc"
    HYSTERESIS = "hysteresis"
    HOLD = "hold"
    """A reading is missing, and the last plan goes on for a cycle or two."""
    NONE = "none"
    """The state is not known, so the PLC must take over."""


class FallbackLevel(StrEnum):
    """The step of the fail-safe ladder, from best to worst."""

    NORMAL = "normal"
    INCUMBENT = "incumbent"
    """A solve ran out of time, and its best plan so far is in force."""
    LAST_HLC_PLAN = "last_hlc_plan"
    HYSTERESIS = "hysteresis"
    HOLDING = "holding"
    PLC = "plc"


@dataclass
class Decision:
    time: int
    source: Source = Source.NONE
    setpoints: dict[str, float] = field(default_factory=dict)
    """By signal."""
    computed: dict[str, float] = field(default_factory=dict)
    """Signals that follow from the readings and the plan, such as `tank.soc` and `tank.soc_min`."""
    plans: list[Plan] = field(default_factory=list)
    """Those made in this cycle."""
    batches: list[Tracked] = field(default_factory=list)
    """Those that changed in this cycle."""
    alarms: list[Alarm] = field(default_factory=list)
    """All that are active."""
    rung: FallbackLevel = FallbackLevel.PLC
