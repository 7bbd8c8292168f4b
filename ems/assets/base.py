"""What the controllers need from an asset. They loop over assets and know no type by name."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ems.assets.fields import Config, Profile
from ems.milp.grid import TimeGrid
from ems.milp.model import Block, Model
from ems.series.series import Floats

Values = dict[str, Floats]
"""One value a step, by the signal's name within its asset."""


class Role(StrEnum):
    REQUIRED = "required"
    """Measured, and control cannot do without it."""
    OPTIONAL = "optional"
    """Measured if the PLC has it."""
    SETPOINT = "setpoint"
    COMPUTED = "computed"
    """Follows from the measurements."""
    PLANNED = "planned"
    """Known only from a plan."""


@dataclass(frozen=True)
class Signal:
    unit: str
    role: Role
    flag: bool = False

    @property
    def measured(self) -> bool:
        return self.role in (Role.REQUIRED, Role.OPTIONAL)


@dataclass(frozen=True)
class Observation:
    """What one cycle learnt about one asset."""

    time: int
    step: int
    """The length of the cycle just past. Measured flows are means over it."""
    elapsed: int
    """Since the asset was last seen."""
    readings: Mapping[str, float]
    applied: float | None = None
    """The setpoint that the plant got in the last cycle, if it got one."""


@dataclass
class Outlook:
    """What one plan knows about one asset."""

    grid: TimeGrid
    state: Any
    forecast: Values = field(default_factory=dict)
    """The asset's profiles by step, and what the predictor adds."""


class Asset(Config):
    """Parameters, a block of constraints, and the same physics once more in NumPy to check a plan against."""

    SUPPLIES: ClassVar[tuple[str, ...]] = ()
    """The keys that name a bus which this type brings energy to."""
    DRAWS: ClassVar[tuple[str, ...]] = ()

    type: str
    name: str = Field(exclude=True)
    """Its key in the site file."""

    def supplied_buses(self) -> list[str]:
        return [getattr(self, key) for key in self.SUPPLIES]

    def buses(self) -> list[str]:
        return [getattr(self, key) for key in (*self.SUPPLIES, *self.DRAWS)]

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        return {key: value for key, value in self if isinstance(value, Profile)}

    @abstractmethod
    def signals(self) -> dict[str, Signal]: ...

    def initial_readings(self) -> dict[str, float]:
        """The measurements that a plan assumes when there is no plant."""
        return {}

    def observe(self, seen: Observation, previous: Any) -> Any:
        """The state that plans start from. Every required signal is among the readings."""
        return None

    def remember(self, state: Any) -> Any:
        """As plain data, the part of a state that a restart cannot measure. None if there is none."""
        return None

    def recall(self, saved: Any) -> Any:
        """The previous state for the first observation after a restart."""
        return None

    def derived(self, state: Any) -> dict[str, float]:
        """The computed signals that follow from a state."""
        return {}

    def price_level(self, typical: Mapping[str, float]) -> float:
        """The size of this asset's costs per kWh, from the typical size of each profile. It scales default weights."""
        return 0.0

    @abstractmethod
    def build(self, model: Model, block: Block) -> None:
        """Declares inputs, variables, constraints, costs and bus flows. Called once for each layer."""

    @abstractmethod
    def inputs(self, outlook: Outlook, reference: Floats) -> Mapping[str, ArrayLike]:
        """A value for each input that `build` declared. `reference` holds the setpoints to track."""

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        """The setpoint, if any, and other signals as the solver has them, to compare with the asset's own physics."""
        return {}

    def operate(self, outlook: Outlook, setpoint: Floats) -> Values:
        """The signals of each step under these setpoints. An asset without a setpoint ignores them."""
        return dict(outlook.forecast)

    @abstractmethod
    def flows(self, values: Values) -> dict[str, Floats]:
        """The kW that go into each bus."""

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        """The steps that break a physical limit, each with the reason."""
        return []

    def bill(self, values: Values, grid: TimeGrid) -> float:
        """Real money only."""
        return 0.0

    def clamp(self, setpoint: float, state: Any) -> float:
        """The nearest setpoint that may be sent to the plant."""
        return setpoint

    def levels(self, means: Floats, outlook: Outlook) -> Floats:
        """The setpoints that yield these mean values over the steps."""
        return means

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        """What is left of these setpoints under the asset's limits."""
        return levels


class Balancer(Asset):
    """Can take up whatever its bus has left over or lacks, without a setpoint."""

    PRIORITY: ClassVar[int] = 0
    """The types with the highest priority on a bus balance it. Any other gets a setpoint."""

    bus: str

    def shares(self, peers: Sequence["Balancer"]) -> float:
        """This asset's part of the balance, among the peers of its priority on its bus."""
        return float(self is peers[0])

    def connect(self, model: Model, block: Block, peers: Sequence["Balancer"]) -> None:
        """Adds constraints that involve other blocks, once all are built."""

    @abstractmethod
    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        """The signals of each step when the asset takes as much of the surplus, in kW, as it can."""

    def violation(self, values: Values, outlook: Outlook, stops: Floats) -> Floats:
        """By how many kWh each step misses the soft limits. `stops` marks steps in which a supplier stops."""
        return np.zeros(len(outlook.grid))
