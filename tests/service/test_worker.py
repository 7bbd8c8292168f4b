import os
import signal
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ems.optimize.problem import Problem, Status
from ems.service.workers.worker import WorkerSolver
from tests.service.rig import PATIENCE, Rig

pytestmark = pytest.mark.slow

NONE = np.zeros(0, dtype=np.intp)


def split(rows, columns, time_limit):
    """Equations over binaries. With one row it is trivial; with six of 50, branching takes hours."""
    weights = np.random.default_rng(1).integers(1, 100, (rows, columns)).astype(float)
    halves = weights.sum(axis=1) // 2
    starts, indexes = np.arange(rows + 1, dtype=np.int32) * columns, np.tile(np.arange(columns, dtype=np.int32), rows)
    bounds = np.zeros(columns), np.ones(columns), halves, halves
    matrix = starts, indexes, weights.ravel()
    kinds, steps = (np.arange(columns), NONE, NONE, NONE.reshape(0, 3)), np.zeros(columns + rows, dtype=np.intp)
    return Problem(np.zeros(columns), 7.0, *bounds, *matrix, *kinds, steps, time_limit)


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


def test_the_best_plan_so_far_is_used_when_the_worker_must_be_killed():
    # With slacks, plans are easy to find, and proving the best takes hours.
    problem, rows, columns = split(6, 50, 600), 6, 50
    matrix = np.hstack([problem.coefficients.reshape(rows, columns), np.eye(rows)])
    width = columns + rows
    problem = replace(
        problem,
        costs=np.r_[np.zeros(columns), np.ones(rows)],
        low=np.zeros(width),
        high=np.r_[np.ones(columns), np.full(rows, np.inf)],
        row_starts=np.arange(rows + 1, dtype=np.int32) * width,
        columns=np.tile(np.arange(width, dtype=np.int32), rows),
        coefficients=matrix.ravel(),
    )
    # A negative grace kills it long before HiGHS would stop.
    with closing(WorkerSolver("hlc", grace=-597)) as solver:
        solver.submit(easy(1200)).result(PATIENCE)
        result = solver.submit(problem).result(PATIENCE)
    assert (result.status, result.message) == (Status.FEASIBLE, "its worker was killed after 3 s")
    assert matrix @ result.solution == pytest.approx(problem.row_low)
    assert result.objective == pytest.approx(7 + problem.costs @ result.solution)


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
    check = "import sys, ems.service.workers.solver_process; print({'pyomo', 'pydantic', 'gateway'} & set(sys.modules))"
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
        hang(rig.service)
        await rig.tick(1800)
        assert (await rig.get("status"))["rung"] == "last_hlc_plan"
        assert (await rig.get("history", step="15 min"))["rung"] == ["hysteresis", "normal", "last_hlc_plan"]


async def test_a_hung_llc_is_killed_in_time_for_hysteresis_to_write_the_cycle(tmp_path):
    async with Rig(tmp_path, "control.llc.time_limit=1 h") as rig, rig.running():
        await rig.tick(0, {"tank.temperature": [90, 90]})
        os.kill(rig.service.control.workers[1].pid, signal.SIGSTOP)
        # Late in the step, with a tank too cold for the coming batch.
        await rig.tick(60 + 50, {"tank.temperature": [30, 30]})
        status = await rig.get("status")
        assert (status["rung"], status["in_control"], await rig.held("heartbeat")) == ("hysteresis", True, 2)
        assert ("fallback", "hysteresis") in await rig.alarms()
        await rig.tick(120)
        assert (await rig.get("status"))["rung"] == "normal"
