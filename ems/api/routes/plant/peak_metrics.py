"""The gauges of each grid with a peak charge."""

from collections.abc import Iterator, Mapping

from ems.assets.tariff.peak import Meter
from ems.core.times import HOUR
from ems.site.site import Site
from ems.store.records import Sample, SampleQuality


class PeakGauges:
    def __init__(self) -> None:
        self._meters: dict[str, Meter] = {}
        self._values: dict[str, dict[str, float | None]] = {}

    def note(self, site: Site, now: int, samples: Mapping[str, Sample]) -> None:
        def good(signal: str) -> float | None:
            sample = samples.get(signal)
            return sample.value if sample and sample.quality == SampleQuality.GOOD else None

        values = {}
        for name, grid in site.grids.items():
            if (charge := grid.peak_charge) is not None:
                meter = self._meters.get(name)
                meter = meter if meter and meter.time <= now else Meter.new(charge, now, site.zone)
                meter = meter.after(charge, now - site.control.cycle, None, site.zone)
                # A second short of now, so that an interval which has just ended still shows.
                running = meter.after(charge, now - 1, good(f"{name}.power"), site.zone)
                self._meters[name] = meter.after(charge, now, good(f"{name}.power"), site.zone)
                mean = running.energy * HOUR / running.known if running.known else None
                values[name] = {"peak": good(f"{name}.peak"), "target": good(f"{name}.peak_target"), "mean": mean}
        self._values = values

    def gauges(self) -> Iterator[tuple[str, str, dict[tuple[str], float | None]]]:
        """The name, the meaning, and the values by grid."""
        for key, name, meaning in (
            ("peak", "ems_peak_kilowatts", "The highest mean import of a billing interval in this period."),
            ("target", "ems_peak_target_kilowatts", "The peak that the plan aims to stay under."),
            ("mean", "ems_interval_import_kilowatts", "The mean import of the running billing interval so far."),
        ):
            yield name, meaning, {(grid,): values[key] for grid, values in self._values.items()}
