import pytest

from ems.cli.production import production_text
from tests.production.shops import GOOD, messages, order, shop, shortfalls, task
from tests.production.test_closed_loop import Loop


@pytest.mark.parametrize("names", [("goods", "nuts"), ("nuts", "goods")])
def test_of_two_orders_for_one_deadline_the_first_in_the_file_is_met(tmp_path, names):
    orders = {"first": order(40, 4, names[0]), "second": order(30, 4, names[1])}
    loop = Loop(shop(tmp_path, [1] * 12, steps=6, nuts=GOOD, cut=task("mill", "ore", "nuts"), **orders))
    loop.until(4)
    assert shortfalls(loop.plant, "first") + shortfalls(loop.plant, "second") == pytest.approx([0, 30])


def test_an_order_that_was_due_before_the_start_is_named(tmp_path):
    (message,) = messages(shop(tmp_path, [1] * 4, order=order(10, 1)).plan(begin=120), "order_late")
    assert message.startswith("Order order is left out: it was due at 2024-01-01 01:00")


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
    report = {"tasks": {"make": {"machines": ["mill"], "unit": "t", "quantity": 1.23456, "runs": runs}}, "orders": []}
    row = production_text(shop(tmp_path, [1]).site, report, with_runs=True)[1]
    assert row.endswith(" 1.235 t    2024-01-01 08:00-09:00, 22:00 to 2024-01-02 02:00; 2024-01-02 04:00-05:00")
