import json
from concurrent.futures import Future

import pytest

from ems.cli import main
from ems.control.decision import Source
from ems.control.overrides import Override
from ems.control.planning.solving import InlineSolver
from ems.optimize.problem import Result, Status
from ems.series.series import Series
from tests.flexible.rig import BOTH_LAYERS, Loop, brief, measures, offering
from tests.sites import at

ONCE = {"usages": [0, 1]}
SHORT = {"holding": "10 min"}
COSTLY = SHORT | {"direction": "increase"}
LAYERS = pytest.mark.parametrize("control", [None, BOTH_LAYERS], ids=["hlc", "both"])
FOLLOWS = {"trigger": "a", "requires": "b", "after": "20 min"}


class Slow(InlineSolver):
    """Each plan is ready one cycle after it was asked for."""

    def __init__(self):
        self.waiting = []

    def submit(self, problem):
        self.waiting.append((Future(), super().submit(problem).result()))
        return self.waiting[-1][0]

    def run(self, loop, first, last):
        for minute in range(first, last):
            loop.until(minute + 1)
            while self.waiting:
                future, result = self.waiting.pop()
                future.set_result(result)
        return loop


class Breakable(InlineSolver):
    is_broken = False

    def submit(self, problem):
        if not self.is_broken:
            return super().submit(problem)
        future = Future()
        future.set_result(Result(Status.FAILED, message="broken"))
        return future


def pair(folder, control, prices=(0, 600, 5, 5, 5, 5), **more):
    """`a` pays at minute 10, and `b` must follow at minute 30, at a loss."""
    loads = {"a": SHORT | {"activation_cost": "1 EUR"}, "b": COSTLY}
    return offering(folder, list(prices), FOLLOWS, step=10, control=control, **(loads | more))


def reprice(loop, values):
    spot = loop.site.series["spot"]
    changed = spot.values.copy()
    changed[: len(values)] = values
    loop.controller.update_series({"spot": Series(spot.starts, spot.ends, changed)})


@pytest.mark.slow
@LAYERS
def test_it_runs_what_the_single_plan_holds(tmp_path, control):
    ramps = {
        "activation_gradient": "150 kW/min",
        "deactivation_gradient": "0.1 MW/min",
        "holding": ["10 min", "20 min"],
    }
    profile = {"power": None, "holding": None, "power_profiles": [["1 MW", "-0.5 MW"]], "profile_step": "15 min"}
    loads = {"a": ONCE | ramps, "b": COSTLY, "c": ONCE | profile | {"activation_cost": "2 EUR"}}
    case = offering(tmp_path, [1, 60, 90, 80, 30, 1, 1, 1], FOLLOWS, step=10, control=control, **loads)
    planned, loop = case.plan(), Loop(case).until(80)
    assert loop.ran == brief(measures(case, planned))
    assert {each[0] for each in loop.ran} == set(loads)
    assert loop.plant.tally.cost == pytest.approx(planned.bill)


@LAYERS
def test_a_measure_runs_as_begun_when_the_prices_turn(tmp_path, control):
    case = offering(tmp_path, [50, 50, 50, -1], step=10, control=control, a={"holding": ["10 min", "30 min"]} | ONCE)
    loop = Loop(case).until(10)
    reprice(loop, [-900] * 3)
    loop.until(40)
    cycles = len(loop.decisions) // 4
    assert loop.sent("a.setpoint") == [1000] * 3 * cycles + [0] * cycles


@pytest.mark.slow
@LAYERS
@pytest.mark.parametrize("hidden", [(), ("last_measure",)], ids=["echo", "no echo"])
def test_restarts_lose_no_start_count_regeneration_or_dependency(tmp_path, control, hidden):
    rules = FOLLOWS, {"trigger": "a", "excludes": "c", "after": ["0 min", "30 min"]}
    loads = {"a": {"holding": "20 min"} | ONCE, "b": COSTLY, "c": SHORT | {"regeneration": "10 min", "power": "1 kW"}}
    control = (control or {}) | {"mode": "auto"}
    case = offering(tmp_path, [90, 80, 20, 10, 60, 50, 40, 0], *rules, step=10, steps=4, control=control, **loads)
    loop = Loop(case, hidden=hidden)
    for minute in (1, 21, 41):
        loop.until(minute).restart()
    assert loop.until(80).ran == [("a", 0, 20), ("b", 20, 10), ("c", 40, 10), ("c", 60, 10)]
    assert [loop.counted(name) for name in "abc"] == [[0], [20], [40, 60]]


