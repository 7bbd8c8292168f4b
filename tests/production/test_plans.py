"""Single plans whose optimum is worked out by hand."""

import json
from pathlib import Path

import pytest

from ems.cli import main
from ems.control.planning.layer import Layer, NoPlanError
from ems.control.planning.single_plan import plan_once
from ems.site.loader import load
from tests.production.shops import GOOD, MACHINE, line, messages, order, shop, task
from tests.sites import START

ZIGZAG = [1, 9, 2, 8, 3, 7]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "on"),
    [
        ({}, [1, 0, 1, 0, 1, 0]),
        ({"kind": "uninterruptible"}, [1, 1, 1, 0, 0, 0]),
        ({"max_interruptions": 1}, [1, 0, 1, 1, 0, 0]),
        ({"min_uptime": "2 h"}, [1, 1, 1, 0, 0, 0]),
        ({"min_downtime": "2 h", "valid": "01:00-06:00"}, [0, 0, 1, 1, 1, 0]),
        ({"valid": ["00:30-04:00", "05:00-07:00"]}, [0, 0, 1, 1, 0, 1]),
        ({"start_cost": "40 EUR"}, [1, 1, 1, 0, 0, 0]),
        ({"kind": "constant"}, [1] * 6),
    ],
)
def test_a_task_takes_the_cheapest_steps_that_its_limits_allow(tmp_path, keys, on):
    planned = shop(tmp_path, ZIGZAG, make=keys, order=order(30, 6)).plan()
    assert planned["make.on"] == on
    assert planned.bill == pytest.approx(10 * sum(price * runs for price, runs in zip(ZIGZAG, on, strict=True)))
    assert not planned.alarms


def test_the_order_leaves_the_stock_at_its_deadline_and_an_odd_one_counts_for_the_step_before(tmp_path):
    planned = shop(tmp_path, [5, 4, 1, 1], goods={"initial_stock": "3 t"}, order=order(10, 2.5)).plan()
    assert (planned["make.on"], planned["goods.stock"]) == ([0, 1, 0, 0], [3, 3, 3, 3])


def test_a_task_waits_for_its_material_and_a_store_limits_how_far_ahead_it_is_made(tmp_path):
    prices, dear = [1, 2, 9, 5], {"valid": "02:00-04:00"}
    assert line(tmp_path / "a", prices, bake=dear, order=order(20, 4)).plan()["make.on"] == [1, 1, 0, 0]
    silo = {"silo": {"type": "material_store", "capacity": "10 t"}, "meal": {"store": "silo"}}
    assert line(tmp_path / "b", prices, bake=dear, order=order(20, 4), **silo).plan()["make.on"] == [1, 0, 0, 1]


def test_materials_share_a_store_and_an_order_needs_room_until_it_leaves(tmp_path):
    silo = {"silo": {"type": "material_store", "capacity": "25 t"}, "goods": {"store": "silo"}}
    other = {"type": "material", "store": "silo", "initial_stock": "10 t"}
    planned = shop(tmp_path, [1, 1], other=other, order=order(20, 2), **silo).plan()
    assert planned["order.owed"] == pytest.approx([0, 5])


def test_tasks_take_turns_on_a_machine_and_draw_for_all_their_machines(tmp_path):
    fan = {"type": "machine", "demands": {"power": "5 kW"}}
    planned = line(tmp_path, [3, 1, 2], fan=fan, bake={"machines": ["mill", "fan"]}, order=order(10, 3)).plan()
    assert (planned["make.on"], planned["bake.on"], planned.bill) == ([0, 1, 0], [0, 0, 1], 10 + 2 * 15)


def test_two_ways_to_one_product_are_both_used_only_when_one_is_too_slow(tmp_path):
    spare = {"old": MACHINE | {"demands": {"power": "30 kW"}}, "remake": task("old", "ore", "goods")}
    assert shop(tmp_path / "a", [1, 2], order=order(20, 2), **spare).plan()["remake.on"] == [0, 0]
    assert shop(tmp_path / "b", [1, 2], order=order(30, 2), **spare).plan()["remake.on"] == [1, 0]


def test_pieces_are_made_from_a_mass_with_a_by_product(tmp_path):
    planned = shop(
        tmp_path,
        [2, 1, 3],
        mill={"rate": "2 pcs/min"},
        goods={"counted_in": "pieces"},
        scrap=GOOD,
        make={"consumes": {"ore": "50 kg"}, "produces": {"goods": "90 %", "scrap": "5 kg"}},
        order=order(1, 3) | {"quantity": "200 pieces"},
    ).plan()
    assert planned["make.throughput"] == [120, 120, 0]
    assert [planned[f"{name}.stock"][-1] for name in ("ore", "goods", "scrap")] == pytest.approx([988, 16, 1.2])


