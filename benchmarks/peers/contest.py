"""Puts the same HLC problems through each contender in turn."""

import gc
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from time import perf_counter
from typing import NamedTuple

from tqdm import tqdm

from benchmarks.peers import with_oemof, with_pypsa
from benchmarks.peers.case import Answer, case_of
from benchmarks.peers.options import OPTIONS, ROUNDING, highs_options
from ems.control.planning.layer import Layer, Situation
from ems.control.planning.weights import layer_weights
from ems.core.times import utc_text
from ems.optimize.problem import Status
from ems.optimize.solve import planner
from ems.prediction.predictor import Predictor
from ems.site.site import Site

GAP = 1e-4
"""HiGHS's default, which our exact plans use too."""
PEERS = {"oemof.solph": with_oemof.solve, "PyPSA": with_pypsa.solve}


class Contender(NamedTuple):
    name: str
    problem: str
    """`full`, or `plain`: without the stop reserve and the cost of short runs."""
    options: str


class Attempt(NamedTuple):
    seconds: float
    answer: Answer


COLD = Contender("Tandem EMS, cold and exact", "full", "ours")
Attempts = Mapping[Contender, list[Attempt]]


def hold(site: Site, situations: Sequence[Situation], time_limit: float) -> Attempts:
    """Each time runs from the forecasts to a plan that can be read, the model's construction included."""
    # A first call loads modules and fills caches, which a running service would not pay for again.
    for solve in _entries(site, situations[0], time_limit=0.1).values():
        solve()
    # Otherwise each contender's garbage collection would walk through the others' modules.
    gc.collect()
    gc.freeze()
    attempts = defaultdict(list)
    for turn, situation in enumerate(tqdm(situations, disable=not sys.stderr.isatty())):
        entries = list(_entries(site, situation, time_limit).items())
        first = turn % len(entries)
        for contender, solve in entries[first:] + entries[:first]:
            gc.collect()
            began = perf_counter()
            answer = solve()
            attempts[contender].append(Attempt(perf_counter() - began, answer))
    return dict(attempts)


def _entries(site: Site, situation: Situation, time_limit: float) -> dict[Contender, Callable[[], Answer]]:
    full = case_of(site, situation.outlooks, layer_weights(site, site.control.hlc, len(situation.grid)))
    return {COLD: partial(_cold_exact_plan, site, situation, time_limit)} | {
        Contender(peer, problem, options): partial(solve, case, highs_options(options, GAP, time_limit))
        for problem, case in (("full", full), ("plain", full.plain()))
        for peer, solve in PEERS.items()
        for options in OPTIONS
    }


def _cold_exact_plan(site: Site, situation: Situation, time_limit: float) -> Answer:
    layer = Layer("hlc", site, site.control.hlc, Predictor(site), alone=True)
    problem = layer.problem(situation)
    problem.exact, problem.time_limit = True, time_limit
    result = planner.solve(problem)
    if result.objective is None:
        return Answer(math.inf, False)
    return Answer(result.objective, layer.plan(situation, result).status == Status.OPTIMAL)


def disagreements(attempts: Attempts, situations: Sequence[Situation]) -> list[str]:
    """A proven optimum may not lie above any other plan for the same problem by more than the gap."""
    found = []
    for index, situation in enumerate(situations):
        for problem in ("full", "plain"):
            answers = {who: own[index].answer for who, own in attempts.items() if who.problem == problem}
            best = min(answer.objective for answer in answers.values())
            found += [
                f"{utc_text(situation.grid.start)}: {', '.join(who)}: {answer.objective:.5f} against {best:.5f}"
                for who, answer in answers.items()
                if answer.proven and answer.objective - best > GAP * abs(answer.objective) + ROUNDING
            ]
    return found
