"""The food plant on real prices: the first third of the month that the README's figures come from."""

import json

import pytest

from ems.cli import main

pytestmark = pytest.mark.slow


def test_the_mpc_saves_eleven_percent_with_no_batch_at_risk(shared, capsys):
    def simulate(controller):
        site, span = str(shared / "cases" / "food-plant" / "plant.yaml"), ["--from", "2019-10-01", "--duration", "10 d"]
        assert main(["simulate", site, *span, "--controller", controller, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    figures, baseline = simulate("mpc"), simulate("hysteresis")
    assert figures["batches"] == baseline["batches"] > 30
    assert (figures["batches_affected"], figures["trips"], figures["warnings"]) == (0, 0, [])
    assert figures["power_cost"] <= 0.89 * baseline["power_cost"]
    assert figures["starts"] <= 1.1 * baseline["starts"]
    assert figures["short_runs"] <= baseline["short_runs"]
