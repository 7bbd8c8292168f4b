"""What befalls the simulated plant."""

import re
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Annotated, Self

from pydantic import PlainValidator, ValidationInfo, model_validator

from ems.assets.fields import Config, Minutes, Written, names_in, quantity
from ems.errors import suggest
from ems.times import DAY, HOUR, MINUTE, parse_time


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


class Event(Config):
    asset: str
    """The one that it befalls."""
    at: Annotated[Onset, PlainValidator(_read_onset), Written("a time, or `10:00` for each day", str)]
    """When it begins."""
    duration: Minutes
    """How long it lasts."""
    fault: bool = False
    """The asset stands still, and reports a fault."""
    load: Annotated[float, quantity("kW")] = 0.0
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

    def lasts(self, now: int) -> bool:
        return 0 <= self.at.age(now) < self.duration
