"""A pumped hydro store for Tandem EMS."""

from typing import Annotated

from ems.plugin import Storage, bus_of, quantity

LIFT = 1000 * 9.81 / 3.6e6
"""The kWh that raise a cubic metre of water by a metre."""

Efficiency = Annotated[float, quantity("", above=0, most=1)]


class PumpedHydro(Storage):
    """Pumps water into an upper basin, and lets it down through a turbine. It holds ρ · g · volume · head."""

    bus: Annotated[str, bus_of("electricity")]
    """The bus of its pump turbine."""
    volume: Annotated[float, quantity("m^3", above=0)]
    """The water that the upper basin can give."""
    head: Annotated[float, quantity("m", above=0)]
    """The mean height of the upper basin above the lower."""
    charge_efficiency: Efficiency = 0.85
    """Of the pump, with its motor and pipes."""
    discharge_efficiency: Efficiency = 0.9
    """Of the turbine, with its generator and pipes."""

    @property
    def size(self) -> float:
        return LIFT * self.volume * self.head
