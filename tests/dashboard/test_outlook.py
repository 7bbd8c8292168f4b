"""The sentences, from plans that the real solver made."""

import pytest

from ems.api.routes.outlook.actions import Circumstances, next_actions
from ems.api.routes.outlook.ahead import join_plans
from ems.api.routes.outlook.safety import judge_safety
from ems.api.routes.outlook.wording import clock_time
from ems.control.alarms import Alarm, Severity
from ems.control.decision import FallbackLevel
from ems.prediction.batches.tracked import BatchStatus
from ems.store.records import BatchRecord, PlanRecord
from tests.sites import at, kitchen, tiny


def record(case, **planning):
    return PlanRecord.of(case.plan(**planning).plan, case.site)


def actions(case, **given):
    return next_actions(case.site, join_plans([record(case)], at(0)), Circumstances(at(0), **given))


@pytest.fixture
def cheap_second_hour(tmp_path):
    return tiny(tmp_path, [0.3, 0.1, 0.3, 0.4], [0, 0, 0, 100], store={})


def test_a_start_long_before_the_need_is_for_the_price(cheap_second_hour):
    (action,) = actions(cheap_second_hour)
    assert (action.asset, action.change, action.time, action.reason) == ("pump", "start", at(60), "cheap_price")
    assert action.sentence == (
        "Pump starts at 01:00, because electricity is cheap: 100 EUR/MWh, against 400 EUR/MWh at 03:00."
    )


def test_shadow_mode_only_says_what_would_happen(cheap_second_hour):
    assert actions(cheap_second_hour, is_shadow=True)[0].sentence.startswith("Pump would start at 01:00")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prices", "loads", "store", "sentence"),
    [
        (
            [0.3, 0.2, 0.1],
            [0, 0, 100],
            {},
            "Pump starts at 02:00, because store would otherwise be below its minimum by 03:00.",
        ),
        (
            [0.1, 0.3, 0.3],
            [0, 0, 100],
            {},
            "Pump stops at 01:00, because electricity gets dearer: 300 EUR/MWh in the pause, 100 EUR/MWh before it.",
        ),
        ([0.1, 0.3, 0.2], [0, 0, 90], {"capacity": "50 kWh"}, "Pump stops at 01:00, because store is then full."),
        ([0.1, 0.1], [0, 0], {}, "Pump stays off for the whole plan, because store has enough until 02:00."),
        ([0.1, 0.1], [0, 50], None, "Pump starts at 01:00, to meet the demand on heat."),
        ([0.1, 0.3], [50, 0], None, "Pump stops at 01:00, as heat needs nothing from it."),
        ([0.1, 0.3], [50, 50], None, "Pump runs for the whole plan, to meet the demand on heat."),
    ],
)
def test_each_reason_is_given_where_it_holds(tmp_path, prices, loads, store, sentence):
    assert actions(tiny(tmp_path, prices, loads, store=store))[0].sentence == sentence


def test_a_unit_that_is_measured_off_starts_now(tmp_path):
    (action,) = actions(tiny(tmp_path, [0.1, 0.3], [50, 0]), running={"pump": False})
    assert action.sentence == "Pump starts now, to meet the demand on heat."


def test_a_start_names_the_batch_that_needs_it(tmp_path):
    case = kitchen(tmp_path, [("Early", "a", "soup", 20), ("Jam-7", "b", "jam", 120)], prices=[0.3, 0.2, 0.1, 0.1])
    batches = [BatchRecord(b.id, b.consumer, b.recipe_name, b.start, BatchStatus.PLANNED) for b in case.site.batches]
    (action,) = actions(case, batches=batches)
    assert (action.change, action.reason) == ("start", "batch")
    assert action.sentence.endswith("to provide heat for batch Jam-7 on b, due at 02:00.")


@pytest.mark.parametrize(
    ("given", "reason", "words"),
    [
        ({"overrides": {"pump": (0, at(90))}}, "override", "asks pump to be off until 01:30"),
        ({"overrides": {"pump": (80, at(90))}, "rung": FallbackLevel.PLC}, "fallback", "the PLC's own control"),
        ({"rung": FallbackLevel.HYSTERESIS}, "fallback", "thermostats"),
        ({"rung": FallbackLevel.HOLDING}, "fallback", "A reading is missing"),
        ({"unavailable": ["pump"]}, "unavailable", "has a fault"),
    ],
)
def test_a_plan_that_is_not_followed_is_not_announced(cheap_second_hour, given, reason, words):
    (action,) = actions(cheap_second_hour, **given)
    assert (action.reason, action.change) == (reason, "none")
    assert words in action.sentence


def test_plans_are_joined_from_now_on_and_an_expired_one_is_dropped(cheap_second_hour):
    short, whole = record(cheap_second_hour, minutes=120), record(cheap_second_hour)
    ahead = join_plans([short, whole], at(70))
    assert ahead.starts.tolist() == [at(70), at(120), at(180)]
    assert ahead.values["pump.output"].tolist() == [0, 0, 0]
    assert join_plans([short, whole], at(240)) is None
    assert next_actions(cheap_second_hour.site, None, Circumstances(at(240)))[0].reason == "no_plan"


def test_times_are_in_the_sites_zone(tmp_path):
    site = tiny(tmp_path, [0.1], site={"timezone": "Asia/Tokyo"}).site
    assert [clock_time(site, at(hours * 60), at(0)) for hours in (1, 16)] == ["10:00", "01:00 tomorrow"]


WARNING, CRITICAL = (Alarm("kind", "subject", severity, f"{severity}.") for severity in Severity)
WELL = {"store.soc": 0.5, "store.soc_min": 0.5}


@pytest.mark.parametrize(
    ("values", "alarms", "rung", "level"),
    [
        (WELL, [], FallbackLevel.NORMAL, "ok"),
        (WELL, [WARNING], FallbackLevel.NORMAL, "warning"),
        (WELL, [WARNING, CRITICAL], FallbackLevel.NORMAL, "critical"),
        (WELL, [], FallbackLevel.PLC, "warning"),
        (WELL | {"store.soc": 0.4}, [], FallbackLevel.NORMAL, "warning"),
        (WELL | {"store.soc": None}, [], FallbackLevel.NORMAL, "unknown"),
        ({}, [], FallbackLevel.PLC, "unknown"),
    ],
)
def test_the_plant_is_called_safe_only_if_that_is_known(cheap_second_hour, values, alarms, rung, level):
    assert judge_safety(cheap_second_hour.site, values, alarms, rung).level == level
