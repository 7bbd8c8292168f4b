"""What goes to the solver and what comes back. Both cross between processes."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from ems.optimize.heuristics.guess import Guess, Search
from ems.series.series import Floats

Columns = NDArray[np.intp]
USED = 1e-4
"""A slack or flow above this counts as used."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    """The best plan found within the time limit."""
    SEARCHED = "searched"
    """The best plan of a quick search. Other on/off decisions may be slightly better."""
    FOLLOWED = "followed"
    """No solve was needed: following the plan in force is safe."""
    FAILED = "failed"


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
    """Otherwise a good guess is taken without proof, and branch and bound stops early."""
    guesses: list[Guess] = field(default_factory=list)
    """On/off decisions to try first."""
    structure: Search | None = None
    """What to search for further ones in."""

    def violation_cost(self, solution: Floats, slacks: Columns | None = None) -> float:
        """What a plan pays for these slacks, by default for all."""
        slacks = self.slacks if slacks is None else slacks
        return float(self.costs[slacks] @ solution[slacks])


@dataclass(frozen=True)
class Result:
    status: Status
    solution: Floats | None = None
    objective: float | None = None
    seconds: float = 0.0
    message: str = ""
    bound: float | None = None
    """No plan has a lower objective, if that is proven."""

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return max(self.objective - self.bound, 0.0) / max(abs(self.objective), 1e-6)
