"""A wind turbine for Tandem EMS."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from ems.plugin import Generator, Profile, Values, profile, quantity

Speed = Annotated[float, quantity("m/s", above=0)]


class WindTurbine(Generator):
    """Its power rises with the cube of the wind, from `cut_in` to `rated_speed`."""

    wind: Annotated[Profile, profile("m/s", 0, 100)]
    """At the height of the hub."""
    cut_in: Speed = 3.0
    """Below this it stands still."""
    rated_speed: Speed = 12.0
    """From here on it gives `rated_power`."""
    cut_out: Speed = 25.0
    """Above this it shuts down."""

    @model_validator(mode="after")
    def _speeds_in_order(self) -> Self:
        if not self.cut_in < self.rated_speed <= self.cut_out:
            raise ValueError("rated_speed must lie between cut_in and cut_out")
        return self

    def potential(self, forecast: Values) -> NDArray[np.float64]:
        wind = forecast["wind"]
        share = np.clip((wind**3 - self.cut_in**3) / (self.rated_speed**3 - self.cut_in**3), 0, 1)
        return self.rated_power * share * (wind <= self.cut_out)
