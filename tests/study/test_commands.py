"""`ems simulate` and `ems plan`."""

import csv
import json
import re

import pytest

from ems.cli import main
from tests.sites import kitchen, tiny


@pytest.fixture
def ems(capsys):
    """Gives the exit code, stdout and stderr."""
    return lambda *arguments: (main([str(argument) for argument in arguments]), *capsys.readouterr())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("on_below", "power_cost", "total_cost", "counts"),
    [(86, 327.84, 381.84, [103, 0, 108, 8]), (84, 329.60, 382.60, [103, 4, 106, 7])],
)
def test_hysteresis_gives_the_reference_figures_of_the_food_plant(
    ems, shared, on_below, power_cost, total_cost, counts
):
    code, out, _ = ems(
        *("simulate", shared / "cases/food-plant/plant.yaml", "--from", "2019-10-01", "--duration", "30 d"),
        *("--controller", "hysteresis", "--set", f"hysteresis.heat_pump.on_below={on_below} degC", "--json"),
    )
    figures = json.loads(out)
    assert code == 0
    assert (figures["power_cost"], figures["total_cost"]) == pytest.approx((power_cost, total_cost), abs=0.05)
    assert [figures[key] for key in ("batches", "batches_affected", "starts", "short_runs")] == counts
    assert {"cost", "trips"} <= figures.keys()


@pytest.mark.parametrize("controller", ["mpc", "hysteresis"])
def test_the_trace_has_a_row_a_minute_and_a_column_a_signal(ems, tmp_path, controller):
    case, trace = kitchen(tmp_path, [("S", "a", "soup", 5)], prices=-0.1, temperature=70), tmp_path / "trace.csv"
    period = "--from", "2024-01-01", "--duration", "10 min"
    code, out, _ = ems("simulate", case.path, *period, "--controller", controller, "--trace", trace, "--json")
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert code == 0
    assert list(rows[0]) == ["time", *case.site.signals]
    assert [row["time"] for row in rows] == [f"2024-01-01T00:0{minute}:00Z" for minute in range(10)]
    assert [float(row["a.active"]) for row in rows] == [0] * 5 + [1] * 5
    assert [float(row["a.heat_flow"]) > 0 for row in rows] == [False] * 5 + [True] * 5
    assert (float(rows[0]["tank.temperature"]), float(rows[0]["pump.output"])) == (70, 200)
    assert float(rows[0]["pump.setpoint"]) >= 200
    bill = sum(float(row["grid.power"]) * float(row["grid.price"]) / 60 for row in rows)
    assert json.loads(out)["cost"] == pytest.approx(bill)


def test_simulate_prints_a_summary_with_progress_apart(ems, tmp_path):
    code, out, err = ems("simulate", tiny(tmp_path, [1, 2], 30).path, "--from", "2024-01-01", "--duration", "2 h")
    assert code == 0
    assert "90.00 EUR" in out.splitlines()[0]
    assert "120/120" in err
    assert "Batches" not in out


def test_simulate_prints_a_peak_charge_like_the_other_sums(ems, tmp_path):
    charge = "assets.grid.peak_charge={price: 2 EUR/kW}"
    _, out, _ = ems(
        "simulate", tiny(tmp_path, [1, 2], 30).path, "--from", "2024-01-01", "--duration", "2 h", "--set", charge
    )
    assert re.search(r"^Bill {9}\d.*^Peak charge  \d+\.\d\d EUR", out, re.MULTILINE | re.DOTALL)


def test_plan_reports_the_bill_alone_and_negative_for_a_profit(ems, tmp_path):
    case = tiny(tmp_path, [-1, 2, -3], pump={"start_cost": "5 EUR"}, store={})
    code, out, _ = ems("plan", case.path, "--from", "2024-01-01", "--horizon", "2 h", "--json")
    plan = json.loads(out)
    assert (code, plan["cost"]) == (0, pytest.approx(-100))
    assert plan["time"] == ["2024-01-01T00:00:00Z", "2024-01-01T01:00:00Z"]
    assert plan["values"]["pump.setpoint"] == pytest.approx([100, 0])


def test_a_time_without_an_offset_is_in_the_zone_of_the_site(ems, tmp_path):
    case = tiny(tmp_path, [1, 2], 10, site={"timezone": "Europe/Vienna"})
    _, out, _ = ems("plan", case.path, "--from", "2024-01-01T02:00", "--horizon", "1 h", "--json")
    assert json.loads(out)["cost"] == pytest.approx(20)


def test_plan_prints_a_table_and_its_warnings_apart(ems, tmp_path):
    code, out, err = ems("plan", tiny(tmp_path, [1, 2], 130).path, "--from", "2024-01-01")
    assert code == 0
    assert "pump.setpoint" in out
    assert "Cost: 300.00 EUR" in out
    assert "Bus heat is out of balance" in err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "start", "length", "named"),
    [
        ("simulate", "yesterday", "1 h", "--from"),
        ("simulate", "2024-02-30", "1 h", "--from"),
        ("simulate", "2024-01-01T00:00:30", "1 h", "--from"),
        ("simulate", "2024-01-01", "soon", "--duration"),
        ("simulate", "2024-01-01", "30", "--duration"),
        ("simulate", "2024-01-01", "3 kW", "--duration"),
        ("simulate", "2024-01-01", "0 h", "--duration"),
        ("simulate", "2024-01-01", "-1 h", "--duration"),
        ("simulate", "2024-01-01", "90 s", "--duration"),
        ("simulate", "2023-12-31T23:00", "2 h", "no value at 2023-12-31 23:00"),
        ("simulate", "2024-01-01", "3 h", "no value at 2024-01-01 02:00"),
        ("simulate", "2024-01-01T03:00", "3 h", "no value at 2024-01-01 05:00"),
        ("simulate", "2025-01-01", "1 h", "no value at 2025-01-01 00:00"),
        ("plan", "yesterday", "1 h", "--from"),
        ("plan", "2024-01-01", "soon", "--horizon"),
        ("plan", "2025-01-01", "1 h", "no value at 2025-01-01 00:00"),
    ],
)
def test_a_bad_time_or_a_period_without_prices_exits_2(ems, tmp_path, command, start, length, named):
    option = "--duration" if command == "simulate" else "--horizon"
    case = tiny(tmp_path, [1, 1, None, 1, 1], pad=False)
    code, out, err = ems(command, case.path, "--from", start, f"{option}={length}")
    assert (code, out) == (2, "")
    assert named in err


def test_a_trace_that_cannot_be_written_exits_2(ems, tmp_path):
    period, trace = ("--from", "2024-01-01", "--duration", "1 h"), tmp_path / "absent" / "trace.csv"
    code, _, err = ems("simulate", tiny(tmp_path, [1, 1]).path, *period, "--trace", trace)
    assert code == 2
    assert "trace.csv" in err
