"""The sentences about tasks, orders and flexible loads, from plans that the real solver made."""

import pytest

from ems.api.routes.outlook.actions import Circumstances, next_actions
from ems.api.routes.outlook.ahead import join_plans
from tests.dashboard.test_outlook import record
from tests.flexible.rig import offering
from tests.production.shops import order, shop
from tests.sites import at


def said(case, minute=0, **given):
    found = next_actions(case.site, join_plans([record(case)], at(minute)), Circumstances(at(minute), **given))
    return {action.asset: action.sentence for action in found}


@pytest.mark.parametrize(
    ("minute", "given", "sentence"),
    [
        (0, {}, "Make starts at 01:00, to process 10 t by 02:00."),
        (60, {"running": {"make": False}, "is_shadow": True}, "Make would start now, to process 10 t by 02:00."),
        (70, {}, "Make stops at 02:00, until 03:00."),
        (120, {"running": {"make": True}}, "Make stops now."),
        (250, {}, "Make has no run in this plan."),
        (0, {"unavailable": ["mill"]}, "Make waits, as mill has a fault or is under local control."),
    ],
)
def test_a_task_tells_its_next_change(tmp_path, minute, given, sentence):
    found = said(shop(tmp_path, [5, 1, 5, 1, 5], order=order(20, 5)), minute, **given)
    assert (found["make"], "mill" in found) == (sentence, False)


@pytest.mark.parametrize(
    ("wanted", "minute", "owed", "sentence"),
    [
        (order(20, 3), 0, 0, "The plan meets order: 20 t of goods by 03:00."),
        (order(25, 2), 0, 0, "The plan falls 5 t short of order: 25 t of goods by 02:00."),
        (order(25, 2), 120, 5, "Order is late: 5 t of goods is made by 03:00."),
        (order(45, 2), 120, 25, "Order is late: 25 t of goods is still lacking at the end of this plan."),
        (order(10, 30), 0, 0, "Order is due at 06:00 tomorrow, after the end of this plan."),
        (order(10, 1), 90, 0, None),
    ],
)
def test_an_order_tells_how_its_next_deadline_stands(tmp_path, wanted, minute, owed, sentence):
    assert said(shop(tmp_path, [1, 2, 3], order=wanted), minute, owed={"order": owed}).get("order") == sentence


def test_a_measure_is_told_with_its_profit_or_its_trigger_and_lasts_through_a_pause_in_its_profile(tmp_path):
    a = {"power": None, "holding": None, "power_profiles": [["1 MW", "0 MW", "-0.5 MW"]], "usages": [0, 1]}
    loads = {"a": a, "b": {"direction": "increase"}, "c": {"direction": "increase"}}
    case = offering(tmp_path, [10, 300, 20, 20, 10], {"trigger": "a", "requires": "b", "after": "3 h"}, **loads)
    assert said(case) == {
        "a": "A starts its decrease of up to 1,000 kW at 01:00, until 04:00, for a profit of 290.00 EUR.",
        "b": "B starts its increase of up to 1,000 kW at 04:00, until 05:00, because a requires it.",
        "c": "C has no measure in this plan.",
    }
    assert said(case, 130)["a"] == "A ends its decrease of up to 1,000 kW at 04:00."
