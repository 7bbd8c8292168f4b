"""Feeds and pushes in the running service."""

import re

import pytest

from ems.core.times import HOUR, MINUTE, utc_text
from ems.simulation.twin.plant import Plant
from ems.site.loader import load
from tests.feeds.plant import SETTINGS, TOKEN, FedRig, at, real_prices
from tests.service.rig import START, until

pytestmark = pytest.mark.slow


def published(document, until):
    """The reply without the days that begin later."""

    def keep(series):
        return series[0] if at(re.search("<start>(.*?)<", series[0])[1]) < until else ""

    return re.sub("<TimeSeries>.*?</TimeSeries>", keep, document, flags=re.DOTALL).encode()


async def test_three_days_on_a_feed_that_fails_for_one(tmp_path, shared, provider):
    document = (provider.formats / "entsoe_xml/a44_de_a01_pt15m_and_pt60m_2022-02.xml").read_text()
    prices, start = real_prices(shared, "de_lu_2022.csv"), at("2022-02-14T14:00")
    outage = range(at("2022-02-15T12:00"), at("2022-02-16T12:00"))
    source = f"{{feed: entsoe, zone: DE-LU, token: {TOKEN}, url: '{provider.url}'}}"
    seen = {}
    async with FedRig(tmp_path, source, "control.hlc.step=1 h") as rig, rig.running():
        plant = Plant(load([rig.file], [*SETTINGS, "assets.grid.price=0 EUR/kWh"]).site, start, [])
        for now in range(start, start + 72 * HOUR, HOUR):
            provider.status, provider.body = (
                (503, b"") if now in outage else (200, published(document, now + 11 * HOUR + 1))
            )
            sensors = plant.readings()
            await rig.cycle(
                now, {"tank.temperature": [sensors["tank.temperature"]] * 2, "pump.output": sensors["pump.output"]}
            )
            plant.advance({"pump.setpoint": await rig.held("pump.setpoint")}, HOUR)
            plan = await rig.plan()
            seen[now] = rig.kinds & {"feed_failed", "series_overdue", "series_gap"}, plan["grid.price_is_forecast"]
            assert (rig.service.in_control, rig.service.fallback_level.name, plan["time"][0]) == (True, "NORMAL", now)
            for time, price, is_forecast in zip(plan["time"], plan["grid.price"], seen[now][1], strict=True):
                assert price > 0.05 if is_forecast else price == pytest.approx(prices[time], rel=1e-6)
    assert plant.tally.unserved == pytest.approx(0, abs=1e-4)
    assert seen[at("2022-02-15T10:00")] == (set(), [0] * 14 + [1] * 10)
    assert seen[at("2022-02-15T14:00")] == ({"feed_failed"}, [0] * 10 + [1] * 14)
    assert seen[at("2022-02-16T06:00")] == ({"feed_failed", "series_overdue"}, [1] * 24)
    assert seen[at("2022-02-16T14:00")] == (set(), [0] * 24)
    assert not any(kinds for now, (kinds, _) in seen.items() if now > outage.stop)


async def test_a_silent_feed_holds_up_nothing_and_its_cache_survives_a_restart(tmp_path, provider):
    provider.replay("awattar/at_2024-06-15.json")
    source, start = f"{{feed: awattar, zone: AT, timeout: 10 min, url: '{provider.url}'}}", at("2024-06-15")
    async with FedRig(tmp_path, source, "control.llc={horizon: 10 min}", "control.hlc.horizon=2 h") as rig:
        provider.answering.clear()
        async with rig.running():
            await rig.tick(start - START)
            await until(lambda: provider.requests)
            await rig.tick(start + MINUTE - START)
            assert rig.service.in_control
            assert "series_overdue" in rig.kinds
            provider.answering.set()
            await rig.fed()
            # In the middle of an HLC step.
            await rig.cycle(start + 2 * MINUTE)
            plan = await rig.plan()
            assert (plan["time"][0], plan["grid.price"][0]) == (start + 2 * MINUTE, pytest.approx(0.05868))
        provider.answering.clear()
        async with rig.running():
            await rig.tick(start + 14 * HOUR - START)
            assert (await rig.plan())["grid.price"][0] == pytest.approx(-0.08362)


