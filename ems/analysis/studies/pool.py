"""Runs jobs in processes on this machine. One that dies takes only its own job along."""

import os
import pickle
import sys
from collections.abc import Generator, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from subprocess import PIPE, Popen
from threading import Lock, Thread
from typing import TypeVar

import ems
from ems.analysis.studies.jobs import Answer, Job, pack

Item = TypeVar("Item")
Answers = Generator[tuple[str, Answer] | None, None, None]
"""By key, as they come, and None after each second without one. Closing it gives up the rest."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Mapping[str, Job], processes: int) -> Answers:
    waiting: SimpleQueue[tuple[str, Job]] = SimpleQueue()
    finished: SimpleQueue[tuple[str, Answer]] = SimpleQueue()
    for item in jobs.items():
        waiting.put(item)
    workers = [_Worker(waiting, finished) for _ in range(min(processes, len(jobs)))]
    try:
        for worker in workers:
            worker.start()
        yield from arrivals(finished, len(jobs))
    finally:
        for worker in workers:
            worker.stop()


def arrivals(finished: SimpleQueue[Item], count: int) -> Iterator[Item | None]:
    """So many, and None after each second without one."""
    while count:
        try:
            yield finished.get(timeout=1)
            count -= 1
        except Empty:
            yield None


class _Worker(Thread):
    """Feeds one process, and replaces it if it dies."""

    def __init__(self, waiting: SimpleQueue[tuple[str, Job]], finished: SimpleQueue[tuple[str, Answer]]) -> None:
        super().__init__(daemon=True)
        self._waiting, self._finished = waiting, finished
        self._process: Popen[bytes] | None = None
        self._spawning, self._is_wanted = Lock(), True

    def run(self) -> None:
        with suppress(Empty):
            while self._is_wanted:
                key, job = self._waiting.get_nowait()
                try:
                    answer = self._ask(job)
                except Exception as error:
                    answer = Answer.failure(f"no process could take it: {error}")
                self._finished.put((key, answer))
        self._dispose()

    def stop(self) -> None:
        with self._spawning:
            self._is_wanted = False
            if self._process is not None:
                self._process.kill()
        if self.is_alive():
            self.join()

    def _ask(self, job: Job) -> Answer:
        parcel = pack(job)
        with self._spawning:
            if not self._is_wanted:
                return Answer.failure("the study was stopped")
            process = self._process = self._process or _spawn()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            pickle.dump(parcel, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._dispose()
            code = process.returncode
            how = f"was ended by signal {-code}" if code < 0 else f"ended with code {code}"
            return Answer.failure(f"its process {how}. If memory ran out, lower --jobs")

    def _dispose(self) -> None:
        with self._spawning:
            process, self._process = self._process, None
        if process is not None:
            # Leaving closes its pipes, which ends it, and waits.
            with suppress(OSError), process:
                pass
            process.wait()


def _spawn() -> Popen[bytes]:
    """In a process group of its own, so that Ctrl-C reaches only the study, and with one thread for NumPy."""
    search = os.pathsep.join(dict.fromkeys([str(Path(ems.__file__).parents[1]), *filter(None, sys.path)]))
    variables = os.environ | {"PYTHONPATH": search, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", "ems.analysis.studies.worker"]
    return Popen(command, stdin=PIPE, stdout=PIPE, env=variables, process_group=0)
