"""Backtests of drawn sites on real forecasts: their CPU time in days of the food plant, and their cost."""

import argparse
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from tqdm import tqdm

from benchmarks.common import change, print_table, run_ems

FOOD_DAY = "2019-10-01"
FOOD_EVERY = 5
"""The food plant runs again after so many sites, so that both meet the machine in the same state."""
HARM = {"batches_affected": 0, "trips": 0, "unserved_kwh": 1, "unserved_air_m3": 1}
"""With what is too little to count."""


def backtest(site: Path, day: str, days: int, *more: str) -> dict[str, Any]:
    shown, seconds = run_ems("simulate", str(site), "--from", day, "--duration", f"{days} d", *more)
    # A short run bears only its days' share of a month's peak charge.
    return shown | {"total": shown["total_cost"] - shown["peak_charge"] * max(0, 1 - days / 30), "cpu": seconds / days}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path, help="the folder that holds draw.py")
    parser.add_argument("food", type=Path, help="the food plant's site file")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 41))
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--against", choices=("rules", "exact"), default="rules")
    parser.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    args = parser.parse_args()
    real = ["--forecasts", "real", *(f"--set={each}" for each in args.settings)]
    other = [*real, "--set=control.exact=true"] if args.against == "exact" else ["--controller", "hysteresis"]
    food, runs = [], []
    for count, seed in enumerate(tqdm(args.seeds, disable=not sys.stderr.isatty())):
        if count % FOOD_EVERY == 0:
            food.append(backtest(args.food, FOOD_DAY, args.days)["cpu"])
        with TemporaryDirectory() as folder:
            drawn = subprocess.check_output([sys.executable, args.sites / "draw.py", str(seed), folder], text=True)
            site, (day, parts) = Path(folder, "plant.yaml"), drawn.strip().split(" ", 1)
            runs.append((seed, parts, backtest(site, day, args.days, *real), backtest(site, day, args.days, *other)))
    unit, rows = median(food), []
    for seed, parts, ours, theirs in runs:
        worse = ", ".join(key for key, slack in HARM.items() if ours[key] > theirs[key] + slack)
        times = (f"{each:.1f}" for each in (ours["cpu"], ours["cpu"] / unit, theirs["cpu"]))
        costs = f"{ours['total']:.2f}", f"{theirs['total']:.2f}", change(ours["total"], theirs["total"])
        rows.append((seed, parts, *times, *costs, worse))
    named = args.against.capitalize()
    header = "Seed", "Parts", "CPU, s a day", "Food days", f"{named}, s", "Total cost", named, "Change", "Worse in"
    print_table(header, rows)
    ratios = [ours["cpu"] / unit for *_, ours, _ in runs]
    print(f"A day of the food plant: {unit:.2f} CPU s. In those, median {median(ratios):.2f}, worst {max(ratios):.2f}.")
    changes = [ours["total"] / theirs["total"] - 1 for *_, ours, theirs in runs]
    total = sum(each[2]["total"] for each in runs) / sum(each[3]["total"] for each in runs) - 1
    print(f"Against {args.against}: in sum {total:+.2%}, median {median(changes):+.2%}, worst {max(changes):+.2%}.")


if __name__ == "__main__":
    main()
