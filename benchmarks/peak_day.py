"""A day of a site with a peak charge: `ems run` controls `ems twin` over sockets, under unforeseen loads."""

import argparse
import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import ProxyHandler, build_opener

import numpy as np
import yaml

from benchmarks.common import print_table
from ems.core.times import HOUR, MINUTE, parse_time, utc_text
from ems.series.series import Floats
from ems.simulation.plc.mapping import PROTOCOLS, simulated_overlay
from ems.site.loader import load

LLC = "control.llc={step: 1 min, horizon: 90 min}"
STEPS = (("machines", "05:20", 30, 600), ("heating", "06:40", 45, 1000), ("machines", "19:50", 25, 500))
"""On the factory: the demand, the time of day, the minutes and the kW."""
PATIENCE = 1800


@dataclass(frozen=True)
class Day:
    means: Floats
    """The import of each billing interval, or of each cycle if that is longer, from the service's history."""
    targets: Floats
    """The lowest in force within each."""
    in_control: float
    """The share of the cycles."""
    twin: dict[str, Any]
    """The plant's own figures."""
    logs: str


@contextmanager
def started(folder: Path, name: str, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    with (folder / f"{name}.log").open("w") as log:
        command = [sys.executable, "-m", "ems", name, *arguments]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=log) as process:
            try:
                yield process
            finally:
                process.terminate()


def run_day(files: Sequence[Path], settings: Sequence[str], first: str, hours: float, protocols: Sequence[str]) -> Day:
    """The site's grid is called `grid`."""
    site = load(files, settings).site
    start, cycle = parse_time(first, site.zone), site.control.cycle
    interval, end = max(dict(site.assets["grid"])["peak_charge"].interval, cycle), start + round(hours * HOUR)
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "plcs.yaml").write_text(yaml.safe_dump(simulated_overlay(site, start, protocols)))
        given = [*(str(file.resolve()) for file in files), "plcs.yaml", *(f"--set={each}" for each in settings)]
        # A cycle's mean is read in the next one, so the plant runs for a minute more.
        span = "--from", utc_text(start), "--duration", f"{(end - start) // MINUTE + 1} min"
        with (
            started(folder, "twin", *given, *span, "--json") as twin,
            started(folder, "run", *given, "--port=0") as run,
        ):
            deadline = time.monotonic() + PATIENCE
            while twin.poll() is None and run.poll() is None and time.monotonic() < deadline:
                time.sleep(0.1)
            logs = "".join(path.read_text() for path in folder.glob("*.log"))
            if twin.returncode != 0 or not (url := re.search(r"API: (\S+)", logs)):
                raise RuntimeError(f"The run has failed:\n{logs}")
            figures = json.loads(twin.communicate()[0])
            query = f"signal=grid.power,grid.peak_target&from={utc_text(start)}&to={utc_text(end + cycle)}"
            with build_opener(ProxyHandler({})).open(f"{url[1]}/api/v1/history?{query}") as reply:
                history = json.load(reply)
    power, targets = (np.array(history["values"][f"grid.{key}"], dtype=float) for key in ("power", "peak_target"))
    means = np.maximum(power[1:], 0.0).reshape(-1, interval // cycle).mean(axis=1)
    in_control = np.mean([rung not in (None, "plc") for rung in history["rung"]])
    return Day(means, np.nanmin(targets[:-1].reshape(len(means), -1), axis=1), float(in_control), figures, logs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="the factory's site file, and its peak charge")
    parser.add_argument("--from", dest="start", default="2022-01-18")
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--so-far", default="6300 kW", help="the peak that the month has had before")
    parser.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    args = parser.parse_args()
    events = [{"asset": who, "at": at, "duration": f"{long} min", "load": f"{kw} kW"} for who, at, long, kw in STEPS]
    common = [
        "twin.load_noise=5 %",
        f"twin.events={json.dumps(events)}",
        f"assets.grid.peak_charge.so_far={args.so_far}",
    ]
    runs = [(minutes, llc, PROTOCOLS[:1]) for minutes in (60, 15) for llc in (False, True)]

    def rows() -> Iterator[list[object]]:
        for minutes, llc, protocols in [*runs, (15, True, PROTOCOLS)]:
            steps = f"assets.grid.peak_charge.interval={minutes} min", f"control.hlc.step={minutes} min"
            settings = [*common, *steps, LLC if llc else "control.llc=none", *args.settings]
            day = run_day(args.files, settings, args.start, args.hours, protocols)
            if "Traceback" in day.logs:
                print(day.logs, file=sys.stderr)
            yield [
                f"{minutes} min",
                "HLC and LLC" if llc else "HLC",
                " and ".join(protocols),
                f"{day.targets.min():.0f} to {day.targets.max():.0f}",
                f"{day.twin['peak_kw']:.0f}",
                f"{(day.means > day.targets + 0.5).sum()} of {len(day.means)}",
                f"{(day.means - day.targets).max():+.0f}",
                f"{day.twin['unserved_kwh']:.0f}",
                f"{day.twin['cost']:.0f}",
                f"{100 * day.in_control:.1f} %",
            ]

    peak = "Target, kW", "Highest mean, kW", "Intervals above target", "Worst against target, kW"
    print_table(["Interval", "Layers", "PLCs", *peak, "Unserved, kWh", "Bill", "In control"], rows())


if __name__ == "__main__":
    main()