def test_a_minimum_stock_is_never_taken_and_is_made_up(tmp_path):
    planned = shop(tmp_path / "a", [1, 2, 3], ore={"min_stock": "985 t"}, order=order(30, 3)).plan()
    assert planned["ore.stock"][-1] == pytest.approx(985)
    assert messages(planned) == [
        "Order order cannot be met: it is 15 t short of the 30 t of goods due at 2024-01-01 03:00."
    ]
    assert messages(planned, "material_short") == ["ore runs out: it lacks 15 t for what is due by 2024-01-01 03:00."]
    assert shop(tmp_path / "b", [9, 1], goods={"min_stock": "10 t"}).plan()["make.on"] == [1, 0]


def test_the_last_step_runs_short_if_the_material_is_only_just_enough(tmp_path):
    planned = shop(tmp_path, [1, 2, 3], ore={"initial_stock": "15 t"}, order=order(15, 3)).plan()
    assert (planned["make.throughput"], planned.alarms) == ([10, 5, 0], [])


def test_a_task_with_a_min_rate_slows_down_for_a_small_store(tmp_path):
    belt = {"belt": {"type": "material_store", "capacity": "0 t"}, "meal": {"store": "belt"}, "oven": {"rate": "4 t/h"}}
    planned = line(tmp_path, [1, 3, 2], make={"min_rate": "2 t/h"}, order=order(8, 3), **belt).plan()
    assert planned["make.rate_setpoint"] == planned["bake.throughput"] == pytest.approx([4, 0, 4])


def test_a_delivery_counts_once_it_is_there_and_as_far_as_it_fits(tmp_path):
    truck = {"type": "delivery", "material": "ore", "quantity": "50 t", "at": "01:30"}
    bunker = {
        "bunker": {"type": "material_store", "capacity": "30 t"},
        "ore": {"initial_stock": "0 t", "store": "bunker"},
    }
    planned = shop(tmp_path, [1, 1, 5, 4], truck=truck, order=order(10, 4), **bunker).plan()
    assert planned["ore.stock"] == [0, 30, 30, 20]


def test_an_order_outweighs_any_price_and_peak_charge_however_little_is_left(tmp_path):
    grid = {"peak_charge": {"price": "5000 EUR/kW", "interval": "1 h"}}
    planned = shop(tmp_path, [0.01, 9000] + [0.01] * 200, steps=2, grid=grid, order=order(10.01, 2)).plan()
    assert (planned["make.on"], planned.alarms) == ([1, 1], [])


def test_an_order_does_not_outweigh_the_grid_limit(tmp_path):
    planned = line(tmp_path, [1, 1], grid={"max_import": "19.9 kW"}, order=order(20, 2)).plan()
    assert [alarm.kind for alarm in planned.alarms] == ["order_short"]
    assert planned["order.owed"] == [0, 10]


def test_beside_an_order_that_cannot_be_met_the_rest_is_still_cheapest_at_a_wide_gap(tmp_path):
    second = {"oven": MACHINE, "cakes": GOOD, "bake": task("oven", "ore", "cakes"), "party": order(10, 6, "cakes")}
    case = shop(tmp_path, ZIGZAG[::-1], order=order(5000, 6), sections={"control": {"hlc": {"gap": "1 %"}}}, **second)
    planned = case.plan()
    assert (planned["make.on"], planned["bake.on"]) == ([1] * 6, [0, 0, 0, 0, 0, 1])
    assert planned.subjects("order_short") == ["order"]
    assert planned.plan.gap <= 0.01


@pytest.mark.parametrize(("catch_up", "on", "owed"), [(True, [1, 1, 0], [10, 0, 0]), (False, [1, 0, 0], [10, 0, 0])])
def test_a_shortfall_is_made_up_at_once_or_lapses(tmp_path, catch_up, on, owed):
    planned = shop(tmp_path, [1, 9, 1], order=order(20, 1, catch_up=catch_up)).plan()
    assert (planned["make.on"], planned["order.owed"]) == (on, owed)


def test_a_buffer_has_the_order_ready_early_and_is_given_up_without_a_warning(tmp_path):
    assert shop(tmp_path / "a", [4, 3, 2, 1], order=order(10, 4, buffer="2 h")).plan()["make.on"] == [0, 1, 0, 0]
    planned = shop(tmp_path / "b", [4, 3, 2, 1], order=order(30, 4, buffer="2 h")).plan()
    assert (planned["make.on"], planned.alarms) == ([1, 1, 1, 0], [])


