"""What the controllers need from an asset. They loop over assets and know no type by name."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ems.assets.fields import Config, Names
from ems.assets.profile import Profile
from ems.optimize.model.model import Block, Model
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

UNLIMITED = 1e7
"""kW. It stands for no limit where the solver needs a number."""
Values = dict[str, Floats]
"""One value a step, by the signal's name within its asset."""
ConfigError = tuple[tuple[str | int, ...], str, str]
"""The place of a mistake within an asset, its cause, and a hint."""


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
    side: Mapping[str, float] = field(default_factory=dict)
    """Likewise its further setpoints, by key."""


class Purpose(StrEnum):
    ALONE = "alone"
    """A single plan. Nothing after its end counts."""
    ROLLING = "rolling"
    """An HLC plan that others will follow, and whose setpoints go to the plant."""
    GUIDING = "guiding"
    """The same, with an LLC below it."""
    TRACKING = "tracking"
    """An LLC plan."""


@dataclass
class Outlook:
    """What one plan knows about one asset."""

    grid: TimeGrid
    state: Any
    forecast: Values = field(default_factory=dict)
    """The asset's profiles by step, and what the predictor adds."""
    purpose: Purpose = Purpose.ALONE
    above: Values = field(default_factory=dict)
    """For the LLC: the signals in `HANDED_DOWN`, as the HLC has planned them. Empty without an HLC plan."""
    others: Mapping[str, "Outlook"] = field(default_factory=dict, repr=False, compare=False)
    """Of every asset, by name."""

    def capped(self, power: Any) -> Any:
        """By step: this power, or less while an operator holds the asset to less."""
        return np.minimum(power, self.forecast["cap"]) if "cap" in self.forecast else power


