"""The store balance and the on/off logic are each written as equations and as a step. The two must agree."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from pyomo.core import Constraint, Var, value

from ems.assets.base import Outlook, Purpose
from ems.core.times import MINUTE
from ems.optimize.model.commitment import add_output, output_inputs
from ems.optimize.model.model import Model, Weights, time_inputs
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid
from tests.hubs import grid, hub, near, store
from tests.sites import START, at

pytestmark = pytest.mark.slow

WEIGHTS = Weights(energy=1, switching=1, output_change=0, tracking=0, soc_violation=1, imbalance=1)
SLACK = 1e-6


def equations(times, build, inputs):
    """The block that `build` declares, with these inputs."""
    model = Model(len(times), times.step, WEIGHTS, ["it"], [])
    build(model, model.block("it"))
    for name, given in (("", time_inputs(times)), ("it", inputs)):
        for key, values in given.items():
            if (declared := model.blocks[name].component(key)) is not None:
                declared.store_values(dict(enumerate(np.broadcast_to(values, len(declared)).astype(float).tolist())))
    return model.blocks["it"]


def holds(block, **values):
    """Whether all its bounds and rows hold at these values. Any other variable is zero."""
    for variable in block.component_objects(Var):
        for k, each in enumerate(np.broadcast_to(values.get(variable.local_name, 0.0), len(variable)).tolist()):
            variable[k].set_value(float(each), skip_validation=True)
    bounded = [(each, each.value) for each in block.component_data_objects(Var)]
    bounded += [(row, value(row.body)) for row in block.component_data_objects(Constraint)]
    return all(
        (each.lb is None or level >= each.lb - SLACK) and (each.ub is None or level <= each.ub + SLACK)
        for each, level in bounded
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_stores_equations_hold_on_its_steps_and_nowhere_else(tmp_path, seed):
    pick, draw = Random(seed).choice, np.random.default_rng(seed)
    keys = {key: pick([1, 0.9, 0.6]) for key in ("charge_efficiency", "discharge_efficiency")}
    keys |= {"relative_loss": pick(["0 %/h", "5 %/h"]), "fixed_loss": pick(["0 kW", "2 kW"]), "max_power": "80 kW"}
    it = hub(tmp_path, {"grid": grid([0.1], "heat"), "it": store(controlled=True, **keys)}).site.stores["it"]
    times, initial = TimeGrid.ahead(at(pick([0, 7])), pick([15, 60]) * MINUTE, 12), draw.uniform(0, 100)
    outlook = Outlook(times, initial, it.bands(12, 0.0, Purpose.ALONE))
    # Beyond its rating, and enough to fill and to empty it.
    values = it.absorb(outlook, draw.uniform(-120, 120, 12))
    net, content = values["charge"], values["soc"] * it.size
    flows = {
        "net": net,
        "charge": np.maximum(net, 0),
        "discharge": np.maximum(-net, 0),
        "lack": np.maximum(-content, 0),
    }
    block = equations(times, it.build, it.inputs(outlook, {}))
    assert holds(block, content=content, **flows)
    assert not holds(block, content=content + 0.01 * (np.arange(12) == seed % 12), **flows)

    before = np.append(initial, content[:-1])
    assert [it.step(*each) for each in zip(before, net, times.hours, strict=True)] == near(content.tolist(), SLACK)
    assert it.flow_between(before, content, times.hours) == near(net, SLACK)


def drawn_unit(seed):
    pick, minimum = Random(seed).choice, Random(-seed).choice([0, 20, 20, 50])
    limits = OperatingLimits(minimum, 100, 100, 100, pick([np.inf, 10, 30]))
    if minimum:
        dwell = {key: MINUTE * pick([0, 3, 5]) for key in ("uptime", "downtime")}
        ends = {key: pick([minimum, 70, 100]) for key in ("startup", "shutdown")}
        limits = replace(limits, daily_starts=pick([None, 2]), **dwell, **ends)
    return limits, RunState(pick([0.0, 60.0]), at(-pick([1, 60])))


def is_allowed(block, state, outputs):
    on = (outputs > 0) * 1.0
    changes = np.diff(on, prepend=float(state.on))
    return holds(block, output=outputs, on=on, start=changes > 0, stop=changes < 0, starts_today=np.cumsum(changes > 0))


@pytest.mark.parametrize("seed", range(40))
def test_a_units_equations_allow_just_the_outputs_that_its_steps_can_give(seed):
    (limits, state), draw, times = drawn_unit(seed), np.random.default_rng(seed), TimeGrid.ahead(START, MINUTE, 16)

    def build(model, block):
        add_output(model, block, limits, SwitchingCosts(), steered=False)

    block = equations(times, build, output_inputs(limits, state, times, 0.0))
    for _ in range(8):
        wanted = np.repeat(draw.choice([0.0, 0.0, 30.0, 60.0, 100.0], 8), 2)
        followed = limits.follow(wanted, state, times)
        assert is_allowed(block, state, followed)
        changed = np.where(np.arange(16) == draw.integers(16), draw.choice([0.0, 55.0, 100.0]), followed)
        for outputs in (followed, changed, wanted):
            stepped, run = [], state
            for now, output in zip(times.starts.tolist(), outputs.tolist(), strict=True):
                run = limits.advance(run, output, now)
                stepped.append(run.output)
            is_given = stepped == near(outputs.tolist(), SLACK)
            assert is_allowed(block, state, outputs) == is_given == (not limits.violations(outputs, state, times))
