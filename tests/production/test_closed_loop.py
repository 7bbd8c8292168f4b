import json
import pickle
from dataclasses import replace
from itertools import pairwise

import pytest

from ems.control.controller import Controller
from ems.control.decision import Source
from ems.control.overrides import Override
from ems.control.planning.solving import InlineSolver
from ems.optimize.problem import Result, Status
from ems.series.series import Series
from ems.simulation.plc.mapping import simulated_overlay
from ems.simulation.twin.plant import Plant
from tests.live.rig import LiveRig
from tests.production.shops import GOOD, line, messages, order, shop, shortfalls, task
from tests.sites import START, at, merged

LAYERS = {"hlc alone": "none", "both": {"step": "10 min", "horizon": "30 min"}}
UNMEASURED = ("stock", "owed", "throughput")


def down(machine, time, duration="1 h"):
    return {"twin": {"events": [{"asset": machine, "at": time, "duration": duration, "fault": True}]}}


class Loop:
    """The controller on the twin. `hidden` signals have no tag."""

    def __init__(self, case, hidden=(), solver=None):
        self.site, self._hidden, self._solver = case.site, hidden, solver
        self.plant, self.controller = (
            Plant(case.site, START, (), case.configuration.twin),
            Controller(case.site, solver),
        )
        self.decisions, self._applied = [], {}

    def until(self, hour, restarting=False):
        while self.plant.time < at(60 * hour):
            if restarting:
                self.restart()
            frame = self.plant.frame(self._applied)
            readings = {name: value for name, value in frame.readings.items() if not name.endswith(self._hidden)}
            self.decisions.append(self.controller.cycle(replace(frame, readings=readings)))
            self._applied = self.decisions[-1].setpoints
            self.plant.advance(self._applied, self.site.control.cycle)
        return self

    def restart(self):
        snapshot = json.loads(json.dumps(self.controller.snapshot(), allow_nan=False))
        self.controller, self._applied = Controller(self.site, self._solver), {}
        self.controller.restore(snapshot)
        return self

    def reprice(self, prices):
        old = self.site.series["price"]
        values = old.values.copy()
        values[: len(prices)] = prices
        self.controller.update_series({"price": Series(old.starts, old.ends, values)})
        return self

    def runs(self, name):
        return [((run.start - START) / 3600, (run.end - START) / 3600) for run in self.plant.devices[name].runs]

    @property
    def alarms(self):
        return [alarm for decision in self.decisions for alarm in decision.alarms]


def bakery(folder, llc="none", **sections):
    """The cheap hours are just enough for the oven, whose run may not be interrupted."""
    return line(
        folder,
        [9, 9, 1, 1, 1, 1, 8, 9, 9, 9] + [9] * 38,
        step=30,
        steps=20,
        mill={"rate": "20 t/h"},
        make={"min_uptime": "1 h", "min_downtime": "30 min", "max_interruptions": 2},
        bake={"kind": "uninterruptible"},
        order=order(40, 10),
        sections=merged({"control": {"llc": llc}}, sections),
    )


@pytest.mark.slow
@pytest.mark.parametrize("hidden", [(), UNMEASURED], ids=["measured", "counted"])
@pytest.mark.parametrize("llc", LAYERS.values(), ids=LAYERS)
def test_with_a_machine_down_for_an_hour_the_order_is_still_met(tmp_path, llc, hidden):
    loop = Loop(bakery(tmp_path, llc, **down("oven", "03:00")), hidden).until(3.5).restart().until(10.5)
    assert shortfalls(loop) == [0]
    assert loop.runs("bake") == [(2, 3), (4, 7)]
    assert {alarm.kind for alarm in loop.alarms} == {"asset_fault"}
    assert loop.decisions[-1].computed["meal.stock"] == pytest.approx(loop.plant.devices["meal"].level)


@pytest.mark.slow
def test_a_fault_between_two_plans_replans_in_that_cycle(tmp_path):
    loop = Loop(bakery(tmp_path, LAYERS["both"], **down("oven", "03:10"))).until(10)
    (first,) = (decision for decision in loop.decisions if decision.time == at(190))
    assert ([plan.layer for plan in first.plans], first.setpoints["bake.setpoint"]) == (["hlc", "llc"], 0)
    assert shortfalls(loop) == [0]


