"""What goes to the solver and what comes back. Both cross between processes."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ems.series.series import Floats

Columns = NDArray[np.intp]
Mask = NDArray[np.bool_]
USED = 1e-4
"""A slack or flow above this counts as used."""
UNBOUNDED = 1e6
"""A bound this far out is no limit, and would only spoil the solver's precision."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    """The best plan found within the time limit."""
    SEARCHED = "searched"
    """The best plan of a quick search. Other on/off decisions may be slightly better."""
    FOLLOWED = "followed"
    """No solve was needed: following the plan in force is safe."""
    FAILED = "failed"


class Basis(NamedTuple):
    """The simplex status of each column and row. A similar problem needs few iterations from it."""

    columns: NDArray[np.int8]
    rows: NDArray[np.int8]


@dataclass(frozen=True)
class Candidate:
    """Values for some of the binaries."""

    columns: Columns
    values: Floats
    violation_cost: float = 0.0
    """What its proposer expects the soft limits to cost. No further search is spent on that much."""


@dataclass(frozen=True)
class Point:
    """A solved linear programme, which tells what the rest of the site does and what its energy is worth."""

    solution: Floats
    objective: float
    duals: Floats
    reduced_costs: Floats
    basis: Basis


class Proposer(Protocol):
    """Finds good values for its own binaries, as far as a point's prices tell."""

    @property
    def name(self) -> str: ...

    @property
    def columns(self) -> Columns: ...

    @property
    def slacks(self) -> Columns:
        """The soft limits that its decisions bear on."""
        ...

    def needs_relaxation(self, point: Point) -> bool:
        """Whether the prices of this plan, whose decisions are all fixed, would mislead it."""
        ...

    def propose(self, problem: "Problem", point: Point, *, cautious: bool) -> Candidate | None:
        """None if it finds none. A `cautious` proposal counts on no store or unit to make room for another."""
        ...


@dataclass(frozen=True)
class MipStart:
    """What is known of the plan in force."""

    solution: Floats
    """Its binaries, or NaN where it has none, and the slacks that it could not avoid."""
    searched: Collection[str] = ()
    """The proposers that search in any case. Any other does only if one of its soft limits is newly missed."""
    is_thorough: bool = False
    """Branch and bound may be spent on the cost, as it may without a start."""
    watched: int | None = None
    """If given, only the soft limits of so many steps count, and unproposed binaries change only to mend those."""


@dataclass
class Problem:
    """Minimise costs·x + offset, with low ≤ x ≤ high and row_low ≤ A·x ≤ row_high. A is stored by row."""

    costs: Floats
    offset: float
    low: Floats
    high: Floats
    row_low: Floats
    row_high: Floats
    row_starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    coefficients: Floats
    binaries: Columns
    slacks: Columns
    imbalances: Columns
    """Those of the slacks that belong to buses."""
    exclusive: Columns
    """Rows of two flows that must not both be used."""
    steps: Columns
    """Of each column."""
    time_limit: float = np.inf
    proof_limit: float = np.inf
    """The part of that time which may go into bettering a plan that is in hand."""
    gap: float = 1e-4
    """A plan that is proven to be within this share of the best counts as optimal."""
    exact: bool = True
    """Otherwise a good candidate is taken without proof, and branch and bound stops early."""
    trifle: float = 0.0
    """A cost of soft limits that is not worth a search."""
    ranks: Sequence[Columns] = ()
    """Columns that should be zero, by falling rank and ahead of the cost. Their costs weigh them within a rank."""
    minor: Columns | None = None
    """Slacks that are not worth branch and bound."""
    proposers: Sequence[Proposer] = ()
    start: MipStart | None = None
    basis: Basis | None = None

    def violation_cost(self, solution: Floats) -> float:
        slacks = solution[self.slacks]
        return float(self.costs[self.slacks] @ np.where(slacks > USED, slacks, 0.0))

    def entry_rows(self) -> Columns:
        """The row of each coefficient."""
        return np.repeat(np.arange(len(self.row_low)), np.diff(self.row_starts))

    def add_rows(self, rows: Sequence[tuple[ArrayLike, ArrayLike]], low: ArrayLike, high: ArrayLike) -> None:
        """Each row is its columns and their coefficients."""
        columns, coefficients = zip(*(np.broadcast_arrays(*row) for row in rows), strict=True)
        ends = self.row_starts[-1] + np.cumsum(list(map(len, columns)))
        self.row_low = np.append(self.row_low, np.broadcast_to(low, len(rows)))
        self.row_high = np.append(self.row_high, np.broadcast_to(high, len(rows)))
        self.row_starts = np.append(self.row_starts, ends).astype(np.int32)
        self.columns = np.concatenate([self.columns, *columns]).astype(np.int32)
        self.coefficients = np.concatenate([self.coefficients, *coefficients])


def joined(arrays: Iterable[Columns]) -> Columns:
    return np.concatenate([np.zeros(0, dtype=np.intp), *arrays])


@dataclass(frozen=True)
class Result:
    status: Status
    solution: Floats | None = None
    objective: float | None = None
    seconds: float = 0.0
    message: str = ""
    bound: float | None = None
    """No plan has a lower objective, if that is proven."""
    basis: Basis | None = None

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return max(self.objective - self.bound, 0.0) / max(abs(self.objective), 1e-6)
