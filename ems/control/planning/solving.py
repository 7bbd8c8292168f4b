"""Where a layer's problems are solved. The controller only hands them over."""

from concurrent.futures import Future
from typing import Protocol

from ems.optimize.problem import Problem, Result
from ems.optimize.solve.planner import solve


class Solver(Protocol):
    def submit(self, problem: Problem) -> Future[Result]:
        """The future always gets a result; a failure is one without a solution."""
        ...


class InlineSolver:
    """Solves before it returns."""

    def submit(self, problem: Problem) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_result(solve(problem))
        return future
