"""What every asset has: buses, signals, a state and a model. All else is among its capabilities."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar, Literal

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
Kind = Literal["grid", "converter", "generator", "storage", "demand", "batch_consumer"]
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
    KIND: ClassVar[Kind | None] = None
    """The family of types whose signals it has, by which the dashboard draws it."""
    SYSTEM: ClassVar[str | None] = None
    """What the flexibility report books its electricity under, if its buses do not tell."""

    type: str
    name: str = Field(exclude=True)
    """Its key in the site file."""

    _zone: tzinfo = UTC
    _carriers: Mapping[str, str | None] = {}
    """By bus."""

    def model_post_init(self, context: Any) -> None:
        if isinstance(context, Names):
            self._zone, self._carriers = context.zone, context.buses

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


def buses_under(written: object) -> list[str]:
    """A key names one bus, none, or several as the keys of a mapping."""
    return [] if written is None else list(map(str, written)) if isinstance(written, dict) else [str(written)]