class Asset(Config):
    """Parameters, a block of constraints, and the same physics once more in NumPy to check a plan against."""

    SUPPLIES: ClassVar[tuple[str, ...]] = ()
    """The keys that name a bus which this type brings energy to."""
    DRAWS: ClassVar[tuple[str, ...]] = ()
    SCHEDULED: ClassVar[bool] = False
    """Only the HLC decides on it. The LLC builds no block for it, and takes its flows as given."""
    HANDED_DOWN: ClassVar[tuple[str, ...]] = ()

    type: str
    name: str = Field(exclude=True)
    """Its key in the site file."""

    _zone: tzinfo = UTC

    def model_post_init(self, context: Any) -> None:
        if isinstance(context, Names):
            self._zone = context.zone

    @cached_property
    def zone(self) -> tzinfo:
        """The site's."""
        return self._zone

    def supplied_buses(self) -> list[str]:
        return [bus for key in self.SUPPLIES for bus in buses_under(getattr(self, key))]

    def drawn_buses(self) -> list[str]:
        return [bus for key in self.DRAWS for bus in buses_under(getattr(self, key))]

    def buses(self) -> list[str]:
        return self.supplied_buses() + self.drawn_buses()

    def config_errors(self, assets: Mapping[str, "Asset"]) -> Iterator[ConfigError]:
        """What does not fit the other assets. Those with mistakes of their own are missing."""
        return iter(())

    def linked(self, assets: Mapping[str, "Asset"]) -> Self:
        """The asset with what it needs to know of the others. Called once, for a site without mistakes."""
        return self

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        return {key: value for key, value in self if isinstance(value, Profile)}

    @abstractmethod
    def signals(self) -> dict[str, Signal]: ...

    @cached_property
    def setpoints(self) -> list[str]:
        """The keys of its setpoints. The first is the main one, `setpoint`."""
        keys = (key for key, signal in self.signals().items() if signal.role == Role.SETPOINT)
        return sorted(keys, key=lambda key: key != "setpoint")

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        return 0.0, np.inf

    def initial_readings(self) -> dict[str, float]:
        """The measurements that a plan assumes when there is no plant."""
        return {}

    def observe(self, seen: Observation, previous: Any) -> Any:
        """The state that plans start from. Every required signal is among the readings."""
        return None

    def planned(self, state: Any, values: Values, outlook: Outlook) -> Any:
        """The present state, with what it keeps of a new HLC plan."""
        return state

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

    @property
    def steepest_price(self) -> float:
        """The most that one kWh can save, if that is far above the price level. Safety must cost more."""
        return 0.0

    @property
    def reaction_time(self) -> int:
        """How far ahead the LLC must see a lapse to prevent it."""
        return 0

    @abstractmethod
    def build(self, model: Model, block: Block) -> None:
        """Declares inputs, variables, constraints, costs and bus flows. Called once for each layer."""

    def connect(self, model: Model, block: Block, assets: Mapping[str, "Asset"]) -> None:
        """Adds constraints that involve other assets' blocks, once all are built."""

    @abstractmethod
    def inputs(self, outlook: Outlook, reference: Values) -> Mapping[str, ArrayLike]:
        """A value for each input that `build` declared. `reference` holds the setpoints to track."""

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        """The setpoints, if any, and other signals as the solver has them, to compare with the asset's own physics."""
        return {}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        """The signals of each step under these setpoints. An asset without a setpoint ignores them."""
        return dict(outlook.forecast)

    @abstractmethod
    def flows(self, values: Values) -> dict[str, Floats]:
        """The kW that go into each bus."""

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        """The steps that break a physical limit, each with the reason."""
        return []

    def conflicts(self, trajectory: Mapping[str, Values], outlook: Outlook) -> list[tuple[int, str]]:
        """As `breaches`, for what `connect` constrains. `course` holds the values of every asset."""
        return []

    def violation(self, values: Values, outlook: Outlook) -> Floats | None:
        """By how many kWh each step misses the soft limits, if the asset has any."""
        return None

    def bus_at_fault(self, values: Values, step: int) -> str:
        """Whose suppliers could mend the violation in this step."""
        return self.buses()[0]

    def leeway(self, kelvin: float) -> float:
        """The violation that is not worth a new plan."""
        return 0.0

    def warnings(self, values: Values, outlook: Outlook) -> Iterator[tuple[str, str]]:
        """What an HLC plan cannot achieve: the kind of alarm, and its message."""
        return iter(())

    def bill(self, values: Values, grid: TimeGrid, state: Any) -> float:
        """Real money only. `state` is that at the grid's start."""
        return 0.0

    def wear(self, values: Values, grid: TimeGrid, state: Any) -> float:
        """Costs that are real, but on no bill."""
        return 0.0

    def fallback(self, outlook: Outlook) -> dict[str, float]:
        """The setpoints without a plan, for a grid of one step. Converters, stores and grids have rules instead."""
        return dict.fromkeys(self.setpoints, 0.0)

    def commands(self, planned: dict[str, float], outlook: Outlook) -> dict[str, float]:
        """The last word of a `SCHEDULED` asset on this cycle's setpoints. The plan may be older than its state."""
        return planned

    def kept_off(self, state: Any, until: int) -> Any:
        """The state to plan from while an operator holds the setpoint at 0."""
        return state

    def clamp(self, setpoint: float, state: Any) -> float:
        """The nearest setpoint that may be sent to the plant."""
        low, high = self.setpoint_range()
        return min(max(setpoint, low), high) if setpoint == setpoint else 0.0

    def levels(self, means: Floats, outlook: Outlook) -> Floats:
        """The setpoints that yield these mean values over the steps."""
        return means

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        """What is left of these setpoints under the asset's limits."""
        return levels


class Balancer(Asset):
    """Can take up whatever its bus has left over or lacks, without a setpoint."""

    bus: str

    @property
    def priority(self) -> int | None:
        """Those with the highest on a bus balance it. Any other gets a setpoint, as does one with None."""
        return 0

    def buses(self) -> list[str]:
        return [self.bus]

    def shares(self, peers: Sequence["Balancer"]) -> float:
        """This asset's part of the balance, among the peers of its priority on its bus."""
        return float(self is peers[0])

    def join(self, model: Model, block: Block, peers: Sequence["Balancer"]) -> None:
        """As `connect`, for one that balances its bus."""

    @abstractmethod
    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        """The signals of each step when the asset takes as much of the surplus, in kW, as it can."""

    def stop_violation(self, values: Values, outlook: Outlook, stops: Floats) -> Floats:
        """The kWh that it lacks to bridge a pause, in the steps in which a supplier stops."""
        return np.zeros(len(outlook.grid))


def buses_under(written: object) -> list[str]:
    """A key names one bus, none, or several as the keys of a mapping."""
    return [] if written is None else list(map(str, written)) if isinstance(written, dict) else [str(written)]
