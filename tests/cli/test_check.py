import asyncio
import json
from pathlib import Path

import pytest

from ems.cli import main
from ems.simulation.plc.servers import make_servers
from ems.site.loader import load
from tests.cli.processes import PATIENCE, running

pytestmark = pytest.mark.usefixtures("example")


def test_a_valid_site_gets_a_summary(capsys):
    assert main(["check", "plant.yaml"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("OK: Food plant is valid.")
    assert "1 heat_pump, 1 thermal_storage, 4 batch_consumer" in out
    assert not err


def test_mistakes_exit_2_and_include_the_actual_batches(capsys):
    Path("generated-actual.csv").write_text("id,start\nB1,soon\n")
    assert main(["check", "plant.yaml", "--set", "assets.tank.volume=12", "--json"]) == 2
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert not result["valid"]
    found = [(mistake["file"], mistake["line"]) for mistake in result["mistakes"]]
    assert found == [("--set assets.tank.volume=12", None), ("generated-actual.csv", 2)]
    assert err.endswith("2 mistakes\n")


def test_a_recipe_that_is_too_hot_is_a_warning(capsys):
    assert main(["check", "plant.yaml", "--set", "production.recipes.pate.end_temperature=97 degC", "--json"]) == 0
    (warning,) = json.loads(capsys.readouterr().out)["warnings"]
    assert warning.startswith("Recipe pate needs tank at 102 °C")


def test_a_live_site_is_warned_of_prices_that_have_ended(capsys):
    assert main(["check", "plant.yaml", "modbus.yaml"]) == 0
    assert "Series spot ended at 2024-06-13 00:00" in capsys.readouterr().err


@pytest.mark.slow
def test_a_terminal_that_knows_only_ascii(example):
    with running("check", "plant.yaml", "--set", "site.name=Süd", cwd=example, PYTHONIOENCODING="ascii") as check:
        assert check.process.wait(PATIENCE) == 0
        assert check.stdout.startswith(r"OK: S\xfcd is valid.")


def test_connect_needs_a_plc(capsys):
    assert main(["check", "plant.yaml", "--connect"]) == 2
    assert "the files map no PLC" in capsys.readouterr().err


@pytest.mark.slow
async def test_connect_reads_every_tag_writes_none_and_fails_if_one_is_bad(capsys):
    command = ["check", "plant.yaml", "simulated.yaml", "--connect"]
    servers = make_servers(load(command[1:3]).wiring.plcs, ["heat_pump.setpoint", "heartbeat", "clock.done"])
    async with servers["boiler_house"] as modbus:
        await modbus.publish({"tank.temperature": [70.5, 80, 90]})
        async with servers["kitchen"]:
            assert await asyncio.to_thread(main, command) == 0
        out = capsys.readouterr().out
        assert "boiler_house tank.temperature input 6 70.5 degC good" in " ".join(out.split())
        assert out.endswith("18 of 18 tags are good.\n")

        assert await asyncio.to_thread(main, [*command, "--json"]) == 1
        tags = json.loads(capsys.readouterr().out)["tags"]
        assert {(tag["plc"], tag["quality"]) for tag in tags} == {("boiler_house", "good"), ("kitchen", "bad")}
        assert all(tag["reason"] and tag["value"] is None for tag in tags if tag["plc"] == "kitchen")
        assert not modbus.written.is_set()
