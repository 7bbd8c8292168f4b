"""The food plant's month on real prices, which the README's figures come from."""

import json

from ems.cli import main

HYSTERESIS_POWER_COST = 327.84


def test_the_mpc_saves_eleven_percent_with_no_batch_at_risk(shared, capsys):
    site = str(shared / "cases" / "food-plant" / "plant.yaml")
    assert main(["simulate", site, "--from", "2019-10-01", "--duration", "30 d", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert (figures["batches"], figures["batches_affected"], figures["trips"], figures["warnings"]) == (103, 0, 0, [])
    assert figures["power_cost"] <= 0.89 * HYSTERESIS_POWER_COST
    assert figures["starts"] <= 118
    assert figures["short_runs"] <= 15
