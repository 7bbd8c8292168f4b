"""What befalls the simulated plant."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Annotated, Self

from pydantic import PlainValidator, ValidationInfo, model_validator

from ems.assets.base import Signal
from ems.assets.fields import Config, Minutes, Written, names_in
from ems.core.errors import suggest
from ems.core.times import DAY, HOUR, MINUTE, parse_time
from ems.core.units import AIR_FLOW, UnitError, parse_quantity


@dataclass(frozen=True)
class Onset:
    seconds: int
    zone: tzinfo | None = None
    """With one, it recurs each day, so many seconds after local midnight."""

    def age(self, now: int) -> int:
        if self.zone is None:
            return now - self.seconds
        local = datetime.fromtimestamp(now, self.zone)
        return (HOUR * local.hour + MINUTE * local.minute - self.seconds) % DAY


def _read_onset(written: object, info: ValidationInfo) -> Onset:
    zone = names_in(info).zone
    if match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", str(written)):
        return Onset(HOUR * int(match[1]) + MINUTE * int(match[2]), zone)
    return Onset(parse_time(str(written), zone))


@dataclass(frozen=True)
class Extra:
    amount: float
    unit: str


def _read_extra(written: object) -> Extra:
    with suppress(UnitError):
        return Extra(parse_quantity(written, AIR_FLOW), AIR_FLOW)
    return Extra(parse_quantity(written, "kW"), "kW")


class Event(Config):
    asset: str
    """The one that it befalls."""
    at: Annotated[Onset, PlainValidator(_read_onset), Written("a time, or `10:00` for each day", str)]
    """When it begins."""
    duration: Minutes
    """How long it lasts."""
    fault: bool = False
    """The asset stands still, and reports a fault."""
    load: Annotated[Extra | None, PlainValidator(_read_extra), Written("a power, or a flow of air", str)] = None
    """What a demand draws beyond its profile."""

    @model_validator(mode="after")
    def _fits_its_asset(self, info: ValidationInfo) -> Self:
        assets = names_in(info).assets
        if self.asset not in assets:
            raise ValueError(f"there is no asset '{self.asset}'. {suggest(self.asset, assets).rstrip('.')}")
        if self.fault == bool(self.load):
            raise ValueError("give either 'fault: true' or a 'load'")
        if self.load and assets[self.asset] not in ("demand", None):
            raise ValueError(f"'{self.asset}' is no demand, so it cannot draw a further load")
        return self

    def config_error(self, signals: Mapping[str, Signal]) -> tuple[str, str] | None:
        """The key and the cause, if its asset has other signals than the event needs."""
        if self.fault and f"{self.asset}.fault" not in signals:
            return "fault", f"'{self.asset}' has no faults"
        if self.load and (unit := signals[f"{self.asset}.load"].unit) != self.load.unit:
            return "load", f"'{self.asset}' draws {unit}, not {self.load.unit}"
        return None

    def lasts(self, now: int) -> bool:
        return 0 <= self.at.age(now) < self.duration
