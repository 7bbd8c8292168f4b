"""What the chart is told about an asset, also one of a type that nobody here knows."""

import numpy as np
import pytest

from ems.api.routes.plant.asset_flows import flows_of, levels_of
from ems.assets.energy.demand import Demand
from tests.kpi.district import AIR, OFFICE, district


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return district(tmp_path_factory.mktemp("district"), AIR, OFFICE)


def test_the_flows_of_every_type_balance_each_bus_of_a_plan(case):
    signals, sums = case.plan(600, 180).plan.signals(), {}
    for asset in case.site.assets.values():
        flows = flows_of(case.site, asset)
        assert {flow.bus for flow in flows} == set(asset.buses())
        for flow in flows:
            sums[flow.bus] = sums.get(flow.bus, 0) + sum(
                factor * signals[name] for name, factor in flow.factors.items()
            )
    assert np.array(list(sums.values())) == pytest.approx(0, abs=0.01)
    assert [flow.unit for flow in flows_of(case.site, case.site.assets["compressor"])] == ["kW", "m^3/h"]


@pytest.mark.parametrize(
    ("name", "unit", "scale"),
    [
        ("battery", "%", (0, 100)),
        ("receiver", "bar", (6, 9)),
        ("cold_store", "degC", (12, 5)),
        ("office", "degC", (0, 1)),
    ],
)
def test_a_level_has_its_own_unit_and_band(case, name, unit, scale):
    (level,) = levels_of(case.site, case.site.assets[name])
    assert (level.unit, level.scale, level.maximum) == (unit, scale, f"{level.signal}_max")


@pytest.mark.parametrize("flow", [lambda v: v["load"] ** 2, lambda v: v["unrecorded"], lambda v: 1 / 0])
def test_a_flow_that_is_no_sum_of_signals_is_left_out(case, monkeypatch, flow):
    monkeypatch.setattr(Demand, "flows", lambda self, values: {self.bus: flow(values)})
    assert flows_of(case.site, case.site.assets["works"]) == []
