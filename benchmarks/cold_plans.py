"""One cold plan of each drawn site to a proven gap, against the same problem in oemof.solph."""

import argparse
import gc
import math
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import NamedTuple, TypeVar

from tqdm import tqdm

from benchmarks.common import print_table
from benchmarks.peers import with_oemof
from benchmarks.peers.case import Answer, Case, single_case
from benchmarks.peers.options import OPTIONS, ROUNDING, highs_options
from benchmarks.timing import duration
from ems.control.planning.single_plan import plan_once
from ems.core.errors import InputError
from ems.core.times import HOUR, parse_time
from ems.site.loader import load

WARM_UP = 2 * HOUR
"""A first plan of this length loads each side's modules. It is not timed."""
Result = TypeVar("Result")


class Run(NamedTuple):
    seconds: float
    answer: Answer

    @property
    def gap(self) -> float:
        return math.inf if self.answer.gap is None else self.answer.gap

    @property
    def bound(self) -> float:
        return self.answer.objective - self.gap * abs(self.answer.objective) if self.gap < math.inf else -math.inf

    def cells(self) -> list[str]:
        seconds = duration(self.seconds) + ("" if self.answer.proven else " †")
        return [seconds, f"{self.answer.objective:.3f}", f"{self.gap:.2%}"]


class Race(NamedTuple):
    seed: int
    parts: str
    ours: Run
    peer: Run
    options: str
    """The peer's better ones."""
    replayed: float
    """The peer's optimum with our on/off decisions. Not a number if those leave a bus out of balance."""

    @property
    def ratio(self) -> float:
        return self.peer.seconds / self.ours.seconds

    @property
    def agrees(self) -> bool:
        """In one problem, no plan lies below a proven bound, and our decisions allow a plan as good as ours."""
        ours, bound = self.ours.answer.objective, max(self.ours.bound, self.peer.bound)
        replays = math.isnan(self.replayed) or bound - ROUNDING <= self.replayed <= ours + ROUNDING
        return replays and bound - ROUNDING <= min(ours, self.peer.answer.objective)

    def cells(self) -> list[object]:
        proven = self.ours.answer.proven, self.peer.answer.proven
        sign = {(True, True): "", (True, False): "> ", (False, True): "< ", (False, False): "† "}[proven]
        peer = [*self.peer.cells(), self.options, f"{self.replayed:.3f}"]
        return [self.seed, self.parts, *self.ours.cells(), *peer, f"{sign}{self.ratio:.1f}×"]


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    # Otherwise one side's garbage collection would walk through the other's modules.
    gc.collect()
    gc.freeze()
    began = process_time()
    result = work()
    seconds = process_time() - began
    gc.unfreeze()
    return seconds, result


def better_peer(case: Case, gap: float, time_limit: float) -> tuple[str, Run]:
    runs = {}
    for name in OPTIONS:
        began = perf_counter()
        runs[name] = Run(*timed(partial(with_oemof.solve, case, highs_options(name, gap, time_limit))))
        # A slower run would not count.
        time_limit = min(time_limit, perf_counter() - began)
    return min(runs.items(), key=lambda each: (0, each[1].seconds) if each[1].answer.proven else (1, each[1].gap))


def race(draw: Path, seed: int, gap: float, time_limit: float, settings: Sequence[str]) -> Race:
    settings = [*settings, f"control.hlc.gap={gap}", f"control.hlc.time_limit={time_limit} s"]
    with TemporaryDirectory() as folder:
        drawn = subprocess.check_output([sys.executable, draw, str(seed), folder], text=True)
        # The timed plan gets a site in which nothing has been cached.
        site, untouched = (load([Path(folder, "plant.yaml")], settings).site for _ in range(2))
    day, parts = drawn.strip().split(" ", 1)
    start = parse_time(day, site.zone)
    case = single_case(site, start, site.control.hlc.horizon)
    plan_once(site, start, WARM_UP)
    with_oemof.solve(single_case(site, start, WARM_UP), highs_options("ours", gap, time_limit))

    seconds, (plan, _) = timed(partial(plan_once, untouched, start))
    assert plan.objective is not None
    ours = Run(seconds, Answer(plan.objective, plan.status == "optimal", plan.gap))
    options, peer = better_peer(case, gap, time_limit)
    replayed = with_oemof.solve(case.switched_as(plan), highs_options("ours", 0.0, time_limit))
    return Race(seed, parts, ours, peer, options, math.nan if plan.trajectory.imbalances else replayed.objective)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("sites", type=Path, help="the folder that holds draw.py")
    arguments.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    arguments.add_argument("--gap", type=float, default=0.01)
    arguments.add_argument("--time-limit", type=float, default=60.0, help="seconds in the solver, for each plan")
    arguments.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    args = arguments.parse_args()
    if not (draw := args.sites / "draw.py").is_file():
        arguments.error(f"{args.sites} holds no draw.py")
    races = []
    for seed in tqdm(args.seeds, disable=not sys.stderr.isatty()):
        try:
            races.append(race(draw, seed, args.gap, args.time_limit, args.settings))
        except (InputError, ValueError) as unfit:
            arguments.error(f"seed {seed}: {unfit}")

    versions = ", ".join(f"{name} {version(name)}" for name in ("oemof.solph", "highspy"))
    print(f"{versions}; one thread, gap {100 * args.gap:g} %, limit {args.time_limit:g} s.\n")
    ours, peer = ([f"{who}, CPU", "Objective", "Gap"] for who in ("Tandem EMS", "oemof.solph"))
    header = ["Seed", "Parts", *ours, *peer, "Its better options", "With our on/off decisions", "Ratio"]
    print_table(header, [each.cells() for each in races])
    in_sum = sum(each.peer.seconds for each in races) / sum(each.ours.seconds for each in races)
    print(f"Ratio of the sums {in_sum:.1f}×, geometric mean {geometric_mean(each.ratio for each in races):.1f}×.")
    print("† marks a run that ended at the time limit. Both times hold the model's construction; only ours holds the")
    print("forecasts, the reserve and the check of the plan.")
    if differing := [each.seed for each in races if not each.agrees]:
        sys.exit(f"The two models disagree for seeds {differing}.")


if __name__ == "__main__":
    main()
