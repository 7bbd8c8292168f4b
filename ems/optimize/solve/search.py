"""Finds good on/off decisions with linear programmes alone.

    relax → prices → each proposer proposes its decisions → fix them, solve again → repeat while it pays

With a MIP start, the plan in force takes the place of the relaxation, and only what has changed is searched.
"""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np

from ems.optimize.problem import Candidate, Columns, MipStart, Point, Problem, Proposer, joined
from ems.optimize.solve.diving import WHOLE, dive, is_fractional
from ems.optimize.solve.session import QUICK_GAP, Session
from ems.series.series import Floats

ALLOWANCE = 1.05
"""A plan may miss its soft limits by this many times what is known to be unavoidable."""
PAYS = 2e-4
"""Of the objective: a gain that is worth another round."""
COLD_ROUNDS = 3
"""A rolling plan has one, since the next plan goes on from it."""


class Search:
    """`offer` gets each better plan."""

    def __init__(self, problem: Problem, deadline: float, offer: Callable[[Floats, float], None]) -> None:
        self._problem, self._deadline, self._offer = problem, deadline, offer
        self._session = session = Session(replace(problem, ranks=()), deadline, problem.binaries[:0])
        # Importing for export without end would dwarf every other cost.
        if len(earning := problem.exclusive[problem.costs[problem.exclusive].sum(axis=1) < 0]):
            session.choose_between(earning, relaxed=True)
        self.unproposed = np.setdiff1d(problem.binaries, joined(each.columns for each in problem.proposers))
        watched = None if problem.start is None else problem.start.watched
        self._weights = problem.costs if watched is None else problem.costs * (problem.steps < watched)
        self.best: Point | None = None
        """Its binaries are all whole."""
        self.relaxed: Point | None = None
        self.expected: dict[str, float] = {}
        """By proposer: the cost of the soft limits that it sees no way to keep."""
        self.disputed = np.zeros(len(problem.costs), dtype=bool)
        """The binaries that were proposed both ways."""
        self.unrounded: Point | None = None
        """Where the last dive began, if it is worth a second look."""
        self.out_of_reach = problem.slacks[:0]
        """The ranks that even the relaxation cannot hold at zero."""
        self._proposed = np.full(len(problem.costs), np.nan)

    def run(self) -> None:
        proposers, start = self._problem.proposers, self._problem.start
        if start is None:
            self._keep(self._from_relaxation())
            for _ in range(COLD_ROUNDS):
                if not sum(self._improve(proposer, settles=False) for proposer in proposers):
                    break
        elif (carried := self._carried_on(start)) is None:
            self._keep(self._from_relaxation())
        else:
            self._go_on(start, carried)

    def _go_on(self, start: MipStart, carried: Point) -> None:
        proposers = self._problem.proposers
        quick = [each for each in proposers if not each.needs_relaxation(carried)]
        slow, mendable = [each for each in proposers if each not in quick], joined(each.slacks for each in quick)

        def is_due(proposer: Proposer, point: Point | None, slacks: Columns) -> bool:
            return proposer.name in start.searched or self.misses(point, slacks)

        if any(is_due(each, carried, np.setdiff1d(each.slacks, mendable)) for each in slow):
            self._keep(self._from_relaxation())
            if self.best is None or self.best.objective > carried.objective:
                self._keep(self._with_whole_end(start, carried))
            return
        self._keep(self._with_whole_end(start, carried))
        for proposer in quick:
            if is_due(proposer, self.best, proposer.slacks):
                self._improve(proposer, settles=not start.is_thorough)
        if self.best is None or any(is_due(each, self.best, each.slacks) for each in slow):
            self._keep(self._from_relaxation())
        elif len(self.unproposed) and (start.watched is None or self.misses(self.best, self._problem.slacks)):
            self._round_anew(start)

    def violation_cost(self, solution: Floats, slacks: Columns) -> float:
        return float(self._weights[slacks] @ solution[slacks])

    def misses(self, point: Point | None, slacks: Columns, unavoidable: float = 0.0) -> bool:
        """Whether it misses these soft limits by more than that, and more than the plan in force."""
        if (start := self._problem.start) is not None:
            unavoidable = max(unavoidable, self.violation_cost(start.solution, slacks))
        missed = np.inf if point is None else self.violation_cost(point.solution, slacks)
        return missed > ALLOWANCE * unavoidable + self._problem.trifle

    def relax(self) -> Point | None:
        """With as many ranks held at zero as can be. Every binary is left free."""
        session, ranks = self._session, self._problem.ranks
        session.free(self._problem.binaries)
        session.fix(goals := joined(ranks), np.zeros(len(goals)))
        self.relaxed = session.point()
        if self.relaxed is None and ranks:
            session.free(goals)
            for rank in ranks:
                session.fix(rank, np.zeros(len(rank)))
                if session.point() is None:
                    session.free(rank)
                    self.out_of_reach = np.append(self.out_of_reach, rank)
            self.relaxed = session.point()
        session.free(goals)
        return self.relaxed

    def _keep(self, point: Point | None) -> bool:
        """Leaves the session at the better of this and the best plan, and tells whether that is new."""
        best, binaries = self.best, self._problem.binaries
        is_better = point is not None and (best is None or point.objective < best.objective - 1e-7)
        if point is not None and is_better:
            self.best = point
            self._offer(point.solution, point.objective)
        if self.best is not None:
            self._session.fix(binaries, self.best.solution[binaries].round())
        return is_better

    def _carried_on(self, start: MipStart) -> Point | None:
        """The plan in force, with fractions where it has no decision."""
        problem = self._problem
        known = problem.binaries[~np.isnan(start.solution[problem.binaries])]
        return self._fixed(Candidate(known, start.solution[known].round()))

    def _with_whole_end(self, start: MipStart, point: Point) -> Point | None:
        problem, session = self._problem, self._session
        unknown = problem.binaries[np.isnan(start.solution[problem.binaries])]
        if not is_fractional(point, unknown).any():
            return point
        session.fix(problem.binaries, point.solution[problem.binaries].round())
        # All at once, since a proposer mends what that does to its limits, and the rest is rounded anew.
        allowed, tried = ALLOWANCE * self.violation_cost(point.solution, problem.slacks) + problem.trifle, []
        for threshold in (0.5, WHOLE):
            session.fix(unknown, (point.solution[unknown] > threshold).astype(float))
            if (rounded := session.point()) is not None:
                if self.violation_cost(rounded.solution, problem.slacks) <= allowed:
                    return rounded
                tried.append(rounded)
        if tried:
            return min(tried, key=lambda each: each.objective)
        session.free(unknown)
        return dive(session, point, self._in_order(unknown))

    def _from_relaxation(self) -> Point | None:
        problem, session = self._problem, self._session
        if (point := self.relax()) is None:
            return None
        left = [self.unproposed]
        for proposer in problem.proposers:
            candidate = self._proposal(proposer, point, cautious=False)
            if candidate is not None and (fixed := self._fixed(candidate)) is not None:
                point = fixed
            else:
                session.free(proposer.columns)
                left.append(proposer.columns)
        self.unrounded = point
        return dive(session, point, self._in_order(joined(left)))

    def _round_anew(self, start: MipStart) -> None:
        best = self.best
        self._session.free(self.unproposed)
        point = self._session.point()
        pays = PAYS if start.is_thorough else QUICK_GAP
        if best is None or point is None or point.objective > best.objective - pays * abs(best.objective):
            self._keep(None)
        elif self._keep(dive(self._session, point, self._in_order(self.unproposed))) or start.is_thorough:
            self.unrounded = point

    def _improve(self, proposer: Proposer, *, settles: bool) -> bool:
        """Whether it has paid. If it `settles`, the first proposal that is not refuted stands."""
        before, last = self.best, self._proposed[proposer.columns]
        for cautious in (False, True):
            if self.best is None or (candidate := self._proposal(proposer, self.best, cautious=cautious)) is None:
                continue
            stands = np.array_equal(candidate.values, self.best.solution[candidate.columns].round())
            if not (stands or np.array_equal(candidate.values, last)):
                stands, last = self._keep(self._fixed(candidate)), candidate.values
            if stands and settles and not self.misses(self.best, proposer.slacks, candidate.violation_cost):
                break
        if before is None or self.best is None:
            return False
        return self.best.objective < before.objective - PAYS * abs(before.objective)

    def _proposal(self, proposer: Proposer, point: Point, *, cautious: bool) -> Candidate | None:
        if perf_counter() >= self._deadline:
            return None
        if (candidate := proposer.propose(self._problem, point, cautious=cautious)) is not None:
            self.expected[proposer.name] = candidate.violation_cost
            self.disputed[candidate.columns] |= np.abs(self._proposed[candidate.columns] - candidate.values) > 0.5
            self._proposed[candidate.columns] = candidate.values
        return candidate

    def _fixed(self, candidate: Candidate) -> Point | None:
        columns, values, problem = candidate.columns, candidate.values, self._problem
        self._session.fix(columns, np.clip(values, problem.low[columns], problem.high[columns]))
        return self._session.point()

    def _in_order(self, binaries: Columns) -> Columns:
        return binaries[np.argsort(self._problem.steps[binaries], kind="stable")]
