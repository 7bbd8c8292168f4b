"""The plant's signals in inside units, whichever PLCs and sensors carry them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Self

from ems.service.plant.plausibility import plausible
from ems.site.sections.wiring import HANDSHAKE, LINK_SIGNALS, Wiring
from gateway import Gateway, Link, Quality, Reading


@dataclass(frozen=True)
class Measurement:
    value: float | None
    """The mean of the sensors with the best quality. None exactly when all are bad."""
    quality: Quality
    sensors: tuple[Reading, ...]
    """One for each tag, in the order of the PLCs, in inside units."""

    @classmethod
    def of(cls, sensors: Sequence[Reading]) -> Self:
        for quality in (Quality.GOOD, Quality.UNCERTAIN):
            if values := [each.value for each in sensors if each.quality == quality and each.value is not None]:
                return cls(fmean(values), quality, tuple(sensors))
        return cls(None, Quality.BAD, tuple(sensors))

    @property
    def reason(self) -> str:
        """What is wrong with any of the sensors."""
        return "; ".join(dict.fromkeys(sensor.reason for sensor in self.sensors if sensor.reason))


def good_sensors(measurements: Mapping[str, Measurement]) -> dict[str, list[float]]:
    """The value of each good sensor, in the order of the tags. A signal that has none is left out."""
    return {
        name: [sensor.value for sensor in each.sensors if sensor.quality == Quality.GOOD and sensor.value is not None]
        for name, each in measurements.items()
        if each.quality == Quality.GOOD
    }


class PlantLink:
    """A fault is part of the result, never an exception."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.gateway = Gateway(wiring.plcs, HANDSHAKE)

    async def read(self, names: Iterable[str] | None = None, now: float | None = None) -> dict[str, Measurement]:
        """The named signals, which must be mapped, or all that are. `now` is the plant's time, for the checks."""
        measurements = {}
        for name, readings in (await self.gateway.read(names, now)).items():
            sensors = [
                reading if reading.value is None else replace(reading, value=convert(reading.value))
                for reading, convert in zip(readings, self.wiring.to_inside[name], strict=True)
            ]
            if name not in LINK_SIGNALS:
                sensors = plausible(sensors, self.gateway.tags(name), self.wiring.units.get(name, ""))
            measurements[name] = Measurement.of(sensors)
        return measurements

    async def write(self, values: Mapping[str, float], deadline: float | None = None) -> dict[str, str]:
        """Gives the reason for each signal that was not confirmed. `deadline` is by `time.monotonic`."""
        by_tag = self.wiring.to_tags(values)
        return await self.gateway.write({name: by_tag.get(name, []) for name in values}, deadline)

    def links(self) -> dict[str, Link]:
        return self.gateway.links()

    def answers(self, name: str) -> bool:
        """Whether all PLCs of this signal do. One that does not has an alarm of its own."""
        links = self.links()
        return not any(links[plc].error for plc in self.wiring.plcs_of(name))

    async def close(self) -> None:
        await self.gateway.close()