def test_an_uninterruptible_task_runs_on_empty_while_its_supply_is_down(tmp_path):
    case = line(
        tmp_path,
        [1] * 4 + [5] * 30,
        steps=8,
        bake={"kind": "uninterruptible"},
        order=order(40, 8),
        sections=down("mill", "01:00"),
    )
    loop = Loop(case, UNMEASURED).until(8)
    assert (loop.runs("bake"), shortfalls(loop)) == ([(0, 5)], [0])


@pytest.mark.parametrize(("kind", "runs"), [("interruptible", [(0, 1), (3, 5)]), ("uninterruptible", [(0, 3)])])
def test_new_prices_move_only_what_may_be_interrupted_also_after_a_restart(tmp_path, kind, runs):
    case = shop(tmp_path, [1, 1, 1, 5, 5, 6], make={"kind": kind}, order=order(30, 6))
    assert Loop(case).until(1).restart().reprice([1, 99, 99, 5, 5, 6]).until(6).runs("make") == runs


def test_an_uninterruptible_run_is_not_shortened_when_its_work_is_no_longer_needed(tmp_path):
    loop = Loop(shop(tmp_path, [1, 1, 1, 5], make={"kind": "uninterruptible"}, order=order(30, 4))).until(1)
    loop.plant.devices["goods"].level = 30
    assert loop.restart().until(4).runs("make") == [(0, 3)]


def test_interruptions_and_quantities_are_remembered_through_a_restart_in_every_cycle(tmp_path):
    case = shop(tmp_path, [1, 9, 2, 9, 9, 3, 4, 9], make={"max_interruptions": 1}, order=order(30, 8))
    loop = Loop(case, UNMEASURED).until(2, restarting=True)
    # With its start forgotten, it would now take the two cheapest hours apart.
    loop.restart().reprice([1, 9, 2, 9, 9, 3, 4, 1]).until(8)
    assert (loop.runs("make"), shortfalls(loop)) == ([(0, 1), (6, 8)], [0])


def test_a_short_horizon_does_not_put_off_work_until_it_is_too_late(tmp_path):
    falling = list(range(60, 0, -1))
    case = line(tmp_path, falling, steps=3, bake={"kind": "uninterruptible"}, order=order(120, 20))
    loop = Loop(case).until(20)
    assert (shortfalls(loop), len(loop.runs("bake")), loop.alarms) == ([0], 1, [])


@pytest.mark.slow
def test_raw_material_that_runs_out_is_foreseen_and_what_is_owed_follows_its_delivery(tmp_path):
    truck = {"type": "delivery", "material": "ore", "quantity": "500 t", "at": "2024-01-04T00:00"}
    case = shop(
        tmp_path, [1] * 100, step=240, steps=6, ore={"initial_stock": "100 t"}, truck=truck, order=order(40, "20:00")
    )
    loop = Loop(case, UNMEASURED).until(96)
    assert messages(loop, "material_short")[0] == "ore runs out: it lacks 20 t for what is due by 2024-01-03 20:00."
    assert (
        messages(loop, "order_late") == ["Order order still lacks 20 t. The plan makes it up by 2024-01-04 04:00."] * 2
    )
    assert shortfalls(loop) == pytest.approx([0, 0, 20, 0])
    assert not loop.decisions[-1].alarms


def test_measured_goods_that_wait_for_their_truck_pay_off_what_is_owed_only_once(tmp_path):
    case = shop(
        tmp_path, [1] * 9, steps=2, ore={"initial_stock": "0 t"}, goods={"initial_stock": "10 t"}, order=order(30, 1)
    )
    loop = Loop(case, ("owed",))
    for hour in (1, 2, 3, 4):
        loop.until(hour).plant.devices["goods"].level = 10
    assert [decision.computed["order.owed"] for decision in loop.decisions] == [0, 20, 20, 20]


def test_plans_work_around_an_operator_who_holds_a_task_off(tmp_path):
    loop = Loop(shop(tmp_path, [1, 1, 1, 5, 5], make={"kind": "uninterruptible"}, order=order(30, 5))).until(1)
    loop.controller.override([Override("make", 0.0, at(120))])
    loop.until(2).controller.override([])
    assert (loop.until(5).runs("make"), shortfalls(loop)) == ([(0, 1), (2, 4)], [0])


class Broken(InlineSolver):
    def submit(self, problem):
        future = super().submit(replace(problem, time_limit=0.0, structure=None))
        future.result = lambda: Result(Status.FAILED, message="broken")
        return future


