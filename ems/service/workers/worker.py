"""Solves in a process of its own, which can be killed when the solver overruns its time limit."""

import logging
import math
import pickle
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from subprocess import PIPE, Popen
from threading import TIMEOUT_MAX, Lock, Timer
from time import monotonic

from ems.optimize.problem import Problem, Result, Status

GRACE = 5.0
"""Seconds after a problem's time limit until its worker is killed."""
SHORTEST = 2.0
"""Seconds that a worker gets however little time is left."""

log = logging.getLogger(__name__)


class WorkerSolver:
    """Takes problems in turn. A worker that hangs or dies is replaced, and its best plan so far is used."""

    def __init__(self, layer: str, grace: float = GRACE) -> None:
        self._layer, self._grace = layer, grace
        self._turns = ThreadPoolExecutor(1, f"{layer}-solver")
        self._replacing = Lock()
        self._closed = False
        self._process = _spawn(layer)
        self.finish_by = math.inf
        """By `time.monotonic`: when a result is needed, whatever the problem's time limit."""

    @property
    def pid(self) -> int:
        return self._process.pid

    def submit(self, problem: Problem) -> Future[Result]:
        with self._replacing:
            if not self._closed:
                return self._turns.submit(self._solve, problem)
        refused: Future[Result] = Future()
        refused.set_result(Result(Status.FAILED, message="the service is stopping"))
        return refused

    def close(self) -> None:
        """A solve under way ends at once, as a failure."""
        with self._replacing:
            self._closed = True
            self._process.kill()
        self._turns.shutdown()
        _dispose(self._process)

    def _solve(self, problem: Problem) -> Result:
        began = monotonic()
        left = max(self.finish_by - began, SHORTEST)
        allowed = min(problem.time_limit + self._grace, left)
        problem = replace(problem, time_limit=min(problem.time_limit, max(left - self._grace, left / 2)))
        incumbent = Result(Status.FAILED)
        if self._process.poll() is not None:
            self._replace()
        process = self._process
        assert process.stdin is not None
        assert process.stdout is not None
        deadline = Timer(min(allowed, TIMEOUT_MAX), process.kill)
        deadline.start()
        try:
            pickle.dump(problem, process.stdin)
            process.stdin.flush()
            while True:
                is_final, result = pickle.load(process.stdout)
                if is_final and (result.solution is not None or incumbent.solution is None):
                    return result
                if is_final:
                    return replace(incumbent, seconds=result.seconds, message=result.message)
                incumbent = result
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            seconds = monotonic() - began
            message = f"its worker was killed after {allowed:.3g} s" if seconds >= allowed else "its worker died"
            self._replace()
            return replace(incumbent, seconds=seconds, message=message)
        except Exception as error:
            # Its pipes may hold a part of this problem, or an answer to it that the next one would get.
            log.exception("The exchange with the %s worker failed.", self._layer.upper())
            self._replace()
            return Result(Status.FAILED, message=f"the exchange with its worker failed with {error!r}")
        finally:
            deadline.cancel()

    def _replace(self) -> None:
        with self._replacing:
            if self._closed:
                return
            log.warning("Replacing the %s worker.", self._layer.upper())
            _dispose(self._process)
            try:
                self._process = _spawn(self._layer)
            except OSError as error:
                log.error("The %s worker cannot be started: %s", self._layer.upper(), error)


def _spawn(layer: str) -> Popen[bytes]:
    # Not multiprocessing, whose child imports the parent's main module and is open to Ctrl-C while it does.
    # The layer's name tells the workers apart in a list of processes.
    command = [sys.executable, "-P", "-m", "ems.service.workers.solver_process", layer]
    return Popen(command, stdin=PIPE, stdout=PIPE, start_new_session=True)


def _dispose(process: Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
