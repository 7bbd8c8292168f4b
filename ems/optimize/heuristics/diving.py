"""Guesses every on/off decision of a problem with a production line, where branch and bound is slow to find any plan.

The relaxation gives prices for the line's runs. With those fixed, the other binaries are rounded one at a time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from ems.optimize.heuristics.guess import FEW_BINARIES, Guess
from ems.optimize.heuristics.line import Cap, Line
from ems.optimize.problem import Columns, Problem
from ems.optimize.solve.ranking import RankedProblem
from ems.optimize.solve.session import Session
from ems.series.series import Floats

WHOLE = 1e-5
NEGLIGIBLE = 1e-5
"""Of the objective."""


@dataclass(frozen=True)
class Supply:
    """A grid with a limit or a peak charge. The relaxation spreads its load thinly, which its prices do not show."""

    bus: str
    imports: Columns
    limit: float
    peak: float
    """What is paid for already."""
    peak_price: float

    def caps(self, relaxed: Floats, drawn: Floats) -> list[Cap]:
        """`drawn` is what the jobs draw in the relaxation."""
        imports = relaxed[self.imports]
        ceilings = (self.limit, np.inf), (max(self.peak, imports.max()), self.peak_price)
        return [Cap(self.bus, drawn + top - imports, price) for top, price in ceilings if price and top < np.inf]


@dataclass(eq=False)
class Dive:
    problem: RankedProblem
    line: Line
    on_columns: Columns
    """By job and step."""
    paces: Sequence[Sequence[tuple[Columns, float]]]
    """By job: the columns and factors of its pace."""
    balances: Mapping[str, Columns]
    """The rows of each bus."""
    supplies: Sequence[Supply]
    detached: Columns
    """The line's own columns, but for the on-states. Nothing else depends on them."""
    times: Columns
    """The step of each binary."""
    vital: Columns
    """The slacks that a guess must do without, if the relaxation can."""
    trifle: float
    """The cost of those slacks that is not worth branch and bound."""
    earlier: Mapping[str, Floats] | None = None
    is_coupled = False
    """It needs no hint, as it solves a relaxation of its own."""

    def guess(self, _: object = None) -> Guess | None:
        problem, line = self.problem, self.line
        # The ranks' prices are enough to guide a guess.
        plain = Problem(**{key: value for key, value in vars(problem).items() if key not in ("ranks", "structure")})
        deadline = perf_counter() + 0.7 * problem.time_limit
        session = Session(plain, deadline, plain.binaries[:0])
        relaxed, met = self._relaxed(session)
        if relaxed is None:
            return None
        duals = session.duals()
        nothing = np.zeros(len(line.grid))
        prices = [
            sum((duals[self.balances[bus]] * draw for bus, draw in job.draws.items()), nothing) for job in line.jobs
        ]
        running = relaxed[self.on_columns]
        drawn = {
            each.bus: np.array([job.draws.get(each.bus, 0.0) for job in line.jobs]) @ running for each in self.supplies
        }
        line = replace(line, caps=[cap for each in self.supplies for cap in each.caps(relaxed, drawn[each.bus])])
        paces = np.array([sum(factor * relaxed[columns] for columns, factor in terms) for terms in self.paces])
        on = line.schedule(np.array(prices), np.cumsum(paces * line.grid.hours, axis=1), self.earlier)
        if on is None:
            return None
        # Where even the relaxation falls short, branch and bound would spend its whole time limit on the rest.
        tolerated = -np.inf if len(problem.binaries) <= FEW_BINARIES else self.trifle
        fixed = Guess(self.on_columns.ravel(), on.ravel(), tolerated, np.intersect1d(self.vital, met))
        rest, kept = _without(plain, self.detached)
        session = Session(
            rest, deadline, rest.binaries[:0], replace(fixed, columns=np.searchsorted(kept, fixed.columns))
        )
        if (solution := _rounded(session, rest.binaries[np.argsort(self.times, kind="stable")])) is None:
            return fixed
        return replace(fixed, columns=problem.binaries, values=solution[rest.binaries].round())

    def _relaxed(self, session: Session) -> tuple[Floats | None, Columns]:
        """With as many ranks held at zero as can be, and the columns of those."""
        ranks, met = self.problem.ranks, self.vital[:0]
        session.fix(goals := np.concatenate(ranks), np.zeros(len(goals)))
        if (solution := session.run().solution) is not None:
            return solution, goals
        session.free(goals)
        for rank in ranks:
            session.fix(rank, np.zeros(len(rank)))
            if session.run().solution is None:
                session.free(rank)
            else:
                met = np.append(met, rank)
        return session.run().solution, met


def _rounded(session: Session, binaries: Columns) -> Floats | None:
    """In their order. Each goes to its nearer value, unless the other is cheaper."""
    result, settled = session.run(), 0
    while result.solution is not None and result.objective is not None:
        values = result.solution[binaries]
        if not len(fractional := np.flatnonzero(np.abs(values - values.round()) > WHOLE)):
            break
        first, unchanged = int(fractional[0]), result.objective + NEGLIGIBLE * abs(result.objective)
        session.fix(binaries[settled : first + 1], values[settled : first + 1].round())
        result, settled = session.run(), first + 1
        if result.objective is None or result.objective > unchanged:
            column, nearer = binaries[first : first + 1], values[first : first + 1].round()
            session.fix(column, 1 - nearer)
            other = session.run()
            if other.objective is not None and (result.objective is None or other.objective < result.objective):
                result = other
            else:
                session.fix(column, nearer)
    return result.solution


def _without(problem: Problem, columns: Columns) -> tuple[Problem, Columns]:
    """Without these columns and every row that has one of them. Also returns the columns that are left."""
    kept, lengths = np.setdiff1d(np.arange(len(problem.costs)), columns), np.diff(problem.row_starts)
    row_of = np.repeat(np.arange(len(lengths)), lengths)
    rows = np.setdiff1d(np.arange(len(lengths)), row_of[np.isin(problem.columns, columns)])
    cells = np.isin(row_of, rows)
    named = {key: getattr(problem, key) for key in ("binaries", "slacks", "imbalances")}
    smaller = replace(
        problem,
        **{key: getattr(problem, key)[kept] for key in ("costs", "low", "high", "steps")},
        **{key: np.searchsorted(kept, each[np.isin(each, kept)]) for key, each in named.items()},
        row_low=problem.row_low[rows],
        row_high=problem.row_high[rows],
        row_starts=np.append(0, np.cumsum(lengths[rows])).astype(np.int32),
        columns=np.searchsorted(kept, problem.columns[cells]).astype(np.int32),
        coefficients=problem.coefficients[cells],
        exclusive=np.searchsorted(kept, problem.exclusive),
    )
    return smaller, kept
