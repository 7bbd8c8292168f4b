"""The paper's plant on the published day, and the checker that judges its plans."""

import ast
import contextlib
import copy
import io
import json
from pathlib import Path

import pytest

from benchmarks import steel_checker
from benchmarks.steel_powder import DAY, case_files, write_plant
from ems.cli import main
from ems.core.times import HOUR, parse_time
from ems.simulation.backtest.backtest import Backtest
from ems.site.loader import load

pytestmark = pytest.mark.slow

PATIENT = "control.hlc.time_limit=500 s"


@pytest.fixture(scope="module")
def folder(shared, tmp_path_factory):
    write_plant(folder := tmp_path_factory.mktemp("steel"), shared / "cases" / "steel-powder" / "day.csv")
    return folder


@pytest.fixture(scope="module")
def plan(folder):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["plan", *case_files(folder, 4), "--from", str(DAY), "--json", "--set", PATIENT]) == 0
    return json.loads(printed.getvalue())


def test_the_hardest_case_is_proven_to_one_percent_of_its_bill_and_passes_the_checker(plan):
    assert (plan["status"], plan["warnings"]) == ("optimal", [])
    assert plan["gap"] <= 0.01
    assert plan["objective"] == pytest.approx(plan["cost"], abs=0.01)
    assert list(steel_checker.Check(plan).faults()) == []


def first(values, run):
    """The step at which these on-states first occur."""
    return next(k for k in range(len(values)) if values[k : k + len(run)] == run)


def replaced(signal, run, by):
    def doctor(plan):
        values = plan["values"][signal]
        k = first([round(value, 3) for value in values], run)
        values[k : k + len(by)] = by

    return doctor


def filled(signal, value):
    return lambda plan: plan["values"].update({signal: [value] * 96})


@pytest.mark.parametrize(
    ("doctor", "fault"),
    [
        (replaced("blending.on", [1, 1, 1], [0]), "only 148 t are made"),
        (replaced("drying.on", [1, 1, 1], [1, 0, 1]), "drying has more than 1 run"),
        (replaced("dehydration.on", [1, 1, 1], [1, 0, 1]), "dehydration pauses for less than 30 min"),
        (replaced("classification_2.on", [0, 0, 0], [0, 1, 0]), "classification_2 runs for less than 60 min"),
        (replaced("spraying.on", [1], [0.5]), "spraying is neither on nor off"),
        (replaced("reduction.on", [1], [0]), "the furnace is not always on"),
        (filled("crushing_2.on", 1), "CRS serves two tasks"),
        (filled("separation.on", 1), "the stock after classification leaves 0 to 300"),
        (filled("spraying.on", 1), "the stock after spraying leaves 0 to 300"),
        (filled("reduction.throughput", 17), "the furnace's rate"),
        (filled("compressor_2.output", 0), "the air pressure"),
        (replaced("chiller.output", [40], [20]), "chiller is neither on nor off"),
        (filled("chiller.output", 40), "the cold tank"),
        (filled("heater_1.output", 20), "the hot tank"),
        (filled("hall.setpoint", 0), "the hall"),
        (replaced("chp.output", [4.95] * 3, [4.95, 0, 4.95]), "chp pauses for less than 30 min"),
        (filled("battery.charge", -9), "the battery's charge"),
        (filled("battery.charge", 11), "the battery's ramp"),
        (filled("pv.output", 50), "the unused PV"),
        (lambda plan: plan.update(cost=plan["cost"] - 1), "the bill is"),
        (lambda plan: plan["time"].pop(), "not 96 quarter hours"),
    ],
)
def test_the_checker_catches_a_doctored_plan(plan, doctor, fault):
    doctor(doctored := copy.deepcopy(plan))
    assert fault in "; ".join(steel_checker.Check(doctored).faults())


def test_the_checker_imports_only_the_standard_library():
    tree = ast.parse(Path(steel_checker.__file__).read_text(encoding="utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names}
    assert {module.partition(".")[0] for module in modules} <= steel_checker.sys.stdlib_module_names


def test_the_rules_alone_meet_the_order_through_the_breakdown(folder):
    configuration = load([folder / "plant.yaml", folder / "breakdown.yaml"])
    backtest = Backtest(configuration, parse_time(str(DAY), configuration.site.zone), 16 * HOUR, "hysteresis")
    figures = backtest.run().figures
    assert (figures.unserved_kwh, figures.unserved_air_m3) == (0, 0)
    assert len(backtest.plant.devices["separation"].runs) == 2
    assert backtest.plant.devices["powder"].level == pytest.approx(150, abs=0.3)
