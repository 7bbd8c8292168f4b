"""Random lines of two tasks against every schedule that there is, judged by rules written out here."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ems.core.times import HOUR
from ems.optimize.heuristics.job import Job, Terms, best_runs
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid
from tests.production.shops import line, messages, order
from tests.sites import START

pytestmark = pytest.mark.slow

STEPS = 5
PRICES = st.lists(st.integers(-1, 9), min_size=STEPS, max_size=STEPS)
LIMITS = st.fixed_dictionaries(
    {
        "up": st.integers(1, 3),
        "down": st.integers(1, 2),
        "starts": st.sampled_from([None, 1, 2]),
        "opens": st.integers(0, 1),
        "rate": st.integers(1, 3),
        "power": st.integers(1, 3),
    }
)


def schedules(limits, steps=STEPS):
    for on in itertools.product((0, 1), repeat=steps):
        spans = [(runs, len(list(group))) for runs, group in itertools.groupby(on)]
        long_enough = all(
            length >= limits["up"] if runs else length >= limits["down"] or not index
            for index, (runs, length) in enumerate(spans[:-1])
        )
        if (
            long_enough
            and sum(runs for runs, _ in spans) <= (limits["starts"] or steps)
            and not any(on[: limits["opens"]])
        ):
            yield on


def outcome(first, second, make, bake, room, quantity, due):
    """What is lacking at the deadline, and the hours that the tasks are idle."""
    meal = made = idle = 0
    for hour, (makes, bakes) in enumerate(zip(first, second, strict=True)):
        baked = min(bakes * bake["rate"], meal + makes * make["rate"])
        milled = min(makes * make["rate"], room - meal + baked)
        meal, made = meal + milled - baked, made + baked * (hour < due)
        idle += makes - milled / make["rate"] + bakes - baked / bake["rate"]
    return max(quantity - made, 0), round(idle, 6)


def keys_of(limits):
    keys = {"min_uptime": f"{limits['up']} h", "min_downtime": f"{limits['down']} h"}
    keys["valid"] = f"{limits['opens']:02}:00-23:00"
    starts = {None: {}, 1: {"kind": "uninterruptible"}, 2: {"max_interruptions": 1}}
    return keys | starts[limits["starts"]]


@settings(max_examples=80)
@given(PRICES, LIMITS, LIMITS, st.booleans(), st.sampled_from([0, 2, 99]), st.integers(1, 8), st.integers(3, STEPS))
def test_the_plan_is_the_best_of_all_schedules(prices, make, bake, shares, room, quantity, due):
    def machine(limits):
        return {"rate": "3 t/h", "demands": {"power": f"{limits['power']} kW"}}

    bake = bake | {"power": make["power"]} if shares else bake
    best = min(
        (
            *outcome(first, second, make, bake, room, quantity, due),
            int(np.dot(prices, make["power"] * np.array(first) + bake["power"] * np.array(second))),
        )
        for first in schedules(make)
        for second in schedules(bake)
        if not (shares and np.dot(first, second))
    )
    with tempfile.TemporaryDirectory() as folder:
        planned = line(
            Path(folder),
            prices,
            mill=machine(make),
            oven=machine(bake),
            make=keys_of(make) | {"rate": f"{make['rate']} t/h"},
            bake=keys_of(bake) | {"rate": f"{bake['rate']} t/h", "machines": "mill" if shares else "oven"},
            silo={"type": "material_store", "capacity": f"{room} t"},
            meal={"store": "silo"},
            order=order(quantity, due, catch_up=False),
        ).plan()
    first, second = (tuple(planned[f"{name}.on"]) for name in ("make", "bake"))
    assert first in schedules(make)
    assert second in schedules(bake)
    assert (*outcome(first, second, make, bake, room, quantity, due), planned.bill) == pytest.approx(best)
    assert planned["order.owed"][due - 1] == pytest.approx(best[0])
    assert [f"it is {best[0]} t short" in message for message in messages(planned)] == [True] * bool(best[0])


@given(st.lists(st.integers(-2, 9), min_size=8, max_size=8), LIMITS, st.integers(0, 5), st.integers(0, 3))
def test_the_search_for_one_task_finds_its_cheapest_runs(prices, limits, needed, start_cost):
    def cost(on):
        return np.dot(prices, on) + start_cost * (np.diff(on, prepend=0) > 0).sum()

    dwell = {"uptime": limits["up"] * HOUR, "downtime": limits["down"] * HOUR, "daily_starts": limits["starts"]}
    may, least = np.arange(8) >= limits["opens"], np.append(np.zeros(7), needed)
    job = Job("job", OperatingLimits(1, 1, 1, 1, **dwell), RunState(), SwitchingCosts(start_cost), may & False, may, {})
    terms = Terms(np.array(prices, dtype=float), may, least, np.full(8, np.inf), 1e3, 1e5, np.full(8, 8.0), 0.0)
    runs = best_runs(job, TimeGrid.ahead(START, HOUR, 8), terms)
    assert tuple(runs.on) in schedules(limits, 8)
    assert cost(runs.on) == runs.cost == min(cost(on) for on in schedules(limits, 8) if sum(on) >= needed)
