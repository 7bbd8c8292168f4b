"""The program of a dry run or an advice: a pickled call in on stdin, and its result or the failure out on stdout."""

import os
import pickle
import signal
import sys

LONGEST = 120
"""Seconds. The process ends itself then, also if the service is gone."""


def main() -> None:
    signal.alarm(LONGEST)
    # Before the slow imports: the cycles' workers come first.
    os.nice(10)
    from ems.control.planning.layer import NoPlanError

    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as answers:
        # Whatever the solver prints must not end up in the answer.
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        try:
            pickle.dump(pickle.load(sys.stdin.buffer)(), answers)
        except NoPlanError as failure:
            pickle.dump(str(failure), answers)


if __name__ == "__main__":
    main()
