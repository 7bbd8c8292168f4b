import os
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ems.milp.solver import Problem, Status
from ems.service.worker import WorkerSolver
from tests.service.rig import PATIENCE, Rig

NONE = np.zeros(0, dtype=np.intp)


def split(rows, columns, time_limit):
    """Equations over binaries. With one row it is trivial; with six of 50, branching takes hours."""
    weights = np.random.default_rng(1).integers(1, 100, (rows, columns)).astype(float)
    halves = weights.sum(axis=1) // 2
    starts, indexes = np.arange(rows + 1, dtype=np.int32) * columns, np.tile(np.arange(columns, dtype=np.int32), rows)
    bounds = np.zeros(columns), np.ones(columns), halves, halves
    matrix = starts, indexes, weights.ravel()
    return Problem(np.zeros(columns), 7.0, *bounds, *matrix, np.arange(columns), NONE, NONE.reshape(0, 3), time_limit)


def easy(time_limit=PATIENCE):
    return split(1, 30, time_limit)


def test_a_hung_worker_is_killed_and_replaced():
    with closing(WorkerSolver("hlc", grace=0.2)) as solver:
        hung = solver.pid
        os.kill(hung, signal.SIGSTOP)
        result = solver.submit(easy(0.1)).result(PATIENCE)
        assert (result.status, result.message) == (Status.FAILED, "its worker was killed after 0.3 s")
        with pytest.raises(ProcessLookupError):
            os.kill(hung, 0)
        assert solver.submit(easy()).result(PATIENCE).objective == 7


def test_a_worker_ignores_sigint_and_is_replaced_when_it_has_died():
    with closing(WorkerSolver("hlc")) as solver:
        first = solver.pid
        solver.submit(easy()).result(PATIENCE)
        os.kill(first, signal.SIGINT)
        assert solver.submit(easy(np.inf)).result(PATIENCE).status == Status.OPTIMAL
        assert solver.pid == first
        os.kill(first, signal.SIGKILL)
        os.waitid(os.P_PID, first, os.WEXITED | os.WNOWAIT)
        assert solver.submit(easy()).result(PATIENCE).status == Status.OPTIMAL


def test_closing_ends_a_solve_with_a_result():
    solver = WorkerSolver("hlc")
    solving = solver.submit(split(6, 50, 300))
    solver.close()
    assert solving.result(0).status == solver.submit(easy()).result(0).status == Status.FAILED


def test_a_worker_dies_with_its_parent_in_the_middle_of_a_solve():
    parent = (
        "import os, time; from tests.service.test_worker import *; solver = WorkerSolver('hlc');"
        "solver.submit(easy()).result(); solver.submit(split(6, 50, 120)); time.sleep(1); os.kill(os.getpid(), 9)"
    )
    # The worker shares this stderr, so `run` returns only when both are gone.
    ended = subprocess.run(
        [sys.executable, "-c", parent], cwd=Path(__file__).parents[2], capture_output=True, timeout=60
    )
    assert (ended.returncode, ended.stderr) == (-signal.SIGKILL, b"")


def test_a_worker_loads_neither_the_modelling_library_nor_the_gateway():
    check = "import sys, ems.service.solver_process; print({'pyomo', 'pydantic', 'gateway'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


async def test_the_plant_stays_in_control_when_the_hlc_worker_hangs(tmp_path):
    def hang(service):
        os.kill(service.control.workers[0].pid, signal.SIGSTOP)

    async with Rig(tmp_path, "control.hlc.time_limit=2 s") as rig, rig.running(hang):
        await rig.tick(0)
        assert await rig.held("heartbeat") == 1
        assert ("no_plan", "hlc") in await rig.alarms()
        await rig.tick(900)
        assert ("no_plan", "hlc") not in await rig.alarms()
