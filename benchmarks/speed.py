"""HLC plans in closed loop and from cold, against the same plans in oemof.solph and PyPSA."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import fmean, median
from time import perf_counter
from typing import NamedTuple

import numpy as np

from benchmarks.common import print_table
from benchmarks.peers import with_pypsa
from benchmarks.peers.case import single_case
from benchmarks.peers.contest import COLD, GAP, PEERS, Attempts, Contender, disagreements, hold
from benchmarks.peers.options import ROUNDING
from benchmarks.peers.plot import draw
from benchmarks.timing import LayerTimes, duration
from ems.control.decision import Decision
from ems.control.observer import Frame
from ems.control.planning.layer import Situation
from ems.core.times import DAY, parse_time
from ems.simulation.backtest.backtest import Backtest, BacktestResult
from ems.site.loader import Configuration, load

CLOSED_LOOP = "Tandem EMS, closed loop"


class Sampled(NamedTuple):
    situation: Situation
    objective: float
    seconds: float


@dataclass
class ClosedLoop:
    outcome: BacktestResult
    seconds: float
    """With the construction of both layers' models."""
    plan_times: list[float]
    sample: list[Sampled]


def sample_steps(total: int, count: int, per_day: int) -> range:
    """Evenly spaced, with a stride that also covers the day evenly. One of whole days would see one hour only."""
    count = min(count, total)
    for stride in range(total // count, 0, -1):
        first = (total - stride * (count - 1)) // 2
        steps = range(first, first + stride * count, stride)
        of_day = np.unique(np.array(steps) % per_day)
        if np.diff(of_day, append=of_day[0] + per_day).max() <= max(1, 1.5 * per_day / count):
            return steps
    return range(0, total, total // count)[:count]


def run_closed_loop(configuration: Configuration, start: int, days: int, count: int) -> ClosedLoop:
    step = configuration.site.control.hlc.step
    first = start + -start % step
    wanted = {first + step * k for k in sample_steps(days * DAY // step, count, DAY // step)}
    began, sample = perf_counter(), []
    backtest = Backtest(configuration, start, days * DAY)
    assert backtest.controller is not None
    times, hlc = LayerTimes(backtest.controller), backtest.controller.hlc

    def listen(frame: Frame, decision: Decision, flows: Mapping[str, float]) -> None:
        times.note()
        if frame.time in wanted and hlc.plan and hlc.plan.grid.start == frame.time:
            assert hlc.situation is not None
            assert hlc.plan.objective is not None
            sample.append(Sampled(hlc.situation, hlc.plan.objective, times.hlc[-1]))

    outcome = backtest.run(listen)
    return ClosedLoop(outcome, perf_counter() - began, times.hlc, sample)


def with_better_options(times: Mapping[Contender, list[float]]) -> list[Contender]:
    return [
        min((who for who in times if (who.name, who.problem) == (peer, problem)), key=lambda who: fmean(times[who]))
        for problem in ("full", "plain")
        for peer in PEERS
    ]


def print_times(loop: ClosedLoop, attempts: Attempts, chosen: Sequence[Contender]) -> None:
    def figures(seconds: Sequence[float]) -> list[object]:
        return [len(seconds), *(duration(figure(seconds)) for figure in (fmean, median, max))]

    late = loop.outcome.plans.get("hlc_feasible", 0)
    rows = [
        [CLOSED_LOOP, "full", "ours", *figures(loop.plan_times), late],
        [f"{CLOSED_LOOP}, the sample", "full", "ours", *figures([each.seconds for each in loop.sample]), ""],
    ]
    for who, own in attempts.items():
        options = f"**{who.options}**" if who in chosen else who.options
        late = sum(not attempt.answer.proven for attempt in own)
        rows.append([who.name, who.problem, options, *figures([attempt.seconds for attempt in own]), late])
    print_table(["Contender", "Problem", "Solver options", "Plans", "Mean", "Median", "Max", "At the time limit"], rows)
    print("Bold marks each peer's better options. The plain problem has no stop reserve and no cost of short runs.\n")


def print_ratios(loop: ClosedLoop, times: Mapping[Contender, list[float]], chosen: Sequence[Contender]) -> None:
    columns, plans = [], len(loop.plan_times)
    for problem in ("full", "plain"):
        peer = min((who for who in chosen if who.problem == problem), key=lambda who: fmean(times[who]))
        mean = fmean(times[peer])
        columns.append(
            [
                f"Against {peer.name}, {problem} problem",
                f"{mean / fmean(loop.plan_times):.1f}×",
                f"{mean / fmean(each.seconds for each in loop.sample):.1f}×",
                f"{mean * plans / loop.seconds:.1f}× ({duration(mean * plans)})",
                f"{mean / fmean(times[COLD]):.2f}×",
                f"{median(times[peer]) / median(times[COLD]):.2f}×",
            ]
        )
    measures = (
        ("How much faster we are", "Target"),
        ("HLC cycle in closed loop, mean", "10×"),
        ("The same, on the sample alone", ""),
        (f"Whole backtest ({duration(loop.seconds)}) against the peer's {plans} HLC plans, extrapolated", "8×"),
        ("Cold exact plan, mean", "1×"),
        ("Cold exact plan, median", ""),
    )
    header, *rows = ([*measure, *cells] for measure, *cells in zip(measures, *columns, strict=True))
    print_table(header, rows)


def print_quality(loop: ClosedLoop, attempts: Attempts, currency: str) -> None:
    full = [own for who, own in attempts.items() if who.problem == "full"]
    proven = [[each.answer.objective for each in row if each.answer.proven] for row in zip(*full, strict=True)]
    pairs = [(each.objective, min(optima)) for each, optima in zip(loop.sample, proven, strict=True) if optima]
    rows: list[list[object]] = [["Plans with a proven optimum", f"{len(pairs)} of {len(proven)}"]]
    if pairs:
        ours, exact = np.array(pairs).T
        # An idle day's optimum may be zero.
        sizes = np.maximum(np.abs(exact), ROUNDING)
        shares = (ours - exact) / sizes
        rows += [
            ["Widest spread of proven optima", f"{max(np.ptp(optima) for optima in proven if optima):.5f} {currency}"],
            ["Closed-loop objective above the optimum, in sum", f"{(ours - exact).sum() / sizes.sum():.2%}"],
            ["The same, median and worst plan", f"{np.median(shares):.2%}, {shares.max():.2%}"],
        ]
    figures = loop.outcome.figures
    rows += [
        ["Total cost of the backtest", f"{figures.total_cost:.2f} {currency}"],
        ["Affected batches, trips", f"{figures.batches_affected}, {figures.trips}"],
    ]
    print_table(["Quality", "Value"], rows)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("site", type=Path, help="the food plant's site file")
    arguments.add_argument("--from", dest="start", default="2019-10-01")
    arguments.add_argument("--days", type=int, default=30)
    arguments.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    arguments.add_argument("--sample", type=int, default=10, help="how many plans the peers get")
    arguments.add_argument("--time-limit", type=float, default=10.0, help="seconds in the solver, for each plan")
    arguments.add_argument("--plot", type=Path, metavar="FILE.png")
    args = arguments.parse_args()
    if min(args.days, args.sample, args.time_limit) <= 0:
        arguments.error("--days, --sample and --time-limit must be above 0")
    configuration = load([args.site], args.settings)
    site = configuration.site
    start = parse_time(args.start, site.zone)
    try:
        with_pypsa.parts(single_case(site, start, site.control.hlc.horizon))
    except ValueError as unfit:
        arguments.error(str(unfit))

    loop = run_closed_loop(configuration, start, args.days, args.sample)
    situations = [each.situation for each in loop.sample]
    attempts = hold(site, situations, args.time_limit)
    times = {who: [attempt.seconds for attempt in own] for who, own in attempts.items()}
    chosen = with_better_options(times)

    versions = ", ".join(f"{name} {version(name)}" for name in (*PEERS, "highspy"))
    print(f"{args.days} d from {args.start}. {versions}; one thread, gap {GAP:.2%}, limit {args.time_limit:g} s.\n")
    print_times(loop, attempts, chosen)
    print_ratios(loop, times, chosen)
    print_quality(loop, attempts, site.currency)
    if args.plot:
        peers = {f"{who.name}, {who.problem} problem": times[who] for who in chosen}
        draw({CLOSED_LOOP: loop.plan_times, COLD.name: times[COLD]} | peers, args.plot)
    if found := disagreements(attempts, situations):
        sys.exit("\n".join(["The objectives differ by more than the gap:", *found]))


if __name__ == "__main__":
    main()
