"""The program of a local worker: pickled parcels in on stdin, and their answers out on stdout."""

import os
import pickle
import sys
from queue import SimpleQueue
from threading import Thread


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever a library prints must not end up among the answers.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    parcels: SimpleQueue[tuple[str, bytes]] = SimpleQueue()
    Thread(target=_receive, args=(parcels,), daemon=True).start()
    from ems.analysis.studies.jobs import run_parcel

    while True:
        answer = run_parcel(*parcels.get())
        try:
            pickle.dump(answer, answers)
            answers.flush()
        except OSError:
            os._exit(0)


def _receive(parcels: SimpleQueue[tuple[str, bytes]]) -> None:
    """The pipe closes however the study ends, and that ends this process even in the middle of a solve."""
    try:
        while True:
            parcels.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
