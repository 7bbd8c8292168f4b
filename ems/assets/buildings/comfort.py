"""The indoor temperatures that a building should have, and when."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ems.assets.buildings.band import USUAL_MARGIN, check_margin
from ems.assets.capabilities import ComfortLoad
from ems.assets.fields import TemperatureDifference, must_be, quantity
from ems.assets.windows import Holidays, Timetable, Windows, WrittenHolidays
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats, Times

RoomTemperature = Annotated[float, quantity("degC", least=-100, most=100)]
USUAL_MARGIN_AT_MOST = 0.2
"""Kelvin."""
THERMOSTAT = (0.25, 0.75)
"""Kelvin inside the band: where a thermostat switches on, and off. Less in a band of under 2 K."""


class Comfort(ComfortLoad):
    """The comfort band may be wider outside the occupied hours."""

    min_temperature: RoomTemperature
    """The lowest indoor temperature."""
    max_temperature: RoomTemperature
    """The highest indoor temperature."""
    occupied: Windows | None = None
    """When that band applies. By default always."""
    holidays: WrittenHolidays = Holidays()
    """The days that `occupied` takes for `holiday`, and not for their weekday."""
    unoccupied_min_temperature: RoomTemperature | None = None
    """The lowest at other times. By default `min_temperature`."""
    unoccupied_max_temperature: RoomTemperature | None = None
    """The highest at other times. By default `max_temperature`."""
    margin: TemperatureDifference | None = None
    """How far the HLC stays inside the band; the LLC keeps half of it. By default a tenth of it, up to 0.2 K."""

    _above_min_temperature = must_be("max_temperature", "above", "min_temperature", "degC")
    _sets_back = must_be("unoccupied_min_temperature", "at most", "min_temperature", "degC")
    _sets_up = must_be("unoccupied_max_temperature", "at least", "max_temperature", "degC")

    @model_validator(mode="after")
    def _bands_fit(self) -> Self:
        check_margin(self.margin, self.max_temperature - self.min_temperature, "K")
        has_second = self.unoccupied_min_temperature is not None or self.unoccupied_max_temperature is not None
        if self.occupied is None and (has_second or self.holidays):
            raise ValueError("it is always occupied. Add, for example, 'occupied: mon-fri 06:00-18:00'")
        if self.occupied is not None and not has_second:
            raise ValueError("'occupied' changes nothing. Add unoccupied_min_temperature or unoccupied_max_temperature")
        return self

    @cached_property
    def kept_clear(self) -> float:
        """The margin in kelvin."""
        usual = min(USUAL_MARGIN * (self.max_temperature - self.min_temperature), USUAL_MARGIN_AT_MOST)
        return usual if self.margin is None else self.margin

    @cached_property
    def _timetable(self) -> Timetable | None:
        return None if self.occupied is None else Timetable((self.occupied,), self.zone, self.holidays)

    def band_at(self, times: Times) -> tuple[Floats, Floats]:
        return self._band(np.ones(len(times), bool) if self._timetable is None else self._timetable.covers(times))

    def band(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        """At the end of each step. Both ends of a step that is partly occupied have the narrow band."""
        if self._timetable is None:
            return self.band_at(grid.starts)
        occupied = self._timetable.shares(np.append(grid.edges, grid.end + grid.step))[0] > 0
        return self._band(occupied[:-1] | occupied[1:])

    def _band(self, occupied: np.ndarray) -> tuple[Floats, Floats]:
        low, high = self.unoccupied_min_temperature, self.unoccupied_max_temperature
        return (
            np.where(occupied, self.min_temperature, self.min_temperature if low is None else low),
            np.where(occupied, self.max_temperature, self.max_temperature if high is None else high),
        )

    def thermostat(self, now: int, temperature: float, before: int) -> int:
        """1 calls for heat, and −1 for cold."""
        low, high = (float(limit[0]) for limit in self.band_at(np.array([now])))
        on, off = (kelvin * min((high - low) / 2, 1.0) for kelvin in THERMOSTAT)
        heats, cools = temperature < low + (off if before > 0 else on), temperature > high - (off if before < 0 else on)
        return int(heats) - int(cools)
