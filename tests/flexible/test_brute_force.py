"""Small random cases against an enumeration that shares no code with the model. It counts in steps."""

from itertools import product
from random import Random

import numpy as np
import pytest

from ems.assets.base import Outlook
from ems.assets.flexible.measure import Measure, Shape, written
from ems.assets.flexible.memory import Memory
from ems.control.trajectory import find_hard_violations, run_trajectory
from ems.core.errors import InputError
from tests.flexible.rig import offering
from tests.sites import START

pytestmark = pytest.mark.slow

STEPS, NOW = 5, 4
KINDS = list(product(("requires", "excludes"), ("after", "before")))


class Drawn:
    def __init__(self, seed, kind):
        random = self.random = Random(f"{seed} {kind}")
        self.step = random.choice([15, 30, 60])
        self.prices = [random.randint(-30, 90) for _ in range(NOW + STEPS)]
        self.loads = {name: self._load() for name in "abc"[: random.choice([2, 2, 3])]}
        self.rules = [("a", "b", *kind, *self._span(0, 3))]
        self.rules += [(*random.sample(list(self.loads), 2), *random.choice(KINDS), *self._span(0, 3))] * (seed % 3 > 0)
        self.past = {name: [] for name in self.loads}
        for name, load in self.loads.items() if seed % 2 else ():
            self.past[name] = [(random.randrange(1, NOW), random.choice(load["holdings"]))] * (random.random() < 0.7)

    def _span(self, low, high):
        return sorted(self.random.randint(low, high) for _ in range(2))

    def _load(self):
        random, (least, most) = self.random, self._span(1, 2)
        return {
            "sign": random.choice([1, 1, -1]),
            "power": random.randint(1, 3),
            "holdings": range(least, most + 1),
            "ramps": (random.random() < 0.25, random.random() < 0.25),
            "rest": random.choice([0, 0, 1]),
            "usages": [random.choice([0, 0, 0, 1]), random.randint(1, 2)],
            "from": random.choice([0, 0, NOW + 1]),
            "cost": random.choice([0, 10]),
        }

    def case(self, folder):
        def minutes(*steps):
            return [f"{each * self.step} min" for each in steps]

        loads = {}
        for name, load in self.loads.items():
            gradient = f"{load['power'] * 60 // self.step} MW/h"
            loads[name] = {
                "direction": "decrease" if load["sign"] > 0 else "increase",
                "power": f"{load['power']} MW",
                "holding": minutes(load["holdings"][0], load["holdings"][-1]),
                "activation_gradient": gradient if load["ramps"][0] else None,
                "deactivation_gradient": gradient if load["ramps"][1] else None,
                "regeneration": minutes(load["rest"])[0],
                "usages": load["usages"],
                "valid": "{}:{:02}-24:00".format(*divmod(load["from"] * self.step, 60)),
                "activation_cost": f"{load['cost']} EUR",
            }
        rules = [{"trigger": a, verb: b, side: minutes(*span)} for a, b, verb, side, *span in self.rules]
        return offering(folder, self.prices, *rules, step=self.step, **loads)

    def as_measures(self, name, uses):
        load, seconds = self.loads[name], 60 * self.step
        gradients = [1000 * load["power"] * 60 / self.step if ramps else None for ramps in load["ramps"]]
        return tuple(
            Measure(START + start * seconds, Shape.held(1000.0 * load["power"], held * seconds, *gradients))
            for start, held in uses
        )

    def trajectory(self, name, held):
        load = self.loads[name]
        return [0.5] * load["ramps"][0] + [1] * held + [0.5] * load["ramps"][1]

    def schedules(self, name, free=None, left=None):
        """Every list of (start, steps held) that the load allows by itself."""
        load = self.loads[name]
        if free is None:
            free = max(
                [NOW] + [start + len(self.trajectory(name, held)) + load["rest"] for start, held in self.past[name]]
            )
            left = load["usages"][1] - len(self.past[name])
        yield []
        for start, held in product(range(max(free, load["from"]), NOW + STEPS), load["holdings"]) if left else ():
            if (after := start + len(self.trajectory(name, held)) + load["rest"]) <= NOW + STEPS:
                yield from ([(start, held), *rest] for rest in self.schedules(name, after, left - 1))

    def profit(self, name, uses):
        load = self.loads[name]
        steps = [(start + k, share) for start, held in uses for k, share in enumerate(self.trajectory(name, held))]
        earned = sum(self.prices[k] * share for k, share in steps if k >= NOW) * load["power"] * self.step / 60
        return load["sign"] * earned - load["cost"] * sum(start >= NOW for start, _ in uses)

    def misses(self, chosen):
        """None if a dependency is broken. Otherwise the past triggers and the usages that are left wanting."""
        starts = {name: [start for start, _ in self.past[name] + uses] for name, uses in chosen.items()}
        unpaid = 0
        for a, b, verb, side, least, most in self.rules:
            for start in starts[a]:
                found = [each for each in starts[b] if least <= (each - start) * (1 if side == "after" else -1) <= most]
                if verb == "excludes" and any(max(start, each) >= NOW for each in found):
                    return None
                if verb == "requires" and not found:
                    if start >= NOW:
                        return None
                    unpaid += 1
        return unpaid, sum(max(load["usages"][0] - len(starts[name]), 0) for name, load in self.loads.items())

    def contradicts_itself(self):
        """In half steps, so that the gap between two windows counts."""
        cells = {"requires": [], "excludes": []}
        for a, b, verb, side, least, most in self.rules:
            sign = (1 if side == "after" else -1) * (1 if a < b else -1)
            cells[verb].append({(min(a, b), max(a, b), sign * k) for k in range(2 * least, 2 * most + 1)})
        return any(window <= set().union(*cells["excludes"]) for window in cells["requires"])

    def rank(self, chosen):
        misses = self.misses(chosen)
        return misses and (*misses, -sum(self.profit(name, self.past[name] + uses) for name, uses in chosen.items()))

    def combinations(self):
        return [dict(zip(self.loads, each, strict=True)) for each in product(*map(self.schedules, self.loads))]

    def planned(self, case):
        states = {name: Memory(self.as_measures(name, uses)) for name, uses in self.past.items()}
        return case.plan(begin=NOW * self.step, **states)


