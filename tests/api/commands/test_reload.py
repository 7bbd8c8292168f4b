"""What outlasts a reload and a restart."""

import asyncio
import re
import signal
import sys

import httpx
import pytest

from ems.simulation.plc.servers import make_server
from ems.site.loader import load
from tests.api.commands.operator import Operator
from tests.ports import unused_port
from tests.service.rig import PATIENCE, WRITTEN, Rig, until

pytestmark = pytest.mark.slow

DEMAND = "assets:\n  office: {type: demand, bus: heat, load: 5 kW}\n"


async def test_a_reload_changes_assets_and_plcs_and_keeps_the_rest_as_a_restart_does(tmp_path):
    async with Rig(tmp_path, "control.hlc.horizon=1 h", "assets.pump.min_uptime=30 min") as rig:
        operator, text = Operator(rig), rig.file.read_text()

        async def kept():
            overrides = [(each["setpoint"], each["until"]) for each in await rig.get("overrides")]
            return await operator.batches(), overrides, await rig.get("mode"), rig.service.control.experience.dump()

        async with rig.running():
            override = {"asset": "pump", "setpoint": 0, "duration": "1 h"}
            assert (await operator.send("POST", "overrides", override, 409))["code"] == "no_state"
            await operator.cycle({"tank.temperature": [70, 70]})
            await operator.send("POST", "batches", operator.batch("own", 200), 201)
            await operator.send("DELETE", "batches/S2")
            await operator.cycle({"pump.output": 100, "cooker.active": 1})
            await operator.send("POST", "overrides", override, 201)
            await operator.send("PUT", "mode", {"mode": "shadow"})
            before = await kept()
            assert before[0]["S1"][0] == "running"
            assert before[3]["start_offsets"]

            rig.file.write_text(text.replace("400 kW", "400 kg").replace("cop: 4", "cop: 4, colour: red"))
            error = await operator.send("POST", "config/reload", expect=422)
            assert sorted(each["place"] for each in error["mistakes"]) == [
                "assets.pump.colour",
                "assets.pump.max_output",
            ]
            await operator.cycle()
            assert "config" in rig.kinds

            old_plc, port = rig.plc, rig.configuration.wiring.plcs["main"].port
            text = text.replace(f"port: {port}", f"port: {unused_port()}").replace("assets:\n", DEMAND)
            rig.file.write_text(text)
            rig.configuration = load(*rig.configuration.origin)
            rig.plc = make_server(rig.configuration.wiring.plcs["main"], WRITTEN)
            await rig.show({"tank.temperature": [71, 71], "pump.output": 100, "cooker.active": 1})
            await rig.plc.start()
            assert (await operator.send("POST", "config/reload"))["changed"] == ["assets.office", "plcs"]
            await old_plc.stop()
            await operator.cycle()
            assert await kept() == before
            assert not {"config", "store", "cycle_failed"} & rig.kinds
            assert (await rig.get("history", signal="tank.temperature"))["values"]["tank.temperature"][-1] == 71
            assert (await rig.get("schedules/hlc"))["values"]["office.load"] == [5] * 4
            # The pump is forced off, but within the uptime that `--set` gave it, which began before the reload.
            await operator.send("PUT", "mode", {"mode": "auto"})
            assert await operator.cycle() == 4
            await operator.send("PUT", "mode", {"mode": "shadow"})

        async with rig.running():
            assert (await operator.send("DELETE", "batches/S1", expect=409))["code"] == "batch_started"
            await operator.cycle()
            assert await kept() == before
            assert "override" in rig.kinds


async def test_sighup_reloads_a_service_on_the_wall_clock(tmp_path):
    log = tmp_path / "log"
    async with Rig(tmp_path) as rig:
        command = sys.executable, "-m", "ems", "run", str(rig.file), "--port=0", "--set=control.clock=wall"
        with log.open("w") as stderr:
            process = await asyncio.create_subprocess_exec(*command, cwd=tmp_path, stderr=stderr)
        try:
            url = (await until(lambda: re.search(r"API: (http\S+)", log.read_text())))[1]
            rig.file.write_text(rig.file.read_text().replace("Kitchen", "Bakery"))
            process.send_signal(signal.SIGHUP)
            await until(lambda: "reloaded. Changed: site." in log.read_text())
            async with httpx.AsyncClient(trust_env=False, timeout=PATIENCE) as client:
                status = (await client.get(f"{url}/api/v1/status")).json()
            assert (status["site"], status["clock"]) == ("Bakery", "wall")
        finally:
            process.terminate()
            assert await process.wait() == 0
    assert "Traceback" not in log.read_text()
