"""The MILP on seeded random sites, against brute force, the twin and Pyomo's own solver interface."""

import itertools
import math
import random
from types import SimpleNamespace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from ems.control.planning.layer import Layer
from ems.optimize.model.model import OVERFILLING
from ems.optimize.model.operating import RunState
from ems.optimize.solve.planner import solve
from ems.prediction.predictor import Predictor
from ems.simulation.twin.plant import Plant
from tests.sites import CARNOT, at, tiny

pytestmark = pytest.mark.slow

STEPS = 6
VIOLATION = 20


def draw(seed):
    """Ramps and start-up limits come with steps of one minute, where a step's mean is its output."""
    pick = random.Random(seed)
    step = pick.choice([1, 15])
    fine, kwh = step == 1, 100 * step / 60
    d = SimpleNamespace(step=step, begin=0 if fine else pick.choice([0, 7]), low=pick.choice([40, 50, 60]))
    d.prices = [round(pick.uniform(-1, 3), 2) for _ in range(STEPS)]
    d.loads = [pick.choice([0, 30, 80, 120]) for _ in range(STEPS)]
    d.up, d.down, d.desired = (pick.randint(0, 3 * step) for _ in range(3))
    d.startup, d.shutdown = (pick.choice([d.low, 70, 100]) if fine else 100 for _ in range(2))
    d.ramp = pick.choice([10, 25, 1000]) if fine else 1000
    d.start, d.stop, d.short = (round(pick.choice([0, 0.05, 0.2]) * kwh, 3) for _ in range(3))
    d.change = pick.choice([0, 0.0005]) * step
    d.size, d.loss, d.fixed = round(40 * kwh), pick.choice([0, 0.02]), pick.choice([0, 3])
    d.soc = round(pick.uniform(0.47, 0.56), 3)
    d.output, d.since = pick.choice([0, 0, d.low, 100]), d.begin - pick.randint(1, 3 * step)
    return d


def build(folder, d, **store):
    powers = {"min_output": d.low, "startup_output": d.startup, "shutdown_output": d.shutdown}
    times = {"min_uptime": d.up, "min_downtime": d.down, "desired_uptime": d.desired}
    costs = {"start_cost": d.start, "stop_cost": d.stop, "short_run_cost": d.short}
    pump = {"cop": CARNOT, "ramp": f"{d.ramp} kW/min"}
    for values, unit in ((powers, "kW"), (times, "min"), (costs, "EUR")):
        pump |= {key: f"{value} {unit}" for key, value in values.items()}
    store |= {"capacity": f"{d.size} kWh", "initial_soc": d.soc, "min_soc": 0.48, "max_soc": 0.55}
    store |= {"relative_loss": f"{100 * d.loss} %/h", "fixed_loss": f"{d.fixed} kW"}
    weights = {"output_change": f"{d.change} EUR/kW", "soc_violation": f"{VIOLATION} EUR/kWh"}
    weights["imbalance"] = "10000 EUR/kWh"
    return tiny(folder, d.prices, d.loads, step=d.step, pump=pump, store=store, control={"hlc": {"weights": weights}})


def switching_cost(d, pattern, starts):
    cost, was_on, since = 0.0, d.output > 0, d.since
    for on, time in zip(pattern, starts, strict=True):
        if on != was_on:
            if time - since < (d.up if was_on else d.down):
                return math.inf
            cost += d.start if on else d.stop + d.short * (time - since < d.desired)
            was_on, since = on, time
    return math.inf if d.output > d.shutdown and not pattern[0] else cost


