"""Runs jobs on a Dask cluster. Its workers need this package, but none of the study's files."""

import logging
from collections.abc import Mapping
from queue import SimpleQueue
from typing import Any

from ems.analysis.studies.jobs import Answer, Job, pack, run_parcel
from ems.analysis.studies.pool import Answers, arrivals
from ems.core.errors import InputError, Mistake

CONNECT_SECONDS = 10

log = logging.getLogger(__name__)


def require_dask() -> Any:
    try:
        import distributed
    except ImportError:
        hint = "In Tandem's checkout, run: pip install -c constraints.txt '.[dask]'"
        raise InputError(Mistake("Dask is not installed", place="--dask", hint=hint)) from None
    return distributed


def run_on_cluster(jobs: Mapping[str, Job], address: str) -> Answers:
    """Raises InputError if there is no scheduler at the address."""
    try:
        client = require_dask().Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        hint = "Give the address that 'dask scheduler' prints, such as tcp://HOST:8786."
        raise InputError(Mistake(f"no scheduler answers: {error}", place="--dask", hint=hint)) from None
    try:
        if not client.nthreads():
            log.warning("The cluster has no worker yet. The study waits for one.")
        finished: SimpleQueue[Any] = SimpleQueue()
        running = {}
        for order, (key, job) in enumerate(jobs.items()):
            future = client.submit(run_parcel, *pack(job), pure=False, priority=-order)
            running[future] = key
            future.add_done_callback(finished.put)
        for future in arrivals(finished, len(running)):
            yield None if future is None else (running.pop(future), _answer(future))
    finally:
        client.close()


def _answer(future: Any) -> Answer:
    try:
        return future.result()
    except Exception as error:
        return Answer.failure(f"the cluster gave no answer: {type(error).__name__}: {error}")
