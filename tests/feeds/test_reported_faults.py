"""What users of other systems report, each through the whole service."""

import json
import logging
import math
from itertools import pairwise

import pytest

from ems.core.times import DAY, HOUR, MINUTE
from tests.feeds.plant import METER, TOKEN, FedRig, at, real_prices

pytestmark = pytest.mark.slow

QUARTER = 15 * MINUTE
QUARTER_HOURS = "at_15min_2025-10-01_2026-08-20.csv"


def awattar_reply(prices, start, end):
    times = sorted(time for time in prices if start <= time <= end)
    rows = [
        {"start_timestamp": a * 1000, "end_timestamp": b * 1000, "marketprice": prices[a] * 1000, "unit": "Eur/MWh"}
        for a, b in pairwise(times)
    ]
    return json.dumps({"object": "list", "data": rows}).encode()


async def test_clock_changes_and_the_turn_to_quarter_hours_shift_nothing(tmp_path, shared, provider):
    hourly = real_prices(shared, "at_2025.csv")
    prices = {time: price for time, price in hourly.items() if time < at("2025-10-01")}
    prices |= real_prices(shared, QUARTER_HOURS)
    async with FedRig(tmp_path, f"{{feed: awattar, zone: AT, url: '{provider.url}'}}") as rig, rig.running():
        for day in ("2025-09-30", "2025-10-25", "2026-03-28"):
            start = at(f"{day}T14:00")
            provider.body = awattar_reply(prices, start - DAY, start + 2 * DAY)
            await rig.cycle(start - QUARTER)
            await rig.cycle(start)
            plan = await rig.plan()
            assert plan["time"] == list(range(start, start + DAY, QUARTER))
            expected = [prices.get(time, prices[time - time % HOUR]) for time in plan["time"]]
            assert plan["grid.price"] == pytest.approx(expected, rel=1e-6)
            assert not any(plan["grid.price_is_forecast"])
            assert int(provider.asked["start"]) < start * 1000 < int(provider.asked["end"]) - DAY * 1000


async def test_a_start_at_10_07_keeps_each_price_in_its_own_step(tmp_path, shared):
    file, start = shared / "data/prices" / QUARTER_HOURS, at("2025-10-01T10:07")
    prices, layers = real_prices(shared, QUARTER_HOURS), ("control.llc={horizon: 30 min}", "control.hlc.horizon=2 h")
    async with FedRig(tmp_path, f"{{file: {file}, unit: EUR/MWh}}", *layers) as rig, rig.running():
        await rig.cycle(start)
        hlc, llc = await rig.plan(), await rig.get("schedules/llc")
    assert hlc["grid.price"] == pytest.approx([prices[at("2025-10-01T10:00") + k * QUARTER] for k in range(8)])
    assert hlc["time"][:3] == [start, at("2025-10-01T10:15"), at("2025-10-01T10:30")]
    assert llc["values"]["grid.price"][:9] == pytest.approx([hlc["grid.price"][0]] * 8 + [hlc["grid.price"][1]])


async def test_entsoe_replies(tmp_path, shared, provider, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG, "ems")
    monkeypatch.setenv("ENTSOE_TOKEN", TOKEN)
    prices = real_prices(shared, "de_lu_2024.csv", "de_lu_15min_2025-10-01_2026-06-20.csv")
    source = f"{{feed: entsoe, zone: DE-LU, token: '${{ENTSOE_TOKEN}}', url: '{provider.url}'}}"
    async with FedRig(tmp_path, source) as rig, rig.running():
        # Code 999 twice, at a first start without any price.
        provider.replay("entsoe_xml/ack_no_data.xml")
        await rig.cycle("2024-10-05T20:00")
        assert "has no data" in rig.message("feed_failed")
        provider.replay("entsoe_xml/ack_authentication_failed.xml", 401)
        await rig.cycle("2024-10-05T21:00")
        assert "refuses the token" in rig.message("feed_failed")
        plan = await rig.plan()
        assert (set(plan["grid.price_is_forecast"]), min(plan["grid.price"]) > 0) == ({1}, True)
        assert (await rig.get("status"))["in_control"]
        assert TOKEN not in json.dumps([await rig.get(route) for route in ("series", "alarms", "status")])

        # The first omits a repeated price, and the second lists the wrong auction first.
        for file, day, step in (
            ("a44_de_pt60m_pt15m_overlap.xml", "2024-10-06", HOUR),
            ("a44_de_pt15m_a03_two_sequences_2026-02.xml", "2026-02-02", QUARTER),
        ):
            provider.replay(f"entsoe_xml/{file}")
            await rig.cycle(at(day) - QUARTER)
            await rig.cycle(day)
            plan = await rig.plan()
            assert plan["grid.price"] == pytest.approx([prices[t - t % step] for t in plan["time"]], rel=1e-6)
            assert not any(plan["grid.price_is_forecast"])
        assert not rig.kinds & {"feed_failed", "series_overdue", "series_gap"}
    assert provider.asked["securityToken"] == TOKEN
    assert TOKEN not in caplog.text
    assert not any(TOKEN.encode() in file.read_bytes() for file in tmp_path.glob("ems.sqlite*"))


async def test_a_price_of_zero_or_below_leaves_the_start_cost_in_force(tmp_path):
    settings = "control.hlc.horizon=2 h", "assets.pump.start_cost=1000 EUR", "assets.heating.load=0 kW"
    async with FedRig(tmp_path, "{push: true, unit: EUR/MWh}", *settings) as rig, rig.running():
        # At −50 EUR/MWh, filling the tank earns 7 EUR; at −50,000 it earns more than a start costs.
        for hour, price, runs in ((10, 0, False), (11, -50, False), (12, -50_000, True)):
            body = {"time": ["2024-03-01T00:00"], "values": [price], "step": "1 d"}
            assert (await rig.http.put("/api/v1/series/spot", json=body)).status_code == 200
            await rig.cycle(f"2024-03-01T{hour}:00")
            plan = await rig.plan()
            assert (plan["grid.price"][0], any(plan["pump.on"])) == (pytest.approx(price / 1000), runs)


async def test_a_nan_measurement_stays_out_of_a_forecast_whose_history_survives_a_restart(tmp_path):
    settings = "control.hlc.step=1 h", "control.hlc.horizon=6 h", "assets.heating.load=null"
    async with FedRig(tmp_path, "{push: true, unit: EUR/MWh}", *settings, tags=METER) as rig:
        async with rig.running():
            for hour, load in enumerate([40, 40, 40, math.nan]):
                await rig.cycle(at("2024-03-01") + hour * HOUR, {"heating.load": load})
            assert (await rig.plan())["heating.load"] == pytest.approx([40] * 6)
            assert (await rig.get("status"))["in_control"]
        async with rig.running():
            await rig.cycle("2024-03-01T04:00", {"heating.load": math.nan})
            assert (await rig.plan())["heating.load"] == pytest.approx([40] * 6)
            await rig.cycle("2024-03-01T05:00", {"heating.load": 100})
            loads = (await rig.plan())["heating.load"]
            assert 100 > loads[0] > loads[2] > loads[5] > 40
