"""What a layer adds to a problem with coupled assets: the ranks of its goals, and guesses to start from."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ems.assets.coupling import Cut
from ems.control.plan import Plan
from ems.optimize.heuristics.diving import Dive, Supply
from ems.optimize.heuristics.guess import ALLOWANCE, Guess
from ems.optimize.model.model import Weights
from ems.optimize.model.program import Program
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Columns, Problem
from ems.optimize.solve.ranking import RankedProblem
from ems.site.site import Site

if TYPE_CHECKING:
    from ems.control.planning.layer import Situation

FREE_STEPS = 2
"""What is new in a plan lies at its end, so the last steps of the plan before are not kept."""
TRIFLE = 0.02
"""kWh outside a store's limits, for one step."""


class Scheduler:
    def __init__(self, site: Site, program: Program, weights: Weights, steps: int, units: list[str]) -> None:
        """`units` are the other assets with a binary `on`."""
        self._site, self._program, self._weights, self._steps = site, program, weights, steps
        self._switched = [*units, *(name for coupling in site.couplings for name in coupling.switched)]
        self._goals = [
            _joined([program.columns(coupling.block, name) for name in names])
            for coupling in site.couplings
            for names in coupling.goals
        ]
        self._of_stores = self._columns_of(site.stores)

    def _columns_of(self, blocks: Iterable[str]) -> Columns:
        numbers = np.arange(self._program.size, dtype=float)
        return _joined([each for name in blocks for each in self._program.variables(name, numbers).values()])

    def ranked(self, problem: Problem, situation: "Situation", earlier: Plan | None) -> RankedProblem:
        """The limits of buses and stores come before any goal, and comfort after."""
        program, grid = self._program, situation.grid
        cuts = [cut for coupling in self._site.couplings for cut in coupling.cuts(situation.outlooks)]
        problem = self._tightened(problem, cuts) if cuts else problem
        limits = np.intersect1d(problem.slacks, _joined([problem.imbalances, self._of_stores]))
        ranks = [limits, *self._goals, np.setdiff1d(problem.slacks, _joined([limits, *self._goals]))]
        ranked = RankedProblem(**vars(problem), ranks=[rank for rank in ranks if len(rank)])
        coupling = self._site.couplings[0]
        if (line := coupling.line(situation.outlooks, self._weights.switching)) is None or not line.is_tractable:
            return ranked
        jobs, steps = list(line.jobs), None if earlier is None else earlier.grid.index_of(grid.starts)
        dive = Dive(
            ranked,
            line,
            np.array([program.columns(job.name, "on") for job in jobs]),
            [[(program.columns(block, name), factor) for block, name, factor in job.pace] for job in jobs],
            {bus: program.rows(f"bus:{bus}", "balance") for job in jobs for bus in job.draws},
            self._supplies(situation),
            np.setdiff1d(self._columns_of([coupling.block, *coupling.switched]), problem.binaries),
            np.arange(len(problem.binaries)) % self._steps,
            np.intersect1d(problem.slacks, _joined([limits, *self._goals[:-1]])),
            TRIFLE * self._weights.soc_violation,
            None if earlier is None else {job.name: earlier.trajectory.values[job.name]["on"][steps] for job in jobs},
        )
        ranked.structure = dive
        return ranked

    def _supplies(self, situation: "Situation") -> list[Supply]:
        return [
            Supply(
                grid.bus,
                self._program.columns(name, "power"),
                grid.limit,
                situation.outlooks[name].state.peak if grid.peak_charge else 0.0,
                grid.peak_charge.price if grid.peak_charge else 0.0,
            )
            for name, grid in self._site.grids.items()
            if name in self._site.shares
        ]

    def _tightened(self, problem: Problem, cuts: list[Cut]) -> Problem:
        terms = [term for cut in cuts for term in cut.terms]
        firsts = {key: self._program.columns(*key)[0] for key in {term[:2] for term in terms}}
        ends = problem.row_starts[-1] + np.cumsum([len(cut.terms) for cut in cuts])
        return replace(
            problem,
            row_low=np.append(problem.row_low, [cut.least for cut in cuts]),
            row_high=np.append(problem.row_high, np.full(len(cuts), np.inf)),
            row_starts=np.append(problem.row_starts, ends).astype(np.int32),
            columns=np.append(problem.columns, [firsts[term[:2]] + term[2] for term in terms]).astype(np.int32),
            coefficients=np.append(problem.coefficients, [term[3] for term in terms]),
        )

    def carried_on(self, plan: Plan, grid: TimeGrid, violation_cost: float) -> list[Guess]:
        """The on/off decisions of an earlier plan, to be kept if they need no more slack than it did."""
        kept = np.flatnonzero(grid.edges[1:] <= plan.grid.end - FREE_STEPS * grid.step)
        steps = plan.grid.index_of(grid.starts[kept])
        columns = _joined([self._program.columns(name, "on")[kept] for name in self._switched])
        values = [plan.trajectory.values[name]["on"][steps] for name in self._switched]
        return [Guess(columns, np.concatenate(values), violation_cost / ALLOWANCE)] if len(columns) else []


def _joined(arrays: list[Columns] | list[np.ndarray]) -> Columns:
    return np.concatenate([np.zeros(0), *arrays]).astype(np.intp)
