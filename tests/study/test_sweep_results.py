"""Gaps, the front and the table, on studies worked out by hand."""

import csv
import io
import json
import shlex
from dataclasses import replace

import pytest

from ems.analysis.studies.jobs import Answer
from ems.analysis.studies.table import as_csv
from ems.cli import main
from ems.cli.commands.study import _summary
from tests.sites import kitchen, tiny
from tests.study.sweeps import HEAD, results_of, study, swept


@pytest.mark.slow
def test_each_case_is_set_beside_the_foresight_of_its_own_plant(tmp_path):
    # Whatever steady output hysteresis chooses, the load costs it the mean price.
    text = "axes: {assets.pump.cop: [1, 2], controller: [mpc, hysteresis]}"
    results = results_of(study(tmp_path, text))
    assert [result.figures["total_cost"] for result in results] == pytest.approx([100, 250, 50, 125])
    assert [result.gap_percent for result in results] == pytest.approx([0, 150, 0, 150], abs=1e-4)
    assert {result.foresight.status for result in results} == {"optimal"}


def test_a_smaller_profit_is_a_positive_gap(tmp_path):
    path = study(tmp_path, "axes: {controller: [hysteresis]}", prices=[-1, -1, -1, -4], store={"capacity": "75 kWh"})
    # Foresight fills the store at -4, and its 75 kWh are worth the mean price of -1.75.
    (result,) = results_of(path)
    assert (result.ideal["cost"], result.ideal["total_cost"]) == pytest.approx((-475, -343.75))
    assert result.gap_percent == pytest.approx(100 * (result.figures["total_cost"] + 343.75) / 343.75)
    assert result.gap_percent > 0


def test_energy_kept_for_after_the_end_is_no_loss(tmp_path):
    tiny(tmp_path, [1, 3, 3, 3], [0, 0, 0, 50], store={})
    (path := tmp_path / "study.yaml").write_text(HEAD.replace("4 h", "1 h"))
    (result,) = results_of(path)
    assert result.figures["cost"] >= 50
    assert (result.ideal["cost"], result.gap, result.end_credit) == pytest.approx(
        (0, 0, result.figures["cost"]), abs=1e-4
    )
    assert "the gap is uncertain" in result.warnings[0]
    assert result.gap_percent is None


def test_foresight_has_the_finest_step_its_own_time_limit_and_the_actual_batches(tmp_path):
    kitchen(tmp_path, [("S", "a", "soup", 10)], [("S", "a", "soup", 20)], production={"start_deviation": "20 min"})
    text = HEAD + "foresight_time_limit: 7 s\naxes: {control.hlc.step: [1 h, 15 min]}"
    (path := tmp_path / "study.yaml").write_text(text)
    plan, *backtests = swept(path).jobs.values()
    assert len(backtests) == 2
    assert (plan.site.control.hlc.step, plan.site.control.hlc.time_limit) == (900, 7)
    assert (plan.site.batches[0].start - plan.start, plan.site.production.start_deviation) == (1200, 0)


def test_foresight_that_is_unproven_or_missing_is_a_warning(tmp_path):
    (result,) = results_of(study(tmp_path))
    assert not result.warnings
    assert "time limit" in replace(result, foresight=replace(result.foresight, status="feasible")).warnings[0]
    missing = replace(result, foresight=Answer.failure("none found"))
    assert (missing.gap, missing.warnings) == (None, ["There is no foresight plan, and so no gap: none found."])


@pytest.mark.slow
def test_the_front_compares_designs_under_the_same_conditions_with_their_investment(tmp_path):
    # 2190 a year are 1 in four hours.
    text = """
        foresight: false
        set: {assets.grid.emissions: 1 kg/kWh}
        axes:
          design:
            plain: {}
            better: {set: {assets.pump.cop: 2}, investment: 438000 EUR/year}
            dear: {set: {assets.pump.cop: 2}, investment: 657000 EUR/year}
            too small: {set: {assets.pump.max_output: 5 kW}}
          controller: [mpc, hysteresis]
        """
    results = results_of(study(tmp_path, text))
    assert [result.cost_with_investment for result in results[:6]] == pytest.approx([100, 250, 250, 325, 350, 425])
    assert [result.non_dominated for result in results] == [True, True, True, True, False, False, None, None]
    assert "Demand was not met (80.0 kWh unserved" in results[-1].warnings[0]


def test_a_cases_command_gives_its_figures(tmp_path, monkeypatch, capsys):
    (result,) = results_of(study(tmp_path, "forecasts: real\naxes: {assets.store: [{capacity: 30 kWh}]}"))
    monkeypatch.chdir(tmp_path)
    assert main([*shlex.split(result.case.command)[1:], "--json"]) == 0
    assert result.figures.items() <= json.loads(capsys.readouterr().out).items()


def test_the_csv_has_every_stores_column_and_no_formula(tmp_path):
    text = """
        axes:
          design:
            "=HYPERLINK(1)": {set: {assets.store: null}}
            "a, \\"b\\"": {}
        """
    first, second = csv.DictReader(io.StringIO(as_csv(results_of(study(tmp_path, text, prices=[-1] * 4)))))
    assert (first["axes.design"], second["axes.design"]) == ("'=HYPERLINK(1)", 'a, "b"')
    assert (first["cost"], first["foresight.cost"], first["foresight.status"]) == ("-100", "-100", "optimal")
    assert (first["storage_cycles.store"], float(second["storage_cycles.store"])) == ("", 0)


def test_the_console_shows_what_a_design_costs_with_its_investment(tmp_path):
    file = study(tmp_path, "foresight: false\naxes: {design: {plain: {}, dear: {investment: 438000 EUR/year}}}")
    head, _, dear = _summary(swept(file), results_of(file)).splitlines()
    assert head.endswith("investment  with investment")
    assert dear.split()[-3:] == ["100.00", "200.00", "300.00"]
