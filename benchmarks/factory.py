"""The factory case beside PyPSA: a year with foresight under five tariffs, and a year of hourly 24 h plans."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TypeVar

from benchmarks.common import print_table
from benchmarks.peers import factory_in_pypsa
from benchmarks.timing import duration
from ems.control.planning.single_plan import plan_once
from ems.core.times import DAY, HOUR, parse_time
from ems.optimize.model.time_grid import TimeGrid
from ems.simulation.backtest.backtest import Backtest
from ems.site.loader import Configuration, load

Value = TypeVar("Value")
FLAT = ["assets.grid.price=0.235 EUR/kWh"]
NO_STORES = [f"assets.{name}=null" for name in ("battery", "hot_store", "cold_store")]
TARIFFS: dict[str, tuple[bool, Sequence[str]]] = {
    "Flat, no stores": (False, FLAT + NO_STORES),
    "Flat": (False, FLAT),
    "Spot, no stores": (False, NO_STORES),
    "Spot": (False, []),
    "Spot, monthly peak": (True, []),
}


def timed(work: Callable[[], Value], repeats: int = 1) -> tuple[Value, float]:
    """With the least of its times."""
    times = []
    for _ in range(repeats):
        began, value = perf_counter(), work()
        times.append(perf_counter() - began)
    return value, min(times)


def least_bill(configuration: Configuration, start: int, length: int) -> float:
    return plan_once(configuration.site, start, length)[0].bill(configuration.site)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="the folder with plant.yaml and peak.yaml")
    parser.add_argument("--from", dest="start", default="2022-01-01")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--repeats", type=int, default=2, help="of each plan with foresight")
    parser.add_argument("--peer-plans", type=int, default=72, help="how many rolling plans PyPSA makes")
    parser.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    args = parser.parse_args()
    sites = {
        name: load([args.case / "plant.yaml", *[args.case / "peak.yaml"] * peak], [*settings, *args.settings])
        for name, (peak, settings) in TARIFFS.items()
    }
    spot = sites["Spot"].site
    start, length = parse_time(args.start, spot.zone), args.days * DAY
    bills, rows = {}, []
    for name, configuration in sites.items():
        whole = TimeGrid.between(start, start + length, HOUR)
        theirs, their_time = timed(partial(factory_in_pypsa.foresight, configuration.site, whole), args.repeats)
        bills[name], our_time = timed(partial(least_bill, configuration, start, length), args.repeats)
        above = f"{100 * (bills[name] / theirs - 1):.4f} %"
        rows.append([name, f"{theirs:,.0f}", f"{bills[name]:,.0f}", above, duration(their_time), duration(our_time)])
    print_table(["With foresight", "PyPSA", "Tandem", "Above", "PyPSA's time", "Tandem's time"], rows)

    some = TimeGrid.ahead(start, HOUR, args.peer_plans)
    their_time = timed(partial(factory_in_pypsa.roll, spot, some, spot.control.hlc.steps))[1] / len(some)
    rows = []
    for name in ("Spot", "Spot, monthly peak"):
        outcome = Backtest(sites[name], start, length).run()
        cost, each = outcome.figures.cost, outcome.seconds / sum(outcome.plans.values())
        above = f"{100 * (cost / bills[name] - 1):.3f} %"
        rows.append(
            [name, f"{cost:,.0f}", above, duration(outcome.seconds), duration(each), f"{their_time / each:.0f}×"]
        )
    print_table(["Rolling", "Bill", "Above foresight", "Time", "Each plan", f"PyPSA's {duration(their_time)} is"], rows)


if __name__ == "__main__":
    main()
