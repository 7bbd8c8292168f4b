"""Warnings of batches that cannot be met."""

import pytest

from ems.optimize.model.operating import RunState
from tests.sites import at, kitchen, write_series

MARGINS = {"hlc": {"margin": "2 K", "headroom": "1 K"}}


def at_risk(folder, batches, state=None, **sections):
    return (
        kitchen(folder, batches, control=MARGINS, **sections).plan(pump=state or RunState()).subjects("batch_at_risk")
    )


def test_a_batch_too_soon_for_a_cold_tank_is_named_with_its_time_and_need(tmp_path):
    # 30 min give 232 kWh, or 23 K: the tank reaches 53 °C.
    (alarm,) = kitchen(tmp_path, [("S", "a", "stew", 30)], temperature=30).plan().alarms
    assert (alarm.kind, alarm.subject) == ("batch_at_risk", "S")
    assert all(part in alarm.message for part in ("Batch S", "2024-01-01 00:30", "75.0 °C"))


@pytest.mark.slow
@pytest.mark.parametrize(("temperature", "named"), [(56, ["S"]), (57.5, [])])
def test_the_warning_begins_where_full_output_stops_being_enough(tmp_path, temperature, named):
    # 75 °C − 23.25 K of heating + a dip of (158.3 − 111.3) / 10 K = 56.45 °C.
    assert at_risk(tmp_path, [("S", "a", "stew", 30)], temperature=temperature) == named


def test_the_warning_counts_the_wait_for_the_minimum_downtime(tmp_path):
    assert at_risk(tmp_path, [("S", "a", "stew", 30)], RunState(0, at(0)), temperature=60) == ["S"]


def test_only_the_batch_that_suffers_is_named(tmp_path):
    batches = [("S", "a", "stew", 30), ("T", "b", "soup", 150)]
    assert at_risk(tmp_path, batches, temperature=30) == ["S"]


@pytest.mark.parametrize(("second", "named"), [(60, {"J", "K"}), (120, set())])
def test_batches_that_together_drain_a_full_tank_are_named(tmp_path, second, named):
    # Together they outrun the pump for 22.8 min, by 353 − 190 kWh: 99 − 16.4 K is below 85 °C.
    assert set(at_risk(tmp_path, [("J", "a", "jam", 60), ("K", "b", "jam", second)])) == named


@pytest.mark.slow
def test_a_batch_too_soon_for_the_import_limit_is_named(tmp_path):
    # 40 kW · 5 = 200 kW: 20 K in the hour, and a dip of 15 K.
    assets = {"grid": {"max_import": "40 kW"}}
    assert at_risk(tmp_path, [("S", "a", "stew", 60)], temperature=60, assets=assets) == ["S"]
    assert at_risk(tmp_path, [("S", "a", "stew", 120)], temperature=60, assets=assets) == []


def test_a_batch_is_named_when_another_demand_takes_the_heat_until_it_starts(tmp_path):
    # For two hours the demand takes all 500 kW, so the tank is still at 60 °C.
    series = {"washing": write_series(tmp_path, "washing", [500, 500, 0, 0], 60, "kW")}
    assets = {"washing": {"type": "demand", "bus": "heat", "load": "washing"}}
    assert at_risk(tmp_path, [("S", "a", "stew", 120)], temperature=60, series=series, assets=assets) == ["S"]


@pytest.mark.slow
def test_a_batch_at_risk_is_affected_in_the_twin_and_one_that_is_not_is_served(tmp_path):
    for temperature, named in ((54, ["S"]), (60, [])):
        run = kitchen(tmp_path, [("S", "a", "stew", 30)], temperature=temperature).run(60)
        assert [alarm.subject for alarm in run.decisions[0].alarms] == named
        assert run.figures.affected_ids == named
        assert run.subjects("batch_at_risk") == run.subjects("batch_affected") == named


def test_a_chp_unit_counts_only_as_far_as_its_power_can_be_used(tmp_path):
    engine = {"type": "chp", "input": "gas", "output": "power", "heat_output": "heat", "max_output": "500 kW"}
    assets = {
        "pump": None,
        "gas": {"type": "grid", "bus": "gas", "price": "0.03 EUR/kWh"},
        "works": {"type": "demand", "bus": "power", "load": "30 kW"},
        "chp": engine | {"efficiency": 0.4, "heat_efficiency": 0.4},
    }

    def planned(**keys):
        case = kitchen(tmp_path, [("S", "a", "stew", 60)], assets=assets | {"grid": keys}, buses={"gas": "gas"})
        return case.plan()

    alone, exporting = planned(), planned(export_price="0 EUR/kWh")
    assert (alone.subjects("batch_at_risk"), exporting.subjects("batch_at_risk")) == (["S"], [])
    assert alone["tank.soc_min"][2] > exporting["tank.soc_min"][2] + 0.05
