"""The program of a worker: pickled problems in on stdin, and pairs of (is final, result) out on stdout."""

import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread

from ems.optimize.problem import Problem, Result, Status
from ems.optimize.solve.planner import solve


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever the solver prints must not end up among the results.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    problems: SimpleQueue[Problem] = SimpleQueue()
    Thread(target=_receive, args=(problems,), daemon=True).start()

    def send(result: Result, is_final: bool = False) -> None:
        try:
            pickle.dump((is_final, result), results)
            results.flush()
        except OSError:
            os._exit(0)

    while True:
        send(_attempt(problems.get(), send), is_final=True)


def _receive(problems: SimpleQueue[Problem]) -> None:
    """The pipe closes however the parent dies, and that ends this process even in the middle of a solve."""
    try:
        while True:
            problems.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _attempt(problem: Problem, on_incumbent: Callable[[Result], None]) -> Result:
    try:
        return solve(problem, on_incumbent)
    except Exception as error:
        traceback.print_exc()
        return Result(Status.FAILED, message=f"it raised {error!r}")


if __name__ == "__main__":
    main()
