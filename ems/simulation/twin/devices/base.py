"""What the plant needs from a device."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import Any, Generic, TypeVar

from ems.assets.base import Asset
from ems.simulation.twin.world import Tick, World

Kind = TypeVar("Kind", bound=Asset, covariant=True)
DEVICES: dict[type[Asset], type["Device[Any]"]] = {}


class Turn(IntEnum):
    SUPPLY = 0
    USE = 1
    LEFTOVERS = 2


class Device(ABC, Generic[Kind]):
    """A subclass names its asset type, as in `class Meter(Device[Grid], of=Grid)`."""

    TURN = Turn.USE
    is_steady = False
    """Whether it can take several minutes as one, while no setpoint or profile changes."""

    def __init_subclass__(cls, of: type[Asset] | None = None) -> None:
        super().__init_subclass__()
        if of is not None:
            DEVICES[of] = cls

    def __init__(self, asset: Kind, world: World) -> None:
        self.asset, self.world = asset, world
        self.starts = 0
        self.initial_flows: dict[str, float] = {}
        """By key: all that `run` notes, as of the minute before the start."""
        self._shows_faults = bool(world.twin.events) and "fault" in asset.signals()

    @property
    def overheated(self) -> bool:
        """Of a store: so full that its suppliers trip."""
        return False

    @abstractmethod
    def run(self, tick: Tick) -> None:
        """Feeds its buses, and notes its metered flows."""

    def sensors(self) -> dict[str, list[float]]:
        """By key: the states that hold now."""
        return {"fault": [float(self.world.has_fault(self.asset))]} if self._shows_faults else {}

    def computed(self) -> dict[str, float]:
        """By key: what no sensor shows of the tick just past."""
        return {}

    def back_off(self, tick: Tick, bus: str, surplus: float) -> float:
        """Gives a bus up to this many kW less, as an inverter does by itself. Returns how many."""
        return 0.0

    def note(self, tick: Tick, **flows: float) -> None:
        for key, flow in flows.items():
            tick.flows[f"{self.asset.name}.{key}"] = flow
