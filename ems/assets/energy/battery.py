"""A battery with its inverter."""

from typing import Annotated

from ems.assets.capabilities import SwitchingStorage
from ems.assets.fields import Energy, bus_of


class Battery(SwitchingStorage):
    """A store of electricity. Its setpoint is the power from the bus: positive charges, negative discharges.

    For the on/off limits, it runs while it does either.
    """

    bus: Annotated[str, bus_of("electricity")]
    """The bus that it is connected to."""
    capacity: Energy
    """Between 0 and 100 %."""

    @property
    def size(self) -> float:
        return self.capacity
