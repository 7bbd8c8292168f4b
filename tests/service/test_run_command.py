"""`ems run` as a process of its own, against the twin."""

import asyncio
import os
import re
import signal
import socket
import sys
from contextlib import asynccontextmanager

import httpx
import pytest
import yaml

from ems.cli import main
from ems.core.times import DAY, HOUR, parse_time
from ems.simulation.plc.serving import ServedPlant
from ems.site.loader import load
from ems.store.opening import open_store
from tests.service.rig import PATIENCE, SITE, Rig, until

pytestmark = pytest.mark.slow

SHORT_HORIZON = "control.hlc.horizon=3 h"


@asynccontextmanager
async def ems_run(folder, files, settings=(), ending=signal.SIGTERM):
    """Gives a client for its API. The signal goes to its process group, as from a terminal."""
    arguments = [*map(str, files), *(f"--set={setting}" for setting in settings), "--port", "0"]
    log = folder / "log"
    with log.open("w") as stderr:
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-m", "ems", "run", *arguments, cwd=folder, stderr=stderr, start_new_session=True
        )
    try:
        await until(lambda: process.returncode is not None or "API: " in log.read_text())
        assert process.returncode is None, log.read_text()
        url = re.search(r"API: (http://127\.0\.0\.1:\d+)", log.read_text())[1]
        async with httpx.AsyncClient(base_url=f"{url}/api/v1/", trust_env=False, timeout=PATIENCE) as client:
            yield client
        os.killpg(process.pid, ending)
        assert await asyncio.wait_for(process.wait(), PATIENCE) == (-ending if ending == signal.SIGKILL else 0)
        assert "Traceback" not in log.read_text()
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()


async def control(folder, files, settings, duration):
    """Runs the twin under the service, and checks that the API tells the same story as the plant."""
    configuration = load(files, settings)
    start = parse_time("2019-10-01", configuration.site.zone)
    async with ServedPlant(configuration, start, duration=duration) as twin, ems_run(folder, files, settings) as api:
        await twin.run()
        status, batches, alarms, hlc, llc = [
            (await api.get(route)).json() for route in ("status", "batches", "alarms", "schedules/hlc", "schedules/llc")
        ]
        history = (await api.get("history", params={"from": "2019-10-01"})).json()
    values, minutes = history["values"], duration // 60
    assert twin.program.obeys
    assert (status["cycles"], status["source"], status["in_control"]) == (minutes, "llc", True)
    assert (history["time"][0], len(history["time"])) == ("2019-09-30T22:00:00Z", minutes)
    assert set(history["quality"]["heat_pump.setpoint"]) == set(history["quality"]["tank.temperature"]) == {"good"}
    assert values["tank.temperature"][0] == pytest.approx(85)
    assert sum(values["heat_pump.output"]) == pytest.approx(sum(values["heat_pump.setpoint"]), rel=0.1)
    assert llc["time"][0] == history["time"][-1]
    assert len(hlc["values"]["tank.soc_min"]) == len(hlc["time"]) == configuration.site.control.hlc.steps
    assert [alarm for alarm in alarms if alarm["severity"] == "critical"] == []
    begun = [batch for batch in batches if batch["started"]]
    assert len(begun) == twin.plant.tally.batches > 0
    assert not twin.plant.tally.affected
    assert not any(batch["affected"] for batch in begun)
    assert (folder / "ems.sqlite").exists()
    return status


def as_nodes(tags):
    return {
        name: [
            {"node": f"s={name}.{index}"} | {key: tag[key] for key in ("type", "unit") if key in tag}
            for index, tag in enumerate(each if isinstance(each, list) else [each])
        ]
        for name, each in tags.items()
    }


@pytest.fixture
def case(shared):
    return shared / "cases" / "food-plant"


def rewired(case, folder, free_port, on_opcua):
    overlay = yaml.safe_load((case / "modbus.yaml").read_text())
    modbus = overlay["plcs"].pop("main") | {"port": free_port(), "timeout": "30 s"}
    moved = {name: modbus["tags"].pop(name) for name in list(modbus["tags"]) if on_opcua(name)}
    opcua = {"protocol": "opcua", "url": f"opc.tcp://127.0.0.1:{free_port()}", "namespace": "urn:test"}
    overlay["plcs"]["kitchen"] = opcua | {"timeout": "30 s", "tags": as_nodes(moved)}
    if modbus["tags"]:
        overlay["plcs"]["main"] = modbus
    (folder / "wiring.yaml").write_text(yaml.safe_dump(overlay))
    return [case / "plant.yaml", folder / "wiring.yaml"]


async def test_two_days_over_modbus(case, tmp_path, free_port):
    settings = [f"plcs.main.port={free_port()}", "plcs.main.timeout=30 s"]
    await control(tmp_path, [case / "plant.yaml", case / "modbus.yaml"], settings, 2 * DAY)


async def test_a_morning_over_opc_ua(case, tmp_path, free_port):
    await control(tmp_path, rewired(case, tmp_path, free_port, lambda name: True), [SHORT_HORIZON], 10 * HOUR)


async def test_two_plcs_at_once(case, tmp_path, free_port):
    files = rewired(case, tmp_path, free_port, lambda name: name.startswith("cooker"))
    status = await control(tmp_path, files, [SHORT_HORIZON], 7 * HOUR)
    assert status["plcs"] == {name: {"connected": True, "error": ""} for name in ("kitchen", "main")}


async def test_ctrl_c_stops_it_cleanly_while_its_plc_is_away(tmp_path):
    async with ems_run(tmp_path, [Rig(tmp_path).file], ending=signal.SIGINT) as api:
        await until(lambda: "Alarm plc_link (main)" in (tmp_path / "log").read_text())
        assert not (await api.get("status")).json()["plcs"]["main"]["connected"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--database", "ems.sqlite"], "this is not a database URL"),
        (["--port", "70000"], "there is no port 70000"),
        (["--port", "{taken}"], "the port is in use"),
    ],
)
def test_bad_arguments_exit_with_2_and_leave_no_database(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        filled = [argument.format(taken=taken.getsockname()[1]) for argument in arguments]
        assert main(["run", str(Rig(tmp_path).file), "--port", "0", *filled]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "ems.sqlite").exists()


def test_a_read_only_database_exits_with_2(tmp_path, capsys):
    rig = Rig(tmp_path)
    with open_store(rig.database, {}):
        pass
    read_only = f"sqlite:///file:{tmp_path / 'ems.sqlite'}?mode=ro&uri=true"
    assert main(["run", str(rig.file), "--port", "0", "--database", read_only]) == 2
    assert "readonly database" in capsys.readouterr().err


def test_a_site_without_plcs_exits_with_2(tmp_path, capsys):
    file = Rig(tmp_path).file
    file.write_text(SITE)
    assert main(["run", str(file)]) == 2
    assert "the site has no PLC" in capsys.readouterr().err
