"""Measures the time and memory that `ems series` takes for a million rows."""

import argparse
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

from ems.core.times import MINUTE, parse_time, utc_text

ZONE = ZoneInfo("Europe/Berlin")
START = parse_time("2000-01-01", ZONE)
STEP = 15 * MINUTE


def german(separator: str) -> Callable[[int, float], str]:
    def line(moment: int, value: float) -> str:
        local = datetime.fromtimestamp(moment, ZONE)
        return f"{local:%d.%m.%Y}{separator}{local:%H:%M};{f'{value:.2f}'.replace('.', ',')}"

    return line


STYLES: dict[str, tuple[str, Callable[[int, float], str]]] = {
    "ISO times": ("time,load_kw", lambda moment, value: f"{utc_text(moment)},{value:.4f}"),
    "German local times, decimal commas": ("Zeit;Last [kW]", german(" ")),
    "The same, date and time in two columns": ("Datum;Uhrzeit;Last [kW]", german(";")),
}


def write(path: Path, style: str, rows: int) -> None:
    header, line = STYLES[style]
    values = random.Random(0)
    with path.open("w", encoding="utf-8") as stream:
        stream.write(f"{header}\n")
        stream.writelines(f"{line(START + STEP * row, values.uniform(0, 5000))}\n" for row in range(rows))


def measure(path: Path, rows: int) -> tuple[float, float, float]:
    """Seconds by the clock, CPU seconds, and the peak memory in MB."""
    command = [sys.executable, "-m", "ems", "series", str(path), "--unit", "kW", "--timezone", str(ZONE)]
    with path.with_suffix(".out").open("w+b") as output:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - began
        output.seek(0)
        if process.returncode or sum(1 for _ in output) != rows + 1:
            raise SystemExit(f"{path.name} was not read in full")
    return elapsed, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    print("| File | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for style in STYLES:
            write(path, style, rows)
            elapsed, cpu, megabytes = measure(path, rows)
            print(f"| {style} | {elapsed:.1f} | {cpu:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
