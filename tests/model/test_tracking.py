"""The lower layer's cost for straying from a reference."""

import numpy as np
import pytest

from ems.control.planning.layer import Layer
from ems.optimize.model.operating import RunState
from ems.optimize.solve.planner import solve
from ems.prediction.predictor import Predictor
from tests.sites import START, tiny


def tracked(folder, reference, weights, store):
    llc = {"step": "30 min", "horizon": "1 h", "margin": "0 K", "headroom": "0 K"}
    llc["weights"] = {"output_change": "0 EUR/kW"} | weights
    site = tiny(folder, 1, steps=2, store=store, control={"llc": llc}).site
    layer = Layer("llc", site, site.control.llc, Predictor(site))
    situation = layer.survey(layer.grid(START), dict.fromkeys(site.assets) | {"pump": RunState(), "store": 0.0})
    situation.references["pump"] = {"setpoint": np.array(reference, dtype=float)}
    plan = layer.plan(situation, solve(layer.problem(situation)))
    return plan.signals()["pump.output"].tolist(), plan.objective


@pytest.mark.parametrize(("price", "outputs", "objective"), [(1.1, [30, 70], 50), (0.9, [0, 0], 45)])
def test_the_reference_is_followed_while_straying_costs_more_than_energy(tmp_path, price, outputs, objective):
    # The reference is 50 kWh, at 1 each.
    found = tracked(tmp_path, [30, 70], {"energy": 1, "tracking": f"{price} EUR/kWh"}, {})
    assert found == (pytest.approx(outputs), pytest.approx(objective))


def test_by_default_the_reference_counts_for_more_than_the_price(tmp_path):
    assert tracked(tmp_path, [30, 70], {}, {})[0] == pytest.approx([30, 70])


def test_a_soc_limit_counts_for_more_than_the_reference(tmp_path):
    # 40 kWh at once, which is 25 more than the reference's first half hour.
    found = tracked(tmp_path, [30, 70], {"energy": 0, "tracking": "2 EUR/kWh"}, {"min_soc": 0.04})
    assert found == (pytest.approx([80, 70]), pytest.approx(50))
