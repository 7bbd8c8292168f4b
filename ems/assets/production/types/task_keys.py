"""What a site file says of a task, and what follows from that."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from ems.assets.amounts import Amount, LowRate, Measure, Portions, Rate
from ems.assets.base import Asset
from ems.assets.capabilities import Process, Switching
from ems.assets.fields import Written, asset_of
from ems.assets.production.types.machine import Machine
from ems.assets.production.types.shop import ShopAsset
from ems.assets.windows import Holidays, Timetable, Windows, WrittenHolidays, day_turn
from ems.core.times import HOUR
from ems.optimize.model.operating import OperatingLimits
from ems.optimize.model.time_grid import ShiftZone
from ems.series.series import Floats, Times


def _read_machines(written: object) -> tuple[str, ...]:
    names = written if isinstance(written, list) else [written]
    if not names or not all(isinstance(name, str | int) for name in names):
        raise ValueError(f"{written!r} names no machine. Write, for example, 'crusher' or '[dryer, fan]'")
    return tuple(dict.fromkeys(map(str, names)))


class TaskKeys(Switching, ShopAsset, Process):
    machines: Annotated[
        tuple[str, ...], PlainValidator(_read_machines), Written("a machine, or a list of them", str, list[str])
    ]
    """It needs all of them at once."""
    kind: Literal["interruptible", "uninterruptible", "constant"] = "interruptible"
    """An uninterruptible task starts once a day at most, and no replan shortens its run. A constant one always runs."""
    consumes: Portions = {}  # noqa: RUF012
    """For each tonne or piece that it processes. A name alone means one for one."""
    produces: Portions = {}  # noqa: RUF012
    """Likewise."""
    rate: Rate | None = None
    """What it processes. By default the rate of its slowest machine."""
    min_rate: LowRate | None = None
    """Lets plans slow it down to this, at the same demands. By default its rate, or zero for a constant task."""
    max_interruptions: Annotated[int, Field(ge=0, le=1439)] | None = None
    """In a local day, which allows one start more than that. A stop by a fault does not count."""
    valid: Windows | None = None
    """When it may run. By default always. If a shift crosses midnight, a day's starts count from its beginning."""
    holidays: WrittenHolidays = Holidays()
    """These count as `holiday` in its windows, and as no weekday."""

    @field_validator("machines", "consumes", "produces")
    @classmethod
    def _exist(cls, names: Any, info: ValidationInfo) -> Any:
        check: Any = asset_of("machine" if info.field_name == "machines" else "material").func
        for name in names:
            check(name, info)
        return names

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        counts = [key for key in ("max_interruptions", "max_starts_per_day") if getattr(self, key) is not None]
        dwell = [key for key in ("min_uptime", "min_downtime", "desired_uptime") if getattr(self, key)]
        if not self.consumes and not self.produces:
            raise ValueError("give what it 'consumes' or 'produces', or both")
        if self.kind == "constant" and (counts or dwell):
            raise ValueError(f"a constant task never switches. Remove '{(counts + dwell)[0]}', or change its kind")
        if self.kind == "uninterruptible" and self.max_interruptions:
            raise ValueError("an uninterruptible task has no interruptions. For more runs, give 'max_starts_per_day'")
        if len(counts) > 1:
            raise ValueError("give either 'max_interruptions' or 'max_starts_per_day'")
        return self

    @cached_property
    def limits(self) -> OperatingLimits:
        """Of its on-state."""
        interruptions = 0 if self.kind == "uninterruptible" else self.max_interruptions
        starts = self.max_starts_per_day or (None if interruptions is None else interruptions + 1)
        zone = ShiftZone(self.zone, day_turn(self.valid or ()))
        return replace(self.limits_for(1.0, 1.0), daily_starts=starts, zone=zone)

    @cached_property
    def is_adjustable(self) -> bool:
        return self.kind == "constant" or self.min_rate is not None

    @cached_property
    def least_rate(self) -> float:
        return self.min_rate.value if self.min_rate else 0.0 if self.kind == "constant" else self.top_rate

    def open_shares(self, edges: Times) -> Floats:
        """How much of each step lies in its windows."""
        if self.valid is None or edges[-1] == edges[0]:
            return np.ones(len(edges) - 1)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(Timetable((self.valid,), self.zone, self.holidays).shares(edges)[0])

    def open_hours(self, edges: Times, states: Mapping[str, Any]) -> Floats:
        """In each span: those in its windows, once its machines are expected back."""
        back = max(states[machine].back_at for machine in self.machines)
        edges = np.maximum(edges, back).astype(np.int64)
        return self.open_shares(edges) * np.diff(edges) / HOUR

    def rate_among(self, assets: Mapping[str, Asset]) -> Amount | None:
        """Its own, or else that of its slowest machine."""
        machines = (assets.get(name) for name in self.machines)
        rates = [machine.rate for machine in machines if isinstance(machine, Machine) and machine.rate]
        return self.rate or min(rates, key=lambda rate: rate.value, default=None)

    def sharing_machines(self, assets: Mapping[str, Asset]) -> list[Self]:
        others = (each for each in assets.values() if isinstance(each, type(self)) and each.name != self.name)
        return [other for other in others if set(other.machines) & set(self.machines)]

    @cached_property
    def competitors(self) -> list[Self]:
        """The other tasks that need one of its machines."""
        return self.sharing_machines(self.coupling.assets)

    @cached_property
    def top_rate(self) -> float:
        return (self.rate_among(self.coupling.assets) or Amount()).value

    @property
    def measure(self) -> Measure:
        rate = self.rate_among(self._shop.assets if self._shop else {})
        return (rate and rate.measure) or "mass"

    @cached_property
    def machine_demands(self) -> dict[str, dict[str, float]]:
        machines = (self.coupling.assets[name] for name in self.machines)
        return {machine.name: machine.demands for machine in machines if isinstance(machine, Machine)}

    @cached_property
    def demands(self) -> dict[str, float]:
        """Of its machines together, by bus."""
        demands: dict[str, float] = {}
        for own in self.machine_demands.values():
            demands |= {bus: demands.get(bus, 0.0) + demand for bus, demand in own.items()}
        return demands