@pytest.mark.slow
@pytest.mark.parametrize("llc", LAYERS.values(), ids=LAYERS)
def test_without_any_plan_the_rules_meet_the_order_through_a_fault(tmp_path, llc):
    loop = Loop(bakery(tmp_path, llc, **down("oven", "01:00")), UNMEASURED, Broken()).until(10)
    assert {decision.rung for decision in loop.decisions} == {"hysteresis"}
    assert loop.decisions[0].source == (Source.HYSTERESIS if llc == "none" else Source.LLC)
    assert (shortfalls(loop), loop.runs("bake")) == ([0], [(0, 1), (2, 5)])


@pytest.mark.slow
def test_the_baseline_makes_the_order_at_once_and_costs_more(tmp_path):
    case = bakery(tmp_path, **down("oven", "03:00"))
    baseline, planned = case.run(600, "hysteresis"), case.run(600)
    assert max(baseline["goods.stock"]) == pytest.approx(40, abs=0.2)
    assert baseline["bake.setpoint"][0] == 1
    assert planned.figures.cost < 0.5 * baseline.figures.cost


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"bake": {"machines": "mill", "max_interruptions": 0}, "make": {"max_interruptions": 1}},
        {"oven": {"rate": "40 t/h"}, "bake": {"max_interruptions": 1}},
        {"oven": {"rate": "5 t/h"}, "silo": {"type": "material_store", "capacity": "4 t"}, "meal": {"store": "silo"}},
        {"grid": {"max_import": "15 kW"}},
        {"cakes": GOOD, "party": order(20, 3, "cakes"), "ice": task("oven", "ore", "cakes")},
    ],
    ids=["shared machine", "few starts", "small store", "grid limit", "earlier deadline"],
)
def test_the_rules_keep_the_limits(tmp_path, changes):
    case = line(tmp_path, [1] * 8, order=order(30, 8), **changes)
    run = case.run(481, "hysteresis")
    for name, asset in case.site.assets.items():
        if asset.type == "order":
            assert max(run[f"{name}.owed"]) == 0
        if asset.type == "task":
            on = run[f"{name}.on"]
            assert sum(a < b for a, b in pairwise(on)) <= (asset.limits.daily_starts or 12)
    assert run.figures.unserved_kwh == 0
    assert max(run["meal.stock"]) <= (4.01 if "silo" in changes else 31)


def test_a_site_can_go_to_a_worker_process(tmp_path):
    case = bakery(tmp_path)
    case.plan()
    site = pickle.loads(pickle.dumps(case.site))
    assert site.assets["bake"].coupling is site.assets["meal"].coupling is site.couplings[0]


@pytest.mark.slow
async def test_the_service_runs_the_tasks_over_modbus_through_a_fault_and_a_restart(tmp_path, monkeypatch):
    def without_gauges(*arguments):
        overlay = simulated_overlay(*arguments)
        for plc in overlay["plcs"].values():
            plc["tags"] = {name: tag for name, tag in plc["tags"].items() if not name.endswith(UNMEASURED)}
        return overlay

    monkeypatch.setattr("tests.live.rig.simulated_overlay", without_gauges)
    sections = merged(down("oven", "00:02", "2 min"), {"control": {"llc": {"horizon": "4 min"}}})
    quick = {"mill": {"rate": "60 t/h"}, "oven": {"rate": "60 t/h", "repair_time": "2 min"}}
    tasks = {
        "make": {"kind": "constant"},
        "bake": {"kind": "uninterruptible"},
        "order": order(6, "00:10", buffer="4 min"),
    }
    rig = LiveRig(line(tmp_path, [1], step=2, steps=6, sections=sections, **quick, **tasks))
    async with rig.serving():
        twin = rig.twin
        async with rig.running():
            assert (await twin.cycles(1))["bake.throughput"] == pytest.approx(60)
            await twin.cycles(1)
            assert ("asset_fault", "oven") in await rig.alarms()
            assert await twin.held("bake.setpoint") == 0
            await twin.cycles(3)
            await rig.stored()
        async with rig.running():
            await twin.cycles(2)
            assert rig.service.last.decision.computed["goods.stock"] == pytest.approx(5)
            assert (await rig.get("schedules/hlc"))["values"]["bake.on"][0] == 1
            await twin.cycles(3)
            for route in ("assets", "status", "history", "schedules/llc"):
                await rig.get(route)
    assert shortfalls(twin) == [0]
    assert [(run.start, run.end) for run in twin.plant.devices["bake"].runs] == [(at(0), at(2)), (at(4), at(8))]
