"""A receiver of compressed air."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

import numpy as np
from pydantic import model_validator

from ems.assets.base import Outlook, Purpose, Role, Signal, Values
from ems.assets.buildings.band import USUAL_MARGIN, band_warnings, check_margin, margin_for
from ems.assets.capabilities.storage import Gauge
from ems.assets.capabilities.storage_equations import ModelledStorage
from ems.assets.fields import bus_of, must_be, quantity
from ems.core.units import AIR_FLOW

FREE_AIR = 1.0
"""Its absolute pressure in bar."""
NOTICEABLE = 0.05
"""bar."""
Pressure = Annotated[float, quantity("bar", least=0, most=1000)]


class AirTank(ModelledStorage):
    """Holds volume · (p − min_pressure) / 1 bar of free air, at a constant temperature. Pressures are gauge."""

    bus: Annotated[str, bus_of("air")]
    """The bus that it buffers."""
    volume: Annotated[float, quantity("m^3", above=0)]
    """That of the receiver and its pipes."""
    min_pressure: Pressure
    """The least that the consumers need. At this pressure it is empty."""
    max_pressure: Pressure
    """At this pressure it is full, and above it the compressors trip."""
    initial_pressure: Pressure | None = None
    """Where the twin and `ems plan` begin. By default the middle of the band. It may lie outside."""
    margin: Pressure | None = None
    """How far the HLC stays inside the band; the LLC keeps half of it. By default a tenth of the band."""

    if not TYPE_CHECKING:
        # These keys of other stores mean nothing for air. A leak is a demand.
        max_power: ClassVar = None
        max_charge_power: ClassVar = None
        max_discharge_power: ClassVar = None
        charge_efficiency: ClassVar = 1.0
        discharge_efficiency: ClassVar = 1.0
        relative_loss: ClassVar = 0.0
        fixed_loss: ClassVar = 0.0
        controlled: ClassVar = False

    _above_min_pressure = must_be("max_pressure", "above", "min_pressure", "bar")

    @model_validator(mode="after")
    def _band_is_left(self) -> Self:
        check_margin(self.margin, self.max_pressure - self.min_pressure, "bar")
        low, high = self.band(self.kept_clear)
        if low >= high:
            raise ValueError("min_soc, max_soc and the margin leave nothing of the band. Change one of them")
        return self

    @cached_property
    def size(self) -> float:
        return self.content_at(self.max_pressure)

    @property
    def brim(self) -> float:
        return np.inf

    @cached_property
    def kept_clear(self) -> float:
        """The margin in m^3."""
        return USUAL_MARGIN * self.size if self.margin is None else self.margin * self.volume / FREE_AIR

    @cached_property
    def gauge(self) -> Gauge:
        return Gauge("pressure", "bar", self.min_pressure, self.max_pressure, self.volume / FREE_AIR)

    @property
    def cascade(self) -> tuple[float, float]:
        return self.band(self.kept_clear)

    @cached_property
    def cut_out(self) -> float:
        """A pressure switch acts at once, where the rules must see a whole step ahead."""
        return self.ceiling(0.0)

    def band(self, margin: float) -> tuple[float, float]:
        return max(self.min_soc * self.size, margin), min(self.max_soc * self.size, self.size - margin)

    def ceiling(self, headroom: float) -> float:
        return self.band(margin_for(Purpose.TRACKING, self.kept_clear))[1]

    def bands(self, steps: int, headroom: float, purpose: Purpose) -> Values:
        low, high = self.band(margin_for(purpose, self.kept_clear))
        floor = np.clip(super().bands(steps, headroom, purpose)["floor"], low, high)
        return {"floor": floor, "stop_floor": floor, "ceiling": np.full(steps, high)}

    def leeway(self, kelvin: float) -> float:
        return max(0.1 * self.kept_clear, super().leeway(kelvin))

    def signals(self) -> dict[str, Signal]:
        signals = {key: signal for key, signal in super().signals().items() if key != "setpoint"}
        return {"pressure": signals["pressure"]} | signals | {"charge": Signal(AIR_FLOW, Role.PLANNED)}

    def initial_readings(self) -> dict[str, float]:
        return {"pressure": self.reading_at(self.size / 2) if self.initial_pressure is None else self.initial_pressure}

    def warnings(self, values: Values, outlook: Outlook) -> Iterator[tuple[str, str]]:
        yield from super().warnings(values, outlook)
        low, high = (np.full(len(outlook.grid), limit) for limit in (self.min_pressure, self.max_pressure))
        yield from band_warnings(self, outlook, values["pressure"], (low, high), "bar", NOTICEABLE)
