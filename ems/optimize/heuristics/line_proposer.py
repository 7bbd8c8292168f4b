"""Proposes when the jobs of a production line run, at the prices of the relaxation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ems.optimize.heuristics.line import Cap, ProductionLine
from ems.optimize.heuristics.market import Market
from ems.optimize.problem import UNBOUNDED, Candidate, Columns, Point, Problem
from ems.series.series import Floats

MENDING_GAP = 0.2
"""Between two searches, any runs will do that mend the plan in force. One that lacks material costs far more."""


@dataclass(eq=False)
class LineProposer:
    name: str
    line: ProductionLine
    on_columns: Columns
    """By job and step."""
    paces: Sequence[Sequence[tuple[Columns, float]]]
    """By job: the columns and factors of its pace."""
    markets: Mapping[str, Market]
    imports: Mapping[str, Columns]
    """By bus: those of the grid that balances it."""
    slacks: Columns
    trifle: float
    _has_proposed: bool = False

    @property
    def columns(self) -> Columns:
        return self.on_columns.ravel()

    def needs_relaxation(self, point: Point) -> bool:
        """Only the relaxation tells how much work can be done by when."""
        return True

    def propose(self, problem: Problem, point: Point, *, cautious: bool) -> Candidate | None:
        if self._has_proposed:
            return None
        self._has_proposed, line, relaxed = True, self.line, point.solution
        nothing = np.zeros(len(line.grid))
        duals = {bus: point.duals[market.balance.rows] for bus, market in self.markets.items()}
        prices = [sum((duals[bus] * draw for bus, draw in job.draws.items()), nothing) for job in line.jobs]
        paces = np.array([sum(factor * relaxed[columns] for columns, factor in terms) for terms in self.paces])
        line = replace(line, caps=[cap for bus in self.imports for cap in self._caps(bus, problem, point)])
        is_mending = problem.start is not None and self.name not in problem.start.searched
        # Half the gap is left for the rest of the site.
        allowed = (MENDING_GAP if is_mending else problem.gap / 2) * abs(point.objective)
        good_enough = float(np.sum(prices * relaxed[self.on_columns])) + allowed
        worked = np.cumsum(paces * line.grid.hours, axis=1)
        on = line.schedule(np.array(prices), worked, self._earlier(problem), good_enough)
        return None if on is None else Candidate(self.columns, on.ravel(), self.trifle)

    def _earlier(self, problem: Problem) -> dict[str, Floats] | None:
        if problem.start is None:
            return None
        runs = np.nan_to_num(problem.start.solution[self.on_columns]).round()
        return {job.name: on for job, on in zip(self.line.jobs, runs, strict=True)}

    def _caps(self, bus: str, problem: Problem, point: Point) -> list[Cap]:
        """The relaxation spreads its load thinly under an import limit or a peak, which its prices do not show."""
        columns, peak, relaxed = self.imports[bus], self.markets[bus].peak, point.solution
        drawn = np.array([job.draws.get(bus, 0.0) for job in self.line.jobs]) @ relaxed[self.on_columns]
        limit = problem.high[columns]
        caps = [Cap(bus, drawn + limit - relaxed[columns], np.inf)] if limit.max() < UNBOUNDED else []
        return caps if peak is None else [*caps, Cap(bus, drawn + peak.room(point), peak.price)]