def test_work_for_a_later_deadline_is_begun_at_an_even_pace(tmp_path):
    assert shop(tmp_path, [4, 1, 3, 2], order=order(50, 10)).plan()["make.on"] == [0, 1, 0, 1]


def test_work_that_a_closed_window_leaves_no_later_time_for_is_done_now(tmp_path):
    planned = shop(tmp_path, [4, 1, 3, 2], make={"valid": "mon 00:00-04:00"}, order=order(30, 100)).plan()
    assert (planned["make.on"], planned.alarms) == ([0, 1, 1, 1], [])


def test_an_uninterruptible_task_does_not_use_up_the_start_that_it_needs_later(tmp_path):
    planned = shop(tmp_path, [1, 1, 5, 6], make={"kind": "uninterruptible"}, order=order(60, 12)).plan()
    assert planned["make.on"] == [0, 0, 1, 1]


def test_lacks_beyond_the_horizon_are_named(tmp_path):
    assert messages(shop(tmp_path / "a", [1, 1], order=order(100, 6)).plan()) == [
        "Order order cannot be met: it will be about 40 t short of the 100 t of goods due at 2024-01-01 06:00."
    ]
    planned = shop(tmp_path / "b", [1, 1], ore={"initial_stock": "50 t"}, order=order(20, "mon,wed,sat 18:00")).plan()
    assert [alarm.message for alarm in planned.alarms] == [
        "ore runs out: it lacks 10 t for what is due by 2024-01-06 18:00.",
        "Order order cannot be met: it will be about 10 t short of the 20 t of goods due at 2024-01-06 18:00.",
    ]


def test_a_recycling_loop_is_planned(tmp_path):
    loop = {"make": {"produces": {"goods": 0.5, "meal": 0.5}}, "bake": {"produces": "ore"}}
    planned = line(tmp_path, [1, 1, 1], ore={"initial_stock": "10 t"}, order=order(9, 3), **loop).plan()
    assert planned["order.owed"][-1] == pytest.approx(0, abs=1e-4)
    assert any(planned["bake.on"])


def test_the_check_refuses_two_tasks_on_one_machine(tmp_path, monkeypatch):
    site = line(tmp_path, [1, 1], bake={"machines": "mill"}, order=order(10, 2)).site
    checked = Layer.plan

    def all_on(layer, situation, result):
        result.solution[layer.program.binaries] = 1
        return checked(layer, situation, result)

    monkeypatch.setattr(Layer, "plan", all_on)
    with pytest.raises(NoPlanError, match="mill serves two tasks"):
        plan_once(site, START)


@pytest.mark.slow
def test_the_site_in_the_manual_plans_without_a_warning(tmp_path):
    page = (Path(__file__).parents[2] / "docs/guides/production.md").read_text(encoding="utf-8")
    (tmp_path / "site.yaml").write_text(page.split("```")[1].removeprefix("yaml"))
    plan, alarms = plan_once(load([tmp_path / "site.yaml"]).site, START, 18 * 3600)
    assert (plan.signals()["pressing.on"].sum(), alarms) == (24, [])


@pytest.mark.slow
def test_the_commands_show_tasks_and_orders(tmp_path, capsys):
    path = str(shop(tmp_path, ZIGZAG, make={"valid": "00:00-02:00"}, order=order(25, 6)).path)
    run = {"start": "2024-01-01T00:00:00Z", "end": "2024-01-01T02:00:00Z", "quantity": 20}
    due = {"order": "order", "material": "goods", "due": "2024-01-01T06:00:00Z", "unit": "t", "quantity": 25}
    for command in (["plan", path], ["simulate", path, "--duration", "6 h"]):
        assert main([*command, "--from", "2024-01-01", "--json"]) == 0
        shown = json.loads(capsys.readouterr().out)
        assert shown["tasks"] == {"make": {"machines": ["mill"], "unit": "t", "quantity": 20, "runs": [run]}}
        assert shown["orders"] == [due | {"delivered": 20, "shortfall": 5}]
        assert main([*command, "--from", "2024-01-01"]) == 0
        text = capsys.readouterr()
        assert "order  goods     2024-01-01 06:00  25 t      5 t" in text.out
        assert ("make  mill      20 t       2024-01-01 00:00-02:00" in text.out) == (command[0] == "plan")
        assert "it is 5 t short" in text.err
