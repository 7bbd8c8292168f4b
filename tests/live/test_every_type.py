"""One asset of every type, under the real service, through Modbus and OPC UA."""

import pytest
import yaml

from ems.simulation.plc.mapping import PROTOCOLS
from tests.building_services.sites import BOTH_LAYERS, compressor, demand, hall, heater, receiver, works
from tests.live.rig import LiveRig
from tests.live.sites import every_type

pytestmark = pytest.mark.slow

METERS = {
    "battery.setpoint": "battery.charge",
    "market.setpoint": "market.power",
    "pv.setpoint": "pv.output",
    "pvt.heat_setpoint": "pvt.heat",
    "chp.setpoint": "chp.output",
    "chp.heat_setpoint": "chp.heat",
    **{f"{name}.setpoint": f"{name}.output" for name in ("boiler", "heater", "pump", "chiller", "absorber", "line")},
}
SUN = {"pv.setpoint": 100, "pvt.heat_setpoint": 20}


async def test_from_shadow_to_auto_to_a_stopped_heartbeat(tmp_path):
    fault = {"asset": "chiller", "at": "00:06", "duration": "1 min", "fault": True}
    rig = LiveRig(every_type(tmp_path, twin={"events": [fault]}), PROTOCOLS)
    async with rig.serving():
        twin = rig.twin
        async with rig.running(lambda service: setattr(service, "mode_state", service.mode_state.choosing("shadow"))):
            assert (await twin.cycles(2))["pv.output"] == 100
            assert [await twin.held(name) for name in ("heartbeat", *METERS)] == [0] * (1 + len(METERS))
            assert (await rig.get("status"))["rung"] == "normal"

            await rig.service.set_mode("auto")
            await twin.cycles(1)
            sent = rig.service.last.confirmed
            flows = await twin.cycles(1)
            for setpoint, meter in METERS.items():
                assert flows[meter] == pytest.approx(min(sent[setpoint], SUN.get(setpoint, 1e9)), abs=0.01), meter

            await twin.cycles(2)
            assert ("asset_fault", "chiller") in await rig.alarms()
            await rig.post("overrides", asset="battery", setpoint=-55, duration="1 h")
            await rig.post("overrides", asset="pv", setpoint=10, duration="1 h")
            await rig.post("overrides", asset="market", setpoint=-30, duration="1 h")
            flows = await twin.cycles(2)
            assert (flows["battery.charge"], flows["pv.output"], flows["market.power"]) == (-55, 10, -30)
            assert await rig.alarms() == {("override", name) for name in ("battery", "pv", "market")}
            assert (await rig.get("status"))["rung"] == "normal"

        flows = await twin.cycles(4, answered=False)
        assert (await twin.held("battery.setpoint"), await twin.held("pv.setpoint")) == (-55, 10)
        assert (flows["pv.output"], flows["pvt.heat"], flows["market.power"]) == (100, 20, 0)
        assert flows["battery.charge"] >= 0
        assert twin.plant.tally.unserved < 0.01


async def test_limits_and_a_reload_that_changes_the_assets(tmp_path):
    ageing = {"replacement_cost": "100 EUR/kWh", "cycle_life": 5000}
    charge = {"peak_charge": {"price": "5 EUR/kW", "so_far": "70 kW"}}
    case = every_type(tmp_path, assets={"battery": {"ageing": ageing}, "grid": charge})
    rig = LiveRig(case)
    async with rig.serving(), rig.running():
        await rig.twin.cycles(2)
        limits = {each["asset"]: (each["minimum"], each["maximum"]) for each in await rig.get("overrides/limits")}
        expected = {"battery": (-60, 60), "market": (-40, 50), "pv": (0, 200), "chp": (20, 50)}
        assert expected.items() <= limits.items()
        for asset, setpoint, allowed in (("battery", -61, "-60 to 60"), ("chp", -20, "0 for off, or 20 to 50")):
            refusal = await rig.post("overrides", 422, asset=asset, setpoint=setpoint, duration="1 h")
            assert f"{asset} takes {allowed} kW." in str(refusal)
        await rig.post("overrides", asset="battery", setpoint=-20, duration="1 h")
        assert {"battery", "chp", "grid"} <= rig.service.control._latest["assets"].keys()

        # The battery's name goes to a heater, and the CHP unit is taken out.
        site, wiring = (yaml.safe_load(file.read_text()) for file in rig.files)
        site["assets"]["battery"] = dict(site["assets"]["heater"])
        del site["assets"]["chp"]
        tags = wiring["plcs"]["modbus"]["tags"]
        tags["battery.output"] = tags.pop("battery.charge")
        for name in [name for name in tags if name.startswith(("chp.", "battery.soc"))]:
            del tags[name]
        for file, document in zip(rig.files, (site, wiring), strict=True):
            file.write_text(yaml.safe_dump(document, sort_keys=False))
        reply = await rig.post("config/reload", 200)
        assert set(reply["changed"]) == {"assets.battery", "assets.chp", "plcs"}
        for route in ("status", "assets", "schedules/hlc", "schedules/llc", "outlook", "history"):
            await rig.get(route)

        await rig.twin.cycles(1)
        assert [each["ending"] for each in await rig.get("overrides", ended=True)] == ["invalid"]
        assert (rig.service.fallback_level, rig.service.last.decision.computed["grid.peak"]) == ("normal", 70)
        assert "chp.setpoint" not in rig.service.last.confirmed


async def test_compressed_air_and_a_building_need_nothing_of_their_own(tmp_path):
    assets = {
        "compressor": compressor(),
        "receiver": receiver(initial_pressure="7 bar"),
        "tools": demand("air", 60),
        "heater": heater(),
        "hall": hall(),
    }
    rig = LiveRig(works(tmp_path, 0.1, assets, control=BOTH_LAYERS), PROTOCOLS)
    async with rig.serving():
        async with rig.running():
            await rig.twin.cycles(1)
            limits = {each["asset"]: each for each in await rig.get("overrides/limits")}
            assert (limits["compressor"]["maximum"], limits["compressor"]["unit"]) == (pytest.approx(120), "m^3/h")
            await rig.post("overrides", asset="compressor", setpoint=90, duration="1 h")
            await rig.post("overrides", asset="hall", setpoint=0, duration="1 h")
            assert (await rig.twin.cycles(2))["compressor.output"] == pytest.approx(90)
            assert (rig.service.fallback_level, await rig.twin.held("hall.setpoint")) == ("normal", 0)
        assert (await rig.twin.cycles(5, answered=False))["heater.output"] > 0