@pytest.mark.parametrize("kind", KINDS, ids="-".join)
@pytest.mark.parametrize("seed", range(12))
def test_the_plan_is_the_best_of_all_schedules_and_its_check_knows_each(tmp_path, kind, seed):
    drawn = Drawn(seed, kind)
    case, combinations = drawn.case(tmp_path), drawn.combinations()
    if drawn.contradicts_itself():
        with pytest.raises(InputError, match="'excludes' covers all"):
            drawn.planned(case)
        return
    planned = drawn.planned(case)
    *_, unused, cost = min(filter(None, map(drawn.rank, combinations)))
    assert planned.bill == pytest.approx(cost, abs=1e-6)
    assert bool(planned.subjects("usage_unmet")) == bool(unused)

    grid, outlooks = planned.plan.grid, {}
    for name, state in planned.plan.trajectory.states.items():
        outlooks[name] = Outlook(grid, state, others=outlooks)
    for chosen in drawn.random.sample(combinations, min(len(combinations), 4)):
        is_allowed = drawn.misses(chosen) is not None
        if drawn.random.random() < 0.5:
            stray = (drawn.random.randrange(NOW, NOW + STEPS), drawn.random.randint(1, 3))
            chosen = chosen | {"a": [stray]}
            is_allowed = [stray] in drawn.schedules("a") and drawn.misses(chosen) is not None
        setpoints = {name: written(drawn.as_measures(name, uses), grid) for name, uses in chosen.items()}
        trajectory = run_trajectory(case.site, grid, outlooks, setpoints)
        assert (not find_hard_violations(case.site, trajectory, outlooks)) == is_allowed


def test_the_check_refuses_a_power_that_strays_from_its_measure(tmp_path):
    case = offering(tmp_path, [50, 50], a={"holding": "2 h"})
    plan = case.plan().plan
    values = plan.trajectory.values["a"] | {"setpoint": np.array([1000.0, 600.0])}
    assert case.site.assets["a"].breaches(values, Outlook(plan.grid, None)) == [
        (1, "leaves the trajectory of its measures")
    ]
