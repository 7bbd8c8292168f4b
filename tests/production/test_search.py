"""The search for runs, on lines too long for a closed loop to prove its plans."""

import time

import numpy as np
import pytest

from ems.assets.production.types.machine import Condition
from ems.assets.production.types.progress import Progress
from ems.control.planning.single_plan import plan_once
from ems.optimize.heuristics.line_proposer import LineProposer
from ems.optimize.model.operating import RunState
from ems.optimize.problem import Status
from ems.optimize.solve.planner import _Planner
from ems.optimize.solve.session import Session
from tests.production.shops import GOOD, MACHINE, line, order, task
from tests.sites import START, merged

pytestmark = pytest.mark.slow

PRICES = np.random.default_rng(1).uniform(0.1, 0.3, 48).round(3).tolist()


def works(folder, tonnes=60, **changes):
    """Three tasks and 96 steps. The oven, at 10 t/h, is the slowest."""
    stages = {
        "mill": {"rate": "24 t/h"},
        "make": {"max_interruptions": 2, "min_downtime": "30 min"},
        "bake": {"kind": "uninterruptible", "produces": "loaves"},
        "loaves": GOOD,
        "slicer": MACHINE | {"rate": "14 t/h"},
        "slice": task("slicer", "loaves", "goods", max_interruptions=1),
        "order": order(tonnes, "24:00", catch_up=False),
    }
    gap = {"control": {"hlc": {"gap": "1 %", "time_limit": "300 s"}}}
    return line(folder, PRICES, step=15, steps=96, sections=gap, **merged(stages, changes))


@pytest.fixture
def searched(monkeypatch):
    """Plans by the search alone."""
    attempt = _Planner._solve

    def without_branching(planner, freed, *given, **named):
        return pytest.fail("it branched") if len(freed) else attempt(planner, freed, *given, **named)

    def plan(case, start=START, states=None):
        with monkeypatch.context() as patch:
            patch.setattr(_Planner, "_solve", without_branching)
            return plan_once(case.site, start, states=states, exact=False)

    return plan


@pytest.mark.parametrize("late", [0, 420])
def test_it_comes_close_to_the_proven_plan_also_from_within_a_step(tmp_path, searched, late):
    case = works(tmp_path)
    (plan, alarms), (proven, _) = searched(case, START + late), plan_once(case.site, START + late)
    assert (plan.status, proven.status, alarms) == (Status.SEARCHED, Status.OPTIMAL, [])
    assert plan.bill(case.site) <= 1.02 * proven.bill(case.site)


def test_it_keeps_a_grid_limit_that_lets_one_task_run_at_a_time(tmp_path, searched):
    plan, alarms = searched(works(tmp_path, grid={"max_import": "12 kW"}))
    assert (plan.signals()["grid.power"].max(), alarms) == (10, [])


def test_it_uses_up_raw_material_that_no_whole_steps_add_up_to(tmp_path, searched):
    plan, _ = searched(works(tmp_path, ore={"initial_stock": "41 t"}))
    assert plan.signals()["order.owed"][-1] == pytest.approx(19)


@pytest.fixture
def problems(monkeypatch):
    """Those for which the line was asked for a proposal."""
    asked, propose = [], LineProposer.propose

    def noting(proposer, problem, point, cautious):
        asked.append(problem)
        return propose(proposer, problem, point, cautious=cautious)

    monkeypatch.setattr(LineProposer, "propose", noting)
    return asked


def test_a_closed_loop_searches_every_four_hours_and_carries_its_plan_on_in_between(tmp_path, problems):
    run = works(tmp_path).run(270)
    assert ([start is not None for start in {id(each): each.start for each in problems}.values()], run.alarms) == (
        [False, True],
        [],
    )


def test_a_second_search_of_one_session_gets_only_the_time_that_is_left(tmp_path, monkeypatch, problems):
    line(tmp_path, [1, 2], order=order(10, 2)).plan()
    session = Session(problems[0], time.perf_counter() + 100, problems[0].binaries)
    monkeypatch.setattr(type(session._highs), "getRunTime", lambda _: 1000.0)
    session.run()
    assert session._highs.getOptions().time_limit <= 100


def test_a_task_on_its_last_start_runs_empty_until_its_supply_is_back(tmp_path, searched):
    case = works(tmp_path, slice={"max_interruptions": 0}, order=order(60, "08:00", buffer="2 h"))
    running = Progress(RunState(1.0, START - 3600, 1, START + 86400), START)
    plan, alarms = searched(case, states={"slice": running, "oven": Condition(START, START + 3600)})
    assert (plan.signals()["slice.on"][:28].tolist(), alarms) == ([1] * 28, [])
    assert not plan.signals()["slice.throughput"][:4].any()
