"""Corrupted solutions are refused, and control goes on without them."""

from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest

from ems.control.controller import Controller
from ems.control.decision import Source
from ems.control.observer import Frame
from ems.control.planning.layer import Layer
from ems.optimize.problem import Result, Status
from ems.optimize.solve.planner import solve
from ems.prediction.predictor import Predictor
from ems.simulation.twin.plant import Plant
from tests.sites import START, at, kitchen, tiny

PUMP = {
    "min_output": "20 kW",
    "startup_output": "40 kW",
    "shutdown_output": "50 kW",
    "ramp": "30 kW/min",
    "min_uptime": "2 min",
    "min_downtime": "2 min",
}
THERMOSTAT = {"pump": {"storage": "tank", "on_below": "85 degC", "off_above": "95 degC"}}


class Faulty:
    """Solves, then hands the result to `fault`, if there is one."""

    def __init__(self, fault=None):
        self.fault = fault

    def submit(self, problem):
        future, result = Future(), solve(problem)
        future.set_result(self.fault(result) if self.fault else result)
        return future


def failing(result):
    return Result(Status.FAILED, message="time limit reached")


def not_a_number(result):
    return replace(result, solution=np.full_like(result.solution, np.nan))


def overwriting(site, block, variable, values):
    program = Layer("hlc", site, site.control.hlc, Predictor(site)).program

    def fault(result):
        program.variables(block, result.solution)[variable][:] = values
        return result

    return fault


def first_cycle(site, solver):
    return Controller(site, solver).cycle(Frame(START, Plant(site, START, []).readings()))


@pytest.fixture
def site(tmp_path):
    assets = {"second": {"type": "grid", "bus": "power", "price": "9 EUR/kWh", "max_import": "5 kW"}}
    return tiny(tmp_path, 1, step=1, steps=6, pump=PUMP, store={"initial_soc": 0.9}, assets=assets).site


def test_a_sound_solution_is_used(site):
    decision = first_cycle(site, Faulty())
    assert (decision.source, decision.alarms) == (Source.HLC, [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("block", "variable", "values", "reason"),
    [
        ("pump", "output", [40, 70, 100, 120, 100, 100], "outside its output range"),
        ("pump", "output", [30, 30, 10, 30, 30, 30], "outside its output range"),
        ("pump", "output", [0, 0, -30, 0, 0, 0], "outside its output range"),
        ("pump", "output", [40, 80, 80, 80, 80, 80], "ramps too fast"),
        ("pump", "output", [40, 70, 30, 30, 30, 30], "ramps too fast"),
        ("pump", "output", [0, 50, 50, 50, 50, 50], "above its start-up output"),
        ("pump", "output", [40, 60, 0, 0, 0, 0], "above its shut-down output"),
        ("pump", "output", [0, 30, 0, 0, 0, 0], "minimum uptime"),
        ("pump", "output", [30, 30, 0, 30, 30, 30], "minimum downtime"),
        ("pump", "output", [0, 0, np.nan, 0, 0, 0], "not finite"),
        ("pump", "output", [30] * 6, "does not follow"),
        ("store", "content", [500] * 6, "store.soc does not follow"),
        ("store", "content", [np.nan] * 6, "store.soc does not follow"),
        ("second", "power", [6] * 6, "outside its import range"),
    ],
)
def test_a_corrupted_solution_is_refused_with_its_reason(site, block, variable, values, reason):
    decision = first_cycle(site, Faulty(overwriting(site, block, variable, values)))
    assert (decision.source, decision.plans) == (Source.HYSTERESIS, [])
    alarms = {alarm.kind: alarm.message for alarm in decision.alarms}
    assert set(alarms) == {"no_plan", "fallback"}
    assert reason in alarms["no_plan"]


def test_a_solution_of_the_wrong_length_is_refused(site):
    decision = first_cycle(site, Faulty(lambda result: replace(result, solution=result.solution[:3])))
    assert decision.source == Source.HYSTERESIS


@pytest.mark.parametrize("fault", [failing, not_a_number])
def test_the_last_plan_stays_in_force_until_it_ends_and_then_hysteresis_does(tmp_path, fault):
    site, solver = tiny(tmp_path, [3, 1, 2], [0, 0, 60], store={}).site, Faulty()
    controller, readings = Controller(site, solver), Plant(site, START, []).readings()
    assert controller.cycle(Frame(START, readings)).setpoints == {"pump.setpoint": 0}
    solver.fault = fault
    kept = controller.cycle(Frame(at(60), readings))
    assert (kept.source, kept.setpoints) == (Source.HLC, {"pump.setpoint": pytest.approx(100)})
    assert [alarm.kind for alarm in kept.alarms] == ["no_plan"]
    ended = controller.cycle(Frame(at(180), readings))
    assert (ended.source, ended.setpoints) == (Source.HYSTERESIS, {"pump.setpoint": 100})
    solver.fault = None
    recovered = controller.cycle(Frame(at(240), readings))
    assert recovered.source == Source.HLC
    assert not {"no_plan", "fallback"} & {alarm.kind for alarm in recovered.alarms}


@pytest.mark.parametrize("fault", [failing, not_a_number])
def test_hysteresis_takes_over_when_the_llc_needs_a_plan_and_gets_none(tmp_path, fault):
    site = kitchen(tmp_path, temperature=80, hysteresis=THERMOSTAT).site
    controller, readings = Controller(site, Faulty(failing), Faulty(fault)), Plant(site, START, []).readings()
    decision = controller.cycle(Frame(START, readings | {"a.active": 1.0}))
    assert (decision.source, decision.setpoints) == (Source.HYSTERESIS, {"pump.setpoint": 500})
    assert "fallback" in [alarm.kind for alarm in decision.alarms]


def test_the_llc_alone_serves_a_batch_when_the_hlc_never_has_a_plan(tmp_path):
    site = kitchen(tmp_path, [("S", "a", "stew", 30)], temperature=75).site
    plant, controller, applied = Plant(site, START, site.batches), Controller(site, Faulty(failing)), {}
    while plant.time < at(70):
        applied = controller.cycle(Frame(plant.time, plant.readings(), applied)).setpoints
        plant.advance(applied, 60)
    assert (plant.tally.batches, plant.tally.affected, plant.tally.trips) == (1, [], 0)
