"""What the benchmarks share: their arguments, backtests in parallel, and Markdown tables."""

import argparse
import json
import os
import resource
import subprocess
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ems.core.times import DAY, parse_time
from ems.simulation.backtest.backtest import Backtest, BacktestResult, ControllerName
from ems.site.loader import load


@dataclass(frozen=True)
class Run:
    site: Path
    start: str
    days: int
    settings: Sequence[str] = ()
    controller: ControllerName = "mpc"

    def backtest(self) -> Backtest:
        configuration = load([self.site], self.settings)
        return Backtest(
            configuration, parse_time(self.start, configuration.site.zone), self.days * DAY, self.controller
        )

    def outcome(self) -> BacktestResult:
        return self.backtest().run()


def parser(description: str | None, days: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("site", type=Path, help="the food plant's site file")
    parser.add_argument("--from", dest="start", default="2019-10-01")
    parser.add_argument("--days", type=int, default=days)
    parser.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    return parser


def run_ems(*arguments: str) -> tuple[dict[str, Any], float]:
    """A command's JSON, and the CPU seconds of its whole process."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "ems", *arguments, "--json"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return json.loads(printed), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def run_all(runs: Sequence[Run], jobs: int) -> list[BacktestResult]:
    with ProcessPoolExecutor(jobs) as pool:
        return list(tqdm(pool.map(Run.outcome, runs), total=len(runs), disable=not sys.stderr.isatty()))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def change(value: float, baseline: float) -> str:
    return f"{100 * (value - baseline) / abs(baseline):+.1f} %".replace("-", "−")