async def test_pushed_values_are_all_or_nothing_and_survive_a_restart(tmp_path, provider):
    async with FedRig(tmp_path, "{push: true, unit: EUR/MWh}", "control.hlc.step=1 h") as rig:
        async with rig.running():
            file = (provider.formats / "awattar/at_2024-06-15.json").read_bytes()
            reply = await rig.http.put("/api/v1/series/spot", content=file)
            assert (reply.status_code, reply.json()["accepted"]) == (200, 24)
            times = ["2024-06-15T13:00", "2024-06-15T14:00"]
            for body, said in (
                ({"time": times, "values": [1, "2"]}, "values[1]"),
                ({"time": [times[0], "noon"], "values": [1, 2]}, "time[1]"),
                ({"time": times, "values": [1]}, "same length"),
                ({"time": times, "values": [1, 1e12]}, "beyond"),
                ({"time": times[:1] * 2, "values": [1, 2]}, "body"),
                ({"time": times, "values": [1, 2], "unit": "kW"}, "cannot be converted"),
                ({"time": times[:1], "values": [1]}, "step"),
            ):
                reply = await rig.http.put("/api/v1/series/spot", json=body)
                assert (reply.status_code, said in reply.json()["error"]["message"]) == (422, True), reply.text
            assert (await rig.http.put("/api/v1/series/sport", content=file)).status_code == 404
            body = {"time": times, "values": [7, None], "unit": "ct/kWh"}
            assert (await rig.http.put("/api/v1/series/spot", json=body)).status_code == 200
        async with rig.running():
            await rig.cycle(times[0])
            plan, shown, (info,) = await rig.plan(), await rig.get("series/spot"), await rig.get("series")
            assert plan["grid.price"][:2] == pytest.approx([0.07, -0.08362])
            assert (shown["values"][:2], shown["is_forecast"]) == ([70, -83.62], [False] * 11 + [True] * 52)
            assert sum(shown["values"][11:15]) / 4000 == pytest.approx(plan["grid.price"][11])
            assert (info["source"], info["count"], info["end"]) == ("push", 24, "2024-06-15T22:00:00Z")
            assert (await rig.http.delete("/api/v1/series/spot")).json()["count"] == 0


async def test_a_changed_file_is_read_again_and_a_broken_one_does_no_harm(tmp_path):
    file, start = tmp_path / "prices.csv", at("2024-03-01")

    def write(price):
        file.write_text("time,price\n" + "".join(f"{utc_text(start + k * HOUR)},{price}\n" for k in range(9)))

    write(10)
    async with FedRig(tmp_path, f"{{file: {file}, unit: EUR/MWh}}", "control.hlc.horizon=2 h") as rig, rig.running():
        for hour, (written, planned) in enumerate([(20, 20), ("oops", 20), (30, 30)]):
            write(written)
            await rig.fed()
            await rig.cycle(start + hour * HOUR)
            assert (await rig.plan())["grid.price"][0] == pytest.approx(planned / 1000)
            assert ("feed_failed" in rig.kinds) == (written == "oops")


async def test_first_prices_of_another_size_rescale_the_weights(tmp_path):
    settings = "site.currency=HUF", "control.hlc.horizon=2 h", "assets.heating.load=0 kW", "assets.tank.min_soc=60 %"
    async with FedRig(tmp_path, "{push: true, unit: HUF/kWh}", *settings) as rig, rig.running():
        await rig.cycle("2024-03-01T10:00")
        body = {"time": ["2024-03-01T00:00"], "values": [4000], "step": "1 d"}
        assert (await rig.http.put("/api/v1/series/spot", json=body)).status_code == 200
        await rig.cycle("2024-03-01T10:15")
        # With the weights of the stand-in price, leaving the tank too cold would be the cheaper plan.
        assert (await rig.plan())["tank.soc"][-1] >= 0.6 - 1e-6


async def test_a_reload_keeps_pushed_values_and_drops_the_cache_of_another_zone(tmp_path, provider, monkeypatch):
    provider.replay("awattar/at_2024-06-15.json")
    monkeypatch.setenv("ZONE", "AT")
    source = f"{{feed: awattar, zone: '${{ZONE}}', url: '{provider.url}'}}"
    async with FedRig(tmp_path, source, "control.hlc.horizon=2 h") as rig, rig.running():
        await rig.cycle("2024-06-15T10:00")
        body = {"time": ["2024-06-15T10:00"], "values": [777], "step": "1 h"}
        assert (await rig.http.put("/api/v1/series/spot", json=body)).json()["series"]["count"] == 24
        provider.status = 500
        monkeypatch.setenv("ZONE", "DE-LU")
        assert (await rig.http.post("/api/v1/config/reload")).status_code == 200
        await rig.cycle("2024-06-15T10:15")
        plan = await rig.plan()
        assert (plan["grid.price"][0], plan["grid.price_is_forecast"]) == (pytest.approx(0.777), [0] * 3 + [1] * 5)
