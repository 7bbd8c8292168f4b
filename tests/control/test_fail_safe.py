"""Units that fail, plans that fail, and restarts."""

import json
from concurrent.futures import Future
from dataclasses import replace

import pytest

from ems.control.controller import Controller
from ems.control.decision import FallbackLevel
from ems.control.observer import Frame
from ems.control.planning.layer import Layer
from ems.control.planning.terminal_value import TerminalValues
from ems.optimize.problem import Status
from ems.simulation.twin.plant import Plant
from tests.control.test_plan_check import THERMOSTAT, Faulty, failing
from tests.sites import PUMP, START, at, kitchen

pytestmark = pytest.mark.slow

STEW = ("S", "a", "stew", 60)
SPARE = PUMP | {"max_output": "500 kW", "cop": 2}


def drive(controller, plant, minutes, extra=lambda minute: {}, obeys=lambda setpoints: setpoints):
    applied, decisions = {}, []
    for _ in range(minutes):
        readings = plant.readings() | extra((plant.time - START) // 60)
        decisions.append(controller.cycle(Frame(plant.time, readings, applied)))
        applied = decisions[-1].setpoints
        plant.advance(obeys(applied), 60)
    return decisions


def kinds(decision):
    return [alarm.kind for alarm in decision.alarms]


@pytest.mark.parametrize("flag", ["fault", "local"])
def test_a_pump_that_is_not_available_is_planned_around_and_used_again_afterwards(tmp_path, flag):
    site = kitchen(tmp_path, [STEW, ("T", "a", "stew", 200)], assets={"spare": SPARE}).site
    plant, controller = Plant(site, START, site.batches), Controller(site)
    decisions = drive(controller, plant, 260, lambda minute: {f"pump.{flag}": float(minute < 120)})
    assert not any(each.setpoints["pump.setpoint"] for each in decisions[:120])
    assert any(each.setpoints["spare.setpoint"] for each in decisions[:120])
    assert any(each.setpoints["pump.setpoint"] for each in decisions[120:])
    assert (kinds(decisions[60]), kinds(decisions[121])) == ([f"asset_{flag}"], [])
    assert plant.tally.affected == []


@pytest.mark.parametrize(
    "pump", [{}, dict.fromkeys(["min_output", "startup_output", "min_uptime", "min_downtime", "start_cost"])]
)
def test_a_fault_of_the_only_pump_names_the_batch_at_risk(tmp_path, pump):
    site = kitchen(tmp_path, [STEW], pump=pump).site
    decision = Controller(site).cycle(Frame(START, Plant(site, START, []).readings() | {"pump.fault": 1.0}))
    assert [alarm.key for alarm in decision.alarms] == [("asset_fault", "pump"), ("batch_at_risk", "S")]
    assert decision.setpoints == {"pump.setpoint": 0}


def test_a_pump_that_ignores_its_setpoint_raises_an_alarm_and_one_that_lags_does_not(tmp_path):
    case = kitchen(
        tmp_path, [STEW], pump={"response_time": "4 min"}, twin={"pump_lag": "2 min", "startup_loss": "6 kWh"}
    )
    deaf = drive(Controller(case.site), Plant(case.site, START, []), 70, obeys=lambda setpoints: {})
    assert "not_following" in kinds(deaf[-1])
    assert case.run(150).alarms == []


def test_each_failure_takes_one_step_down_the_ladder_and_recovery_is_automatic(tmp_path):
    site = kitchen(tmp_path, hysteresis=THERMOSTAT, control={"hlc": {"horizon": "1 h"}}).site
    solver, plant = Faulty(), Plant(site, START, [])
    controller, rungs = Controller(site, solver), []
    for fault in (
        None,
        lambda result: replace(result, status=Status.FEASIBLE),
        failing,
        failing,
        failing,
        failing,
        None,
    ):
        solver.fault = fault
        last = drive(controller, plant, 15)[-1]
        rungs.append(last.rung)
        # At 80 °C the thermostat runs the pump, which no plan had a reason to.
        assert (last.setpoints["pump.setpoint"] > 0) == (last.rung == FallbackLevel.HYSTERESIS) or len(rungs) == 7
    assert rungs == [
        FallbackLevel.NORMAL,
        FallbackLevel.INCUMBENT,
        *[FallbackLevel.LAST_HLC_PLAN] * 3,
        FallbackLevel.HYSTERESIS,
        FallbackLevel.NORMAL,
    ]


@pytest.mark.parametrize(
    ("part", "layer", "alarm", "level"),
    [
        *((part, "hlc", "no_plan", FallbackLevel.LAST_HLC_PLAN) for part in ("survey", "problem", "plan")),
        ("survey", "llc", "fallback", FallbackLevel.HYSTERESIS),
    ],
)
def test_an_exception_in_planning_shows_in_every_cycle_until_it_is_over(
    tmp_path, monkeypatch, part, layer, alarm, level
):
    site = kitchen(tmp_path, hysteresis=THERMOSTAT).site
    controller, plant, works = Controller(site), Plant(site, START, []), getattr(Layer, part)
    drive(controller, plant, 15)
    with monkeypatch.context() as patch:
        patch.setattr(Layer, part, lambda self, *given: 1 / 0 if self.name == layer else works(self, *given))
        decisions = drive(controller, plant, 30)
    assert {(each.rung, *kinds(each)) for each in decisions} == {(level, alarm)}
    assert "ZeroDivisionError" in decisions[-1].alarms[0].message
    assert [(each.rung, each.alarms) for each in drive(controller, plant, 1)] == [(FallbackLevel.NORMAL, [])]


def test_the_rules_take_over_if_no_hlc_plan_can_ever_be_prepared(tmp_path, monkeypatch):
    site = kitchen(tmp_path, hysteresis=THERMOSTAT).site
    monkeypatch.setattr(TerminalValues, "at", lambda *_: 1 / 0)
    decisions = drive(Controller(site), Plant(site, START, []), 20)
    assert {(each.rung, *kinds(each)) for each in decisions} == {(FallbackLevel.HYSTERESIS, "no_plan")}
    assert decisions[0].setpoints["pump.setpoint"] > 0


def test_a_running_pump_is_left_running_while_the_first_plan_is_being_solved(tmp_path):
    class Slow:
        def submit(self, problem):
            return Future()

    site = kitchen(tmp_path).site
    readings = Plant(site, START, []).readings() | {"pump.output": 300.0}
    assert Controller(site, Slow(), hlc_waits=False).cycle(Frame(START, readings)).setpoints == {"pump.setpoint": 300}


def restarted(site, controller):
    fresh = Controller(site)
    fresh.restore(json.loads(json.dumps(controller.snapshot(), allow_nan=False)))
    return fresh


def test_a_restart_resumes_the_running_batch_and_the_dwell_time(tmp_path):
    site = kitchen(tmp_path, [("R", "b", "soup", 5), STEW], production={"start_deviation": "30 min"}).site
    plant, before = Plant(site, START, site.batches), Controller(site)
    drive(before, plant, 70)
    after = restarted(site, before)
    for controller in (before, after):
        controller.cycle(Frame(plant.time, plant.readings()))
    resumed, uninterrupted = (controller.predictor.tracker.running["a"] for controller in (after, before))
    assert (resumed.batch.id, resumed.started) == ("S", at(60))
    assert resumed.estimate.rest() == uninterrupted.estimate.rest()
    assert after.observer.states["pump"] == before.observer.states["pump"]
    assert after.observer.states["pump"].since >= START
    assert after.predictor.tracker.pending == []


def test_a_restart_keeps_waiting_for_a_batch_that_is_very_late(tmp_path):
    site = kitchen(tmp_path, [STEW], [("S", "a", "stew", 170)]).site
    plant, before = Plant(site, START, [replace(site.batches[0], start=at(170))]), Controller(site)
    drive(before, plant, 150)
    decisions = drive(restarted(site, before), plant, 80)
    assert [(each.batch.id, each.status) for made in decisions for each in made.batches][-1] == ("S", "finished")
    assert plant.tally.affected == []


def test_a_batch_that_follows_another_within_an_outage_is_told_apart(tmp_path):
    site = kitchen(tmp_path, [STEW, ("T", "a", "stew", 200)], temperature=95).site
    plant, before = Plant(site, START, site.batches), Controller(site)
    drive(before, plant, 70)
    plant.advance({"pump.setpoint": 200}, 60 * 139)
    plant.advance({}, 60)
    after = restarted(site, before)
    changed = after.cycle(Frame(plant.time, plant.readings())).batches
    assert {each.batch.id: each.status for each in changed} == {"S": "finished", "T": "running"}


def test_a_snapshot_from_the_future_is_ignored(tmp_path):
    site = kitchen(tmp_path, [STEW]).site
    before = Controller(site)
    drive(before, Plant(site, START, site.batches), 70)
    after = restarted(site, before)
    after.cycle(Frame(START, Plant(site, START, []).readings()))
    assert [each.batch.id for each in after.predictor.tracker.pending] == ["S"]
