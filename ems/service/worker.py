"""Solves in a process of its own, which can be killed when the solver overruns its time limit."""

import logging
import pickle
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from subprocess import PIPE, Popen
from threading import TIMEOUT_MAX, Lock, Timer
from time import perf_counter

from ems.milp.solver import Problem, Result, Status

GRACE = 5.0
"""Seconds after a problem's time limit until its worker is killed."""

log = logging.getLogger(__name__)


class WorkerSolver:
    """Takes problems in turn. A worker that hangs or dies costs one result, and is replaced."""

    def __init__(self, layer: str, grace: float = GRACE) -> None:
        self._layer, self._grace = layer, grace
        self._turns = ThreadPoolExecutor(1, f"{layer}-solver")
        self._replacing = Lock()
        self._closed = False
        self._process = _spawn()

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
        began, allowed = perf_counter(), problem.time_limit + self._grace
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
            result: Result = pickle.load(process.stdout)
            return result
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            seconds = perf_counter() - began
            message = f"its worker was killed after {allowed:g} s" if seconds >= allowed else "its worker died"
            self._replace()
            return Result(Status.FAILED, seconds=seconds, message=message)
        finally:
            deadline.cancel()

    def _replace(self) -> None:
        with self._replacing:
            if self._closed:
                return
            log.warning("Replacing the %s worker.", self._layer.upper())
            _dispose(self._process)
            try:
                self._process = _spawn()
            except OSError as error:
                log.error("The %s worker cannot be started: %s", self._layer.upper(), error)


def _spawn() -> Popen[bytes]:
    # Not multiprocessing, whose child imports the parent's main module and is open to Ctrl-C while it does.
    command = [sys.executable, "-P", "-m", "ems.service.solver_process"]
    return Popen(command, stdin=PIPE, stdout=PIPE, start_new_session=True)


def _dispose(process: Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
