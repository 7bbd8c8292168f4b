import pytest

from ems.cli.production import production_text, simulated_production
from tests.production.shops import GOOD, line, messages, order, shop, shortfalls, task
from tests.production.test_closed_loop import Loop


@pytest.mark.slow
@pytest.mark.parametrize("names", [("goods", "nuts"), ("nuts", "goods")])
def test_of_two_orders_for_one_deadline_the_first_in_the_file_is_met(tmp_path, names):
    orders = {"first": order(40, 4, names[0]), "second": order(30, 4, names[1])}
    loop = Loop(shop(tmp_path, [1] * 12, steps=6, nuts=GOOD, cut=task("mill", "ore", "nuts"), **orders))
    loop.until(4)
    assert shortfalls(loop.plant, "first") + shortfalls(loop.plant, "second") == pytest.approx([0, 30])


def test_an_order_that_was_due_before_the_start_is_named(tmp_path):
    (message,) = messages(shop(tmp_path, [1] * 4, order=order(10, 1)).plan(begin=120), "order_late")
    assert message.startswith("Order order is left out: it was due at 2024-01-01 01:00")


@pytest.mark.slow
def test_an_order_that_was_met_is_not_named_after_a_restart(tmp_path):
    loop = Loop(shop(tmp_path, [1] * 8, steps=2, order=order(10, 1)))
    loop.until(3, restarting=True)
    assert not [message for decision in loop.decisions for message in messages(decision, "order_late")]


def test_an_order_that_nothing_makes_says_so(tmp_path):
    (message,) = messages(shop(tmp_path, [1] * 2, nuts=GOOD, order=order(10, 1, "nuts")).plan())
    assert message.endswith("No task produces nuts.")


def test_runs_are_listed_under_the_day_on_which_they_start(tmp_path):
    spans = [("01T08", "01T09"), ("01T22", "02T02"), ("02T04", "02T05")]
    runs = [{"start": f"2024-01-{start}:00Z", "end": f"2024-01-{end}:00Z"} for start, end in spans]
    report = {"tasks": {"make": {"machines": ["mill"], "unit": "t", "quantity": 1.23456, "runs": runs}}}
    report |= {"orders": [], "stocks": {}}
    row = production_text(shop(tmp_path, [1]).site, report, with_runs=True)[1]
    assert row.endswith(" 1.235 t    2024-01-01 08:00-09:00, 22:00 to 2024-01-02 02:00; 2024-01-02 04:00-05:00")


SILO = {"type": "material_store", "capacity": "20 t"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"make": {"valid": "01:10-01:50"}}, "has 0 min. No whole step of 1 h lies within its valid times."),
        ({"make": {"valid": "00:00-02:00"}}, "Task make would have to run 3 h by then, and has 2 h."),
        ({"bake": {"machines": "mill"}}, "Machine mill would have to run 6 h by then, and has 5 h."),
        ({"silo": SILO, "goods": {"store": "silo"}}, "silo holds only 20 t."),
        (
            {"oven": {"demands": {"power": "40 kW"}}, "grid": {"max_import": "30 kW"}},
            "Task bake draws 40 kW, and bus power may import only 30 kW.",
        ),
        # Neither a task whose work is in stock is blamed, nor one for another product.
        ({"make": {"valid": "01:10-01:50"}, "meal": {"initial_stock": "30 t"}, "bake": {"rate": "5 t/h"}}, "has 5 h."),
        (
            {"nuts": GOOD, "saw": {"type": "machine", "rate": "1 t/h"}, "cut": task("saw", "ore", "nuts")}
            | {"other": order(30, 5, "nuts"), "ore": {"initial_stock": "10 t"}},
            "due at 2024-01-01 05:00.",
        ),
    ],
)
def test_an_order_that_cannot_be_met_names_its_cause(tmp_path, changes, cause):
    message = messages(line(tmp_path, [1] * 6, order=order(30, 5), **changes).plan())[0]
    assert message.endswith(cause)
    assert message.count(". ") <= 2


def test_a_backtest_tells_what_is_left_in_stock(tmp_path):
    case = line(tmp_path, [1] * 2 + [9] * 10, steps=6, order=order(20, 5), bake={"valid": "02:00-05:00"})
    loop, site = Loop(case), case.site
    loop.until(2)
    report = simulated_production(site, loop.plant.devices)
    assert report["stocks"]["meal"] == {"unit": "t", "initial": 0, "final": 20}
    rows = [row.split() for row in production_text(site, report, with_runs=False)[-3:-1]]
    assert rows == [["ore", "1000", "t", "980", "t"], ["meal", "0", "t", "20", "t"]]


def test_of_equally_cheap_plans_one_with_the_fewest_starts_is_taken(tmp_path):
    plan = line(tmp_path, [0.1] * 6 + [0.3] * 12 + [0.1] * 6, order=order(50, 24), bake={"machines": "mill"}).plan()
    assert ["".join(f"{on:.0f}" for on in plan[f"{name}.on"]).strip("0") for name in ("make", "bake")] == ["11111"] * 2
