"""The steel-powder plant on the day that its authors published: the paper's four cases, and days in closed loop."""

import argparse
import json
import tempfile
from datetime import date
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.common import print_table, run_ems
from benchmarks.steel_checker import LINE, Check
from ems.examples import write_example

DAY = date(2021, 3, 2)
PAPER = {1: 971, 2: 945, 3: 968, 4: 912}
COLUMNS = {"spot": ("price_eur_per_mwh", "EUR/MWh"), "sun": ("pv_factor", None), "outdoors": ("outdoor_c", "degC")}


def write_plant(folder: Path, day: Path) -> None:
    """The example, and `day.yaml`, which puts the published series in the place of the generated ones."""
    write_example("steel-powder", folder, DAY)
    series = {
        name: {"file": str(day.resolve()), "column": column, "unit": unit} for name, (column, unit) in COLUMNS.items()
    }
    (folder / "day.yaml").write_text(json.dumps({"series": series}))


def case_files(folder: Path, case: int) -> list[str]:
    return [str(folder / f"{name}.yaml") for name in ("plant", "paper", f"case-{case}", "day")]


def run(*arguments: str) -> tuple[dict[str, Any], float]:
    return run_ems(*arguments, "--from", str(DAY))


def cases(folder: Path, settings: list[str]) -> None:
    rows = []
    for case, paper in PAPER.items():
        plan, seconds = run("plan", *case_files(folder, case), *settings)
        check, values = Check(plan), plan["values"]
        kwh = {name: sum(values[name]) / 4 for name in ("grid.power", "pv.output")}
        tasks = sum(step.power * sum(values[f"{name}.on"]) / 4 for name, step in LINE.items())
        verdict = "; ".join(check.faults()) or f"{check.processed()['blending'][-1]:g} t, every limit kept"
        gap = f"{100 * plan['gap']:.2f} %" if plan["status"] == "optimal" else plan["status"]
        energies = (f"{each:.0f}" for each in (tasks, *kwh.values()))
        rows.append((case, f"{plan['cost']:.2f}", paper, gap, f"{seconds:.1f}", *energies, verdict))
    header = "Case", "Cost, EUR", "Paper", "Gap", "CPU, s", "Tasks, kWh", "Import, kWh", "PV, kWh", "Checker"
    print_table(header, rows)


def closed_loop(folder: Path, days: int, settings: list[str]) -> None:
    """The first day fills the line, so it has a row of its own."""
    rows, files = [], [str(folder / "plant.yaml"), str(folder / "breakdown.yaml")]
    for length, controller in product(sorted({1, days}), ("mpc", "hysteresis")):
        shown, seconds = run("simulate", *files, "--duration", f"{length} d", "--controller", controller, *settings)
        delivered = ", ".join(f"{order['delivered']:g}" for order in shown["orders"])
        in_line = sum(stock["final"] for name, stock in shown["stocks"].items() if name != "melt")
        figures = (f"{each:.0f}" for each in (in_line, shown["cost"], shown["power_cost"], seconds))
        rows.append((controller, length, delivered, *figures, shown["unserved_kwh"], shown["warnings"]))
    header = "Controller", "Days", "Delivered, t", "Left in the line, t", "Bill", "Power cost", "CPU, s"
    print_table((*header, "Unserved", "Warnings"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", type=Path, help="day.csv of the steel-powder case")
    parser.add_argument("--days", type=int, help="instead of the cases: a closed loop on the generated series")
    parser.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    args = parser.parse_args()
    settings = [f"--set={each}" for each in args.settings]
    with tempfile.TemporaryDirectory() as folder:
        write_plant(Path(folder), args.day)
        if args.days:
            closed_loop(Path(folder), args.days, settings)
        else:
            cases(Path(folder), settings)


if __name__ == "__main__":
    main()
