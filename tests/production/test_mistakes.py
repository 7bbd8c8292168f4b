import pytest

from ems.core.errors import InputError
from ems.core.times import DAY, HOUR, parse_time
from tests.production.shops import MACHINE, order, shop, task

SILO = {"type": "material_store", "capacity": "10 t"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assets", "place", "cause"),
    [
        ({"make": {"machines": "mil"}}, "make.machines", "there is no machine 'mil'. Did you mean 'mill'?"),
        ({"make": {"machines": []}}, "make.machines", "names no machine"),
        ({"make": {"consumes": {"mill": 1}}}, "make.consumes", "there is no material 'mill'"),
        ({"make": {"consumes": {"ore": -1}}}, "make.consumes", "ore: -1 must be above 0"),
        ({"make": {"consumes": {"ore": "2 kW"}}}, "make.consumes", "no quantity of material"),
        ({"make": {"consumes": 5}}, "make.consumes", "names no material"),
        ({"make": {"consumes": None, "produces": None}}, "make", "give what it 'consumes' or 'produces'"),
        ({"make": {"rate": "11 t/h"}}, "make.rate", "more than 'mill' can process"),
        ({"make": {"min_rate": "11 t/h"}}, "make.min_rate", "at most the task's rate, 10 t/h"),
        ({"make": {"kind": "constant", "min_uptime": "1 h"}}, "make", "a constant task never switches"),
        ({"make": {"kind": "uninterruptible", "max_interruptions": 2}}, "make", "has no interruptions"),
        ({"make": {"max_interruptions": 2, "max_starts_per_day": 2}}, "make", "give either"),
        ({"make": {"kind": "constant"}, "other": task("mill", "ore", "goods")}, "make.machines", "never frees 'mill'"),
        ({"mill": {"rate": None}}, "make.machines", "none of its machines has a rate"),
        ({"mill": {"rate": "10 t"}}, "mill.rate", "no rate of material"),
        ({"mill": {"rate": "0 t/h"}}, "mill.rate", "must be above 0"),
        ({"mill": {"rate": "10 tons/h"}}, "mill.rate", "there are several tons"),
        ({"mill": {"demands": {"pwer": "1 kW"}}}, "mill.demands", "there is no bus 'pwer'"),
        ({"mill": {"demands": {"power": "50 m^3/h"}}}, "mill.demands", "cannot be converted to kW"),
        ({"mill": {"demands": {"power": "-1 kW"}}}, "mill.demands", "must be at least 0"),
        ({"press": MACHINE | {"rate": "5 pcs/h"}, "make": {"machines": ["mill", "press"]}}, "make.machines", "pieces"),
        ({"goods": {"counted_in": "pieces"}}, "make.produces", "'goods' is counted in pieces, but this in mass"),
        ({"goods": {"initial_stock": "5 pcs"}}, "goods.initial_stock", "Add 'counted_in: pieces'"),
        ({"mill": {"rate": "5 pcs/h"}, "make": {"consumes": None}}, "make.produces", "'counted_in: pieces'"),
        ({"make": {"min_uptime": "10 h", "valid": "22:00-06:00"}}, "make.min_uptime", "longest 'valid' time, 8 h"),
        ({"make": {"consumes": {"ore": 95}}}, "make.consumes", "write '95 %'"),
        ({"order": order(1, "03.03.2026 12:00")}, "order.due", "YYYY-MM-DD"),
        ({"goods": {"initial_stock": 1}}, "goods.initial_stock", "Decimals take a point"),
        ({"goods": {"initial_stock": 5}}, "goods.initial_stock", "no quantity of material"),
        ({"goods": {"initial_stock": "1,500 t"}}, "goods.initial_stock", "ambiguous"),
        ({"silo": SILO, "ore": {"store": "silo"}}, "silo.capacity", "initial_stock of ore is 1000 t"),
        ({"silo": SILO | {"capacity": "9 pcs"}, "goods": {"store": "silo"}}, "goods.store", "'silo' in pieces"),
        ({"order": order(1, "18:00") | {"quantity": "5 pcs"}}, "order.quantity", "counted in mass"),
        ({"order": order(1, "2024-01-31")}, "order.due", "names no time of day"),
        ({"order": order(1, "24:30")}, "order.due", "not within 00:00-24:00"),
        ({"order": order(1, "weekdays 18:00")}, "order.due", "'weekdays' names no"),
    ],
)
def test_a_mistake_is_named_once_with_its_place(tmp_path, assets, place, cause):
    with pytest.raises(InputError) as refusal:
        _ = shop(tmp_path, [1], **assets).site
    (mistake,) = refusal.value.mistakes
    assert (mistake.place, bool(mistake.line)) == (f"assets.{place}", True)
    assert cause in str(mistake)


def test_any_name_that_an_asset_may_have_can_be_planned(tmp_path):
    named = {"a-b": {"type": "material"}, "a_hb": {"type": "material"}, "index": task("mill", "ore", ["a-b", "a_hb"])}
    assert shop(tmp_path, [2, 1], **named, **{"1": order(10, 2, "a-b")}).plan()["index.on"] == [0, 1]


def test_daily_deadlines_follow_the_local_clock_and_skip_holidays(tmp_path):
    daily, weekdays = order(1, "24:00"), order(1, "mon-fri 06:00", holidays="DE")
    site = shop(tmp_path, [1], daily=daily, weekdays=weekdays, sections={"site": {"timezone": "Europe/Berlin"}}).site
    easter = parse_time("2024-03-31", site.zone)
    assert site.assets["daily"].times(easter, easter + 2 * DAY) == [easter + 23 * HOUR, easter + 47 * HOUR]
    assert site.assets["weekdays"].times(easter - 2 * DAY, easter + 3 * DAY) == [easter + 53 * HOUR]