def running_cost(d, pattern, hours):
    """The best outputs for one on/off pattern, as a linear programme."""
    lp = highspy.Highs()
    lp.silent()
    lp.setOptionValue("threads", 1)
    slope = (25 - d.low / 2.46875) / (100 - d.low)
    before, content, cost = lp.addVariable(d.output, d.output), d.soc * d.size, 0
    for k, on in enumerate(pattern):
        was_on, stays_on = pattern[k - 1] if k else d.output > 0, k == STEPS - 1 or pattern[k + 1]
        high = min(100 if was_on else d.startup, 100 if stays_on else d.shutdown)
        output, outside, change = lp.addVariable(d.low * on, high * on), lp.addVariable(), lp.addVariable()
        content = content * (1 - d.loss * hours[k]) + (output - d.loads[k] - d.fixed) * hours[k]
        lp.addConstrs(content + outside >= 0.48 * d.size, content - outside / OVERFILLING <= 0.55 * d.size)
        lp.addConstrs(change >= output - before, change >= before - output)
        if on and was_on:
            lp.addConstr(change <= d.ramp * d.step)
        power = slope * output + (25 - 100 * slope) * on
        cost, before = cost + d.prices[k] * hours[k] * power + VIOLATION * outside + d.change * change, output
    lp.minimize(cost)
    return lp.getObjectiveValue() if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal else math.inf


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_is_the_best_of_all_on_off_patterns(tmp_path, seed):
    d = draw(seed)
    edges = [d.begin, *range(d.step, d.step * STEPS + 1, d.step)]
    hours = (np.diff(edges) / 60).tolist()
    costs = ((switching_cost(d, on, edges[:-1]), on) for on in itertools.product([False, True], repeat=STEPS))
    best = min(cost + running_cost(d, on, hours) for cost, on in costs if cost < math.inf)
    planned = build(tmp_path, d).plan(d.begin, pump=RunState(d.output, at(d.since)))
    assert planned.plan.objective == pytest.approx(best, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("seed", range(100, 140))
def test_every_plan_passes_the_check_and_the_twin_runs_it_as_planned(tmp_path, seed):
    d = draw(seed)
    efficiency = random.Random(seed).choice([1, 0.9])
    case = build(tmp_path, d, charge_efficiency=efficiency, discharge_efficiency=efficiency)
    planned, plant = case.plan(d.begin), Plant(case.site, at(d.begin), [])
    for k, seconds in enumerate(planned.plan.grid.seconds.tolist()):
        plant.advance({"pump.setpoint": planned["pump.setpoint"][k]}, seconds)
        readings = plant.readings()
        for signal in ("pump.output", "pump.power", "grid.power", "store.soc"):
            assert readings[signal] == pytest.approx(planned[signal][k], abs=1e-3), (signal, k)
    assert plant.tally.cost == pytest.approx(planned.bill, abs=1e-3)


@pytest.mark.parametrize("seed", range(200, 212))
def test_the_compiled_program_has_the_optimum_of_the_pyomo_model(tmp_path, seed):
    d = draw(seed)
    site = build(tmp_path, d, charge_efficiency=[1, 0.9][seed % 2]).site
    layer = Layer("hlc", site, site.control.hlc, Predictor(site))
    states = dict.fromkeys(site.assets) | {"pump": RunState(d.output, at(d.since)), "store": d.soc * d.size}
    situation = layer.survey(layer.grid(at(d.begin)), states)
    model = layer.assemble(layer.steps)
    for block, inputs in layer.inputs(situation).items():
        for parameter in model.blocks[block].component_objects(pyo.Param):
            values = np.broadcast_to(np.asarray(inputs[parameter.local_name], dtype=float), len(parameter))
            parameter.store_values(dict(enumerate(values.tolist())))
    for first, second in model.exclusive:
        block = model.block(f"apart {first.name}")
        choice = model.variable(block, "choice", binary=True)
        model.constrain(block, "first", lambda k, a=first, c=choice: a[k] <= 1000 * c[k])
        model.constrain(block, "second", lambda k, b=second, c=choice: b[k] <= 1000 * (1 - c[k]))
    pyo.SolverFactory("highs").solve(model.pyomo, options={"threads": 1})
    compiled = solve(layer.problem(situation))
    assert compiled.objective == pytest.approx(pyo.value(model.pyomo.objective), rel=1e-3, abs=1e-4)
