"""A battery with its inverter."""

from typing import Annotated

from ems.assets.capabilities import SwitchingStorage
from ems.assets.fields import Energy, bus_of


class Battery(SwitchingStorage):
    """A store of electricity, with its inverter."""

    bus: Annotated[str, bus_of("electricity")]
    """The bus that it is connected to."""
    capacity: Energy
    """Between 0 and 100 %."""

    @property
    def size(self) -> float:
        return self.capacity
