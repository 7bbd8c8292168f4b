"""Guards the readings that a peak is worked out from. A false one would let plans import that much all month."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from ems.assets.capabilities import Trader
from ems.service.plant.link import Measurement, PlantLink
from ems.site.site import Site
from gateway import Quality

OVERLOAD = 1.25
"""Of `max_import`: more than any connection carries."""
JUMP = 1.5
"""Of the peak and of the last reading. More than that counts only if the next reading bears it out."""
SAMPLE_INTERVAL = 5.0
LONGEST_GAP = 30.0
"""Seconds between two samples that are still joined."""
COVERED = 0.75
"""The share of a cycle that samples must span for their mean to stand for it."""


class ImportMeter:
    """One grid's `power`, reading by reading."""

    def __init__(self, grid: Trader, cycle: int) -> None:
        self.highest, self._cycle = OVERLOAD * grid.limit or math.inf, cycle
        self.peak = 0.0
        """The highest of what is paid for and what plans aim at. 0 while neither is known."""
        self._last, self._jumped_at = 0.0, math.inf
        self._samples: deque[tuple[float, float]] = deque()

    def objection(self, power: float, now: float) -> str:
        """Why a reading does not count. Nothing if it does."""
        is_borne_out = 0 < now - self._jumped_at <= 2 * self._cycle
        if power > self.highest:
            return f"{power:.6g} kW is far above max_import"
        if self.peak and power > JUMP * max(self.peak, self._last) and not is_borne_out:
            self._jumped_at = now
            return f"it jumped to {power:.6g} kW, far above the peak of {self.peak:.6g} kW"
        self._last, self._jumped_at = power, math.inf
        return ""

    def add(self, power: float, now: float) -> None:
        samples = self._samples
        while samples and now <= samples[-1][0]:
            samples.pop()
        samples.append((now, power))
        while samples[0][0] < now - 2 * self._cycle - LONGEST_GAP:
            samples.popleft()

    def mean(self, end: float) -> float | None:
        """Over the cycle that ends then. None if too little of it was sampled."""
        energy = seconds = 0.0
        for (before, first), (after, second) in pairwise(self._samples):
            if after - before <= LONGEST_GAP and (span := min(after, end) - max(before, end - self._cycle)) > 0:
                energy, seconds = energy + span * (first + second) / 2, seconds + span
        return energy / seconds if seconds >= COVERED * self._cycle else None


class ImportMeters:
    """On the PLC clock a reading is the cycle's mean. On the wall clock it is a sample, so more are taken."""

    def __init__(self, site: Site, link: PlantLink) -> None:
        self._link, self._is_sampled = link, site.control.clock == "wall"
        grids = site.grids.items()
        self.meters = {name: ImportMeter(grid, site.control.cycle) for name, grid in grids if grid.peak_charge}

    async def keep_sampling(self) -> None:
        while self._is_sampled and self.meters:
            # Half a beat off, so that none falls on the start of a cycle.
            await asyncio.sleep(SAMPLE_INTERVAL - (time.time() + SAMPLE_INTERVAL / 2) % SAMPLE_INTERVAL)
            await self.sample(time.time())

    async def sample(self, now: float) -> None:
        # Waiting for a PLC that is away would hold up the cycle's own exchange.
        if wanted := [f"{name}.power" for name in self.meters if self._link.answers(f"{name}.power")]:
            self._judged(await self._link.read(wanted, now), now)

    def of_cycle(
        self, measurements: Mapping[str, Measurement], now: float, start: int, peaks: Mapping[str, float]
    ) -> dict[str, Measurement]:
        """With what cannot be true made bad, and means in place of samples. One without a mean is left out."""
        for name, meter in self.meters.items():
            meter.peak = peaks.get(name, 0.0)
        judged = self._judged(measurements, now)
        for name, meter in self.meters.items() if self._is_sampled else ():
            power = judged[signal := f"{name}.power"]
            if (mean := meter.mean(start)) is not None:
                sensors = [replace(each, value=mean, quality=Quality.GOOD, reason="") for each in power.sensors]
                judged[signal] = Measurement.of(sensors)
            elif power.quality == Quality.GOOD:
                del judged[signal]
        return judged

    def _judged(self, measurements: Mapping[str, Measurement], now: float) -> dict[str, Measurement]:
        judged = dict(measurements)
        for name, meter in self.meters.items():
            power, peak = f"{name}.power", f"{name}.metered_peak"
            if (value := _good(judged.get(power))) is not None:
                if objection := meter.objection(value, now):
                    judged[power] = _refused(judged[power], objection)
                else:
                    meter.add(value, now)
            if (value := _good(judged.get(peak))) is not None and value > meter.highest:
                judged[peak] = _refused(judged[peak], f"{value:.6g} kW is far above max_import")
        return judged


def _good(measurement: Measurement | None) -> float | None:
    return measurement.value if measurement is not None and measurement.quality == Quality.GOOD else None


def _refused(measurement: Measurement, reason: str) -> Measurement:
    return Measurement.of([sensor.refused(reason) for sensor in measurement.sensors])
