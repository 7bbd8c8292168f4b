import math

import pytest

from ems.control.controller import Controller
from tests.service.rig import UNTOUCHED, Rig, running

pytestmark = pytest.mark.slow


async def test_setpoints_go_out_before_the_heartbeat_and_clock_done_last(tmp_path):
    async with running(tmp_path) as rig:
        gateway, order = rig.service.link.gateway, []
        write = gateway.write
        gateway.write = lambda values, *rest: order.extend(values) or write(values, *rest)
        await rig.tick(0)
        await rig.tick(60)
        assert order == ["pump.setpoint", "heartbeat", "clock.done"] * 2
        assert await rig.held("heartbeat") == 2
        assert [list(frame.applied) for frame in rig.frames] == [[], ["pump.setpoint"]]
        status = await rig.get("status")
        assert status["in_control"]
        assert status["signals"]["pump.setpoint"]["value"] == pytest.approx(await rig.held("pump.setpoint"))


async def test_shadow_mode_plans_and_records_but_writes_only_clock_done(tmp_path):
    async with running(tmp_path, "control.mode=shadow") as rig:
        await rig.tick(0)
        await rig.tick(60)
        assert (await rig.held("pump.setpoint"), await rig.held("heartbeat")) == (UNTOUCHED, 0)
        assert not any(frame.applied for frame in rig.frames)
        history = await rig.get("history", signal="pump.setpoint")
        assert history["quality"]["pump.setpoint"] == ["unwritten"] * 2
        assert max(history["values"]["pump.setpoint"]) > 0
        assert not (await rig.get("status"))["in_control"]


async def test_dead_sensors_stop_the_heartbeat_until_one_is_back(tmp_path):
    async with running(tmp_path) as rig:
        await rig.tick(0, {"tank.temperature": [80, 82]})
        await rig.tick(60, {"tank.temperature": [math.nan, 82]})
        assert await rig.held("heartbeat") == 2
        assert await rig.alarms() == {("bad_sensor", "tank.temperature")}

        for seconds, beat in ((120, 3), (180, 4)):
            await rig.tick(seconds, {"tank.temperature": [math.nan, math.nan]})
            status = await rig.get("status")
            assert (await rig.held("heartbeat"), status["rung"], status["in_control"]) == (beat, "holding", True)

        await rig.tick(240, {"pump.setpoint": UNTOUCHED})
        assert (await rig.held("pump.setpoint"), await rig.held("heartbeat")) == (UNTOUCHED, 4)
        assert (await rig.get("status"))["rung"] == "plc"
        assert (await rig.http.get("/readyz")).status_code == 503

        await rig.tick(300, {"tank.temperature": [79, 81]})
        assert await rig.held("heartbeat") == 5
        assert rig.frames[-1].applied == {}
        assert {
            (alarm["kind"], alarm["raised"][11:16], alarm["cleared"][11:16]) for alarm in await rig.get("alarms")
        } >= {("bad_sensor", "00:01", "00:05"), ("holding", "00:02", "00:04"), ("no_state", "00:04", "00:05")}
        history = await rig.get("history", signal="tank.temperature")
        assert history["values"]["tank.temperature"] == [81, 82, None, None, None, 80]
        assert history["quality"]["tank.temperature"] == ["good", "good", "bad", "bad", "bad", "good"]
        assert history["rung"] == ["normal", "normal", "holding", "holding", "plc", "normal"]


async def test_a_refused_setpoint_withholds_the_heartbeat(tmp_path):
    async with running(tmp_path, writable=("heartbeat", "clock.done")) as rig:
        await rig.tick(0)
        await rig.tick(60)
        assert await rig.held("heartbeat") == 0
        assert rig.frames[-1].applied == {}
        assert ("write_failed", "pump.setpoint") in await rig.alarms()


async def test_units_are_converted_on_tags(tmp_path):
    tags = {
        "tank.temperature": [
            {"input": 2, "type": "int16", "scale": 0.1, "unit": "degF"},
            {"input": 4, "type": "float32", "unit": "K"},
        ],
        "pump.setpoint": {"holding": 0, "type": "float32", "unit": "MW"},
    }
    async with running(tmp_path, tags=tags) as rig:
        await rig.tick(0, {"tank.temperature": [104, 323.15]})
        signals = (await rig.get("status"))["signals"]
        assert signals["tank.temperature"]["value"] == pytest.approx(45)
        assert signals["pump.setpoint"]["value"] == pytest.approx(400)
        assert await rig.held("pump.setpoint") == pytest.approx(0.4)


@pytest.mark.parametrize("part", ["controller", "service"])
async def test_an_exception_is_an_alarm_and_the_next_cycle_runs(tmp_path, monkeypatch, part):
    async with running(tmp_path) as rig:
        await rig.tick(0)
        with monkeypatch.context() as broken:
            target = (Controller, "cycle") if part == "controller" else ("ems.service.loop.service.good_sensors",)
            broken.setattr(*target, lambda *_: 1 / 0)
            await rig.tick(60)
        assert await rig.held("heartbeat") == 1
        assert ("cycle_failed", part) in await rig.alarms()
        assert not (await rig.get("status"))["in_control"]
        await rig.tick(120)
        assert await rig.held("heartbeat") == 2
        assert ("cycle_failed", part) not in await rig.alarms()


async def test_an_unreachable_plc_is_an_alarm_and_is_tried_again(tmp_path):
    async with Rig(tmp_path) as rig:
        await rig.plc.stop()
        async with rig.running():
            await rig.until_alarm("plc_link", "main")
            assert [(await rig.http.get(path)).status_code for path in ("/healthz", "/readyz")] == [200, 503]
            await rig.plc.start()
            await rig.tick(0)
            assert await rig.held("heartbeat") == 1
            assert [(alarm["kind"], alarm["active"]) for alarm in await rig.get("alarms")] == [("plc_link", False)]
            assert (await rig.http.get("/readyz")).status_code == 200


async def test_control_goes_on_past_the_last_price(tmp_path):
    (tmp_path / "prices.csv").write_text("time,price\n2023-06-01T00:00Z,50\n2023-06-01T01:00Z,60\n")
    series = f"series.spot={{file: {tmp_path / 'prices.csv'}, unit: EUR/MWh}}"
    async with running(tmp_path, series, "assets.grid.price=spot") as rig:
        await rig.tick(0)
        status = await rig.get("status")
        assert (status["in_control"], status["rung"]) == (True, "normal")
        assert ("series_gap", "spot") in await rig.alarms()
