"""Cycle times and memory in closed loop, as the plant grows to ten lines under one import limit."""

import math
import resource
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any

import yaml

from benchmarks.common import parser, print_table
from benchmarks.schedules import write_schedule
from benchmarks.timing import LayerTimes, duration, percentiles
from ems.assets.capabilities.converter import Converter
from ems.assets.energy.grid import Grid
from ems.control.controller import Controller
from ems.control.decision import Decision
from ems.control.observer import Frame
from ems.core.times import DAY, HOUR, local_text, parse_time
from ems.simulation.backtest.backtest import Backtest
from ems.site.loader import Configuration, load
from ems.site.site import Site

IMPORT_SHARE = 0.6
"""Of all pumps at full load, but never less than one pump."""
SLOW = 5.0
"""Seconds. A solve that takes longer is named on stderr."""


@dataclass(frozen=True)
class Variant:
    site: Path
    settings: list[str]
    start: str
    hours: int
    seed: int
    budget: float
    lines: int
    one_bus: bool = False

    def __str__(self) -> str:
        return f"×{self.lines}{', one bus' * self.one_bus}"

    def configuration(self, folder: Path) -> Configuration:
        """The site is the first line, and an overlay adds the others."""
        site, written = load([self.site]).site, yaml.safe_load(self.site.read_text(encoding="utf-8"))
        (grid,), (pump,) = site.of_type(Grid), site.of_type(Converter).values()
        own = [name for name in site.assets if name != grid] + [pump.output] * (not self.one_bus)
        overlay: dict[str, dict[str, Any]] = {"buses": {}, "assets": {}, "hysteresis": {}}
        lines = [list(site.consumers)]
        for line in range(2, self.lines + 1):
            names = {name: f"{name}_line_{line}" for name in own}
            for section, entries in overlay.items():
                entries |= {
                    names[name]: _renamed(entry, names) for name, entry in written[section].items() if name in names
                }
            lines.append([names[name] for name in site.consumers])
        limit = max(1.0, IMPORT_SHARE * self.lines) * pump.input_at(pump.max_output, {})
        overlay["assets"][grid] = {"max_import": f"{limit + 0.05:.1f} kW"}
        path = folder / "lines.yaml"
        path.write_text(yaml.safe_dump({key: part for key, part in overlay.items() if part}), encoding="utf-8")
        first = datetime.fromtimestamp(parse_time(self.start, site.zone), site.zone).date()
        days, recipes = self.hours * HOUR // DAY + 1, list(site.production.recipes)
        schedule = write_schedule(folder, first, days, site.zone, lines, recipes, self.seed)
        return load([self.site, path], [*schedule, *self.settings])


def _renamed(entry: Any, names: Mapping[str, str]) -> Any:
    if not isinstance(entry, dict):
        return entry
    links = {key: names.get(entry[key], entry[key]) for key in ("output", "bus", "storage") if key in entry}
    return entry | links


class OutOfTimeError(Exception):
    pass


class Watch:
    """Follows a backtest, and ends it when the wall time is used up."""

    def __init__(self, variant: Variant, site: Site, controller: Controller) -> None:
        self._variant, self._site, self._began = variant, site, perf_counter()
        self.times = LayerTimes(controller)
        self.imports: list[float] = []
        self.plans: Counter[str] = Counter()
        self.alarms: set[str] = set()

    @property
    def seconds(self) -> float:
        return perf_counter() - self._began

    def __call__(self, frame: Frame, decision: Decision, flows: Mapping[str, float]) -> None:
        self.times.note()
        self.imports.append(math.fsum(flows[f"{name}.power"] for name in self._site.of_type(Converter)))
        self.plans.update(f"{plan.layer} {plan.status}" for plan in decision.plans)
        self.alarms.update(alarm.kind for alarm in decision.alarms)
        for plan in (plan for plan in decision.plans if plan.seconds > SLOW):
            when = local_text(frame.time, self._site.zone)
            print(f"{self._variant}, {when}: {plan.layer} {plan.status} in {duration(plan.seconds)}", file=sys.stderr)
        if self.seconds > self._variant.budget:
            raise OutOfTimeError


def measure(variant: Variant) -> tuple[list[object], list[object]]:
    """A row of times, and a row of how the plant fared."""
    with tempfile.TemporaryDirectory() as scratch:
        configuration = variant.configuration(Path(scratch))
        site, start = configuration.site, parse_time(variant.start, configuration.site.zone)
        backtest = Backtest(configuration, start, variant.hours * HOUR)
    assert backtest.controller is not None
    watch, (grid,) = Watch(variant, site, backtest.controller), site.of_type(Grid).values()
    with suppress(OutOfTimeError):
        backtest.run(watch)
    tally, megabytes = backtest.plant.tally, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    spread = [*percentiles(watch.times.llc, 50, 99, 100), *percentiles(watch.times.hlc, 50, 99, 100)]
    simulated = f"{(backtest.plant.time - start) / HOUR:.1f} of {variant.hours} h"
    return [variant, simulated, duration(watch.seconds), *spread, f"{megabytes:.0f} MB"], [
        variant,
        f"{max(watch.imports):.0f} / {grid.limit:.0f} kW",
        len([power for power in watch.imports if power >= 0.99 * grid.limit]),
        f"{len(tally.affected)} of {tally.batches}",
        tally.trips,
        ", ".join(f"{status} {count}" for status, count in sorted(watch.plans.items())),
        ", ".join(sorted(watch.alarms)) or "none",
    ]


def main() -> None:
    arguments = parser(__doc__, days=0)
    arguments.set_defaults(start="2019-10-01T04:00", jobs=1)
    arguments.add_argument("--hours", type=int, default=6, help="in addition to --days")
    arguments.add_argument("--lines", type=int, nargs="*", default=[1, 2, 5, 10], help="each line on its own bus")
    arguments.add_argument("--one-bus", type=int, nargs="*", default=[10], help="all lines on one bus")
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--budget", type=float, default=90.0, help="seconds after which a plant's run is cut short")
    args = arguments.parse_args()
    shared = args.site, args.settings, args.start, args.hours + 24 * args.days, args.seed, args.budget
    variants = [Variant(*shared, lines) for lines in args.lines]
    variants += [Variant(*shared, lines, one_bus=True) for lines in args.one_bus]
    # Each runs in a new process, for its own peak memory.
    with ProcessPoolExecutor(args.jobs, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(measure, variants))
    layers = [f"{layer} {figure}" for layer in ("LLC", "HLC") for figure in ("p50", "p99", "max")]
    print_table(["Plant", "Simulated", "In", *layers, "Peak memory"], (times for times, _ in rows))
    header = ["Plant", "Peak import / limit", "Cycles at the limit", "Affected batches", "Trips", "Plans", "Alarms"]
    print_table(header, (fared for _, fared in rows))


if __name__ == "__main__":
    main()