def test_counts_begin_anew_at_local_midnight(tmp_path):
    tokyo = {"site": {"timezone": "Asia/Tokyo"}}
    case = offering(tmp_path, list(range(90, 70, -1)), steps=3, sections=tokyo, a={"usages": [0, 2]})
    assert [start // 60 for _, start, _ in Loop(case).until(19 * 60).ran] == [0, 1, 15, 16]


def test_a_least_usage_is_met_though_the_horizon_never_sees_the_end_of_the_day(tmp_path):
    forced = {"direction": "increase", "usages": [2, 2], "valid": "02:00-09:00", "regeneration": "2 h"}
    loop = Loop(offering(tmp_path, list(range(90, 70, -1)), steps=3, a=forced)).until(10 * 60)
    assert (len(loop.ran), loop.messages("usage_unmet")) == (2, set())


@pytest.mark.slow
@LAYERS
def test_in_shadow_mode_nothing_counts_as_started(tmp_path, control):
    loop = Loop(pair(tmp_path, control)).until(11, writes=False).restart().until(40, writes=False)
    assert (max(loop.sent("a.setpoint")), max(loop.sent("b.setpoint"))) == (1000, 0)
    assert loop.counted("a") == []


def test_a_start_that_the_plc_does_not_take_is_not_counted(tmp_path):
    loop = Loop(pair(tmp_path, None)).until(50, shown={"a.last_measure": 0})
    assert (max(loop.sent("a.setpoint")), loop.counted("a"), max(loop.sent("b.setpoint"))) == (1000, [], 0)


@pytest.mark.slow
@LAYERS
@pytest.mark.parametrize("flag", ["b.fault", "b.local", "a.local"])
@pytest.mark.parametrize("breaks", [False, True], ids=["replanned", "old plan"])
def test_no_trigger_starts_unless_both_loads_are_available(tmp_path, control, flag, breaks):
    solver = Breakable()
    loop = Loop(pair(tmp_path, control), solver).until(10)
    solver.is_broken = breaks
    assert loop.until(20, shown={flag: 1}).ran == []


def test_an_operator_who_holds_the_dependent_load_off_holds_the_trigger_too(tmp_path):
    loop = Loop(pair(tmp_path, None))
    loop.controller.override([Override("b", 0, at(40))])
    assert loop.until(40).ran == []


def test_a_fault_cuts_a_measure_short_and_a_start_that_it_prevents_is_reported(tmp_path):
    events = [
        {"asset": name, "at": "00:13", "duration": f"{n} min", "fault": True} for name, n in (("a", 2), ("b", 30))
    ]
    loop = Loop(pair(tmp_path, BOTH_LAYERS, sections={"twin": {"events": events}})).until(41)
    assert loop.ran == [("a", 10, 3)]
    assert sum(loop.sent("a.setpoint")) == 3000
    assert loop.messages("dependency_unmet") > {
        f"b {verb} start 20 min after a, which began at 2024-01-01 00:10." for verb in ("cannot", "did not")
    }


def test_the_fallback_ends_what_runs_and_starts_only_what_is_owed(tmp_path):
    solver, c = Breakable(), SHORT | {"valid": "00:30-00:40"}
    case = pair(tmp_path, None, a={"holding": "20 min", "valid": "00:10-00:20"}, c=c, prices=(0, 600, 5, 5, 5, 5))
    loop = Loop(case, solver).until(20)
    solver.is_broken = True
    loop.restart().until(50)
    assert {decision.source for decision in loop.decisions[2:]} == {Source.HYSTERESIS}
    assert (loop.ran, loop.sent("a.setpoint")) == ([("a", 10, 20), ("b", 30, 10)], [0, 1000, 1000, 0, 0])


def test_a_plan_that_comes_a_minute_late_loses_no_measure(tmp_path):
    solver = Slow()
    case = offering(tmp_path, [90, 80, 5, -1], FOLLOWS, step=10, steps=5, control=BOTH_LAYERS, a=SHORT, b=COSTLY)
    loop = Loop(case, solver, hlc_waits=False)
    # Each is held in full, so the next one is a minute late too, and no later.
    expected = [("a", 1, 10), ("a", 11, 10), ("b", 20, 10), ("a", 21, 10), ("b", 30, 10), ("b", 40, 10)]
    assert [each for each in solver.run(loop, 0, 50).ran if each[1] < 25 or each[0] == "b"] == expected
    assert not loop.messages("no_plan") | loop.messages("dependency_unmet")


def test_a_late_plan_knows_what_the_plan_before_it_starts_meanwhile(tmp_path):
    solver = Slow()
    loop = solver.run(Loop(pair(tmp_path, BOTH_LAYERS), solver, hlc_waits=False), 0, 10)
    reprice(loop, [0, -600])
    solver.run(loop, 10, 12)
    assert loop.controller.hlc.plan.signals()["b.setpoint"][2] == 1000
    assert solver.run(loop, 12, 40).ran == [("a", 10, 10), ("b", 11, 10), ("b", 30, 10)]


def test_the_llc_corrects_a_store_around_a_running_measure(tmp_path):
    battery = {
        "type": "battery",
        "bus": "power",
        "capacity": "2 MWh",
        "max_charge_power": "0.1 MW",
        "max_discharge_power": "1 MW",
    }
    parts = {"grid": {"max_import": "2.5 MW"}, "plant": {"type": "demand", "bus": "power", "load": "1.5 MW"}}
    parts["sections"] = {"twin": {"events": [{"asset": "plant", "at": "00:00", "duration": "1 h", "load": "0.3 MW"}]}}
    ramped = {"direction": "increase", "holding": "2 min", "activation_gradient": "1 MW/min", "usages": [0, 1]}
    case = offering(tmp_path, [-90, 0], step=10, control=BOTH_LAYERS, **parts, battery=battery, a=ramped)
    run = case.run(10)
    assert any(plan.layer == "llc" and plan.status != Status.FOLLOWED for each in run.decisions for plan in each.plans)
    assert run["a.power"][:4] == pytest.approx([500, 1000, 1000, 0])
    # Without the battery, it would be 10 kWh.
    assert run.figures.unserved_kwh < 0.01


def test_simulate_lists_what_really_ran(tmp_path, capsys):
    command = ["simulate", str(pair(tmp_path, None).path), "--from", "2024-01-01", "--duration", "35 min"]
    assert main([*command, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    found = [(each["load"], each["end"][11:16], each["power_kw"], each["profit"]) for each in result["measures"]]
    assert found == [("a", "00:20", 1000, 99), ("b", "00:35", 1000, pytest.approx(-5 / 12, abs=1e-5))]
    assert result["cost"] == pytest.approx(5 / 12 - 99)
    assert main(command) == 0
    assert "a decrease 2024-01-01 00:10 10 min 1000.0 kW 99.00 EUR" in " ".join(capsys.readouterr().out.split())
