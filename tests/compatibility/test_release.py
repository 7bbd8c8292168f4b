"""What users of release 0.1.0 have written, stored or generated still works."""

import json
import shutil
import sqlite3
from contextlib import closing
from importlib import import_module
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest

from ems.analysis.studies.cases import expand
from ems.analysis.studies.study_file import read_study
from ems.api.access.policy import AccessOptions
from ems.assets import ASSET_TYPES, registry
from ems.cli import main
from ems.examples import write_example
from ems.site.loader import load
from tests.compatibility import freeze
from tests.hubs import demand, grid, hub, near, unit
from tests.live.rig import LiveRig
from tests.service.rig import running

pytestmark = pytest.mark.slow

RELEASE = Path(__file__).with_name("0.1.0")


def lost(file, present):
    return sorted(set((RELEASE / file).read_text(encoding="utf-8").splitlines()) - set(present))


def test_no_command_or_flag_is_lost():
    assert lost("commands.txt", freeze.commands()) == []


def test_no_site_key_or_choice_is_lost():
    assert lost("site-keys.txt", freeze.site_keys()) == []


async def test_no_route_parameter_field_or_component_name_is_lost(tmp_path):
    async with running(tmp_path) as rig:
        assert lost("api.txt", freeze.routes(rig.app.openapi())) == []


@pytest.fixture(scope="module", params=sorted(folder.name for folder in (RELEASE / "examples").iterdir()))
def example(request, tmp_path_factory):
    """The released YAML files beside generated series."""
    folder = tmp_path_factory.mktemp("released") / request.param
    for path in write_example(request.param, folder, freeze.START.date()):
        if path.suffix == ".yaml":
            path.unlink()
    return shutil.copytree(RELEASE / "examples" / request.param, folder, dirs_exist_ok=True)


def test_each_file_of_an_example_loads(example):
    site = example / "plant.yaml"
    for file in sorted(example.glob("*.yaml")):
        if file.name == "study.yaml":
            assert len(expand(read_study(file), lambda cases: [cases[0], cases[-1]]).cases) == 2
        else:
            assert main(["check", *map(str, dict.fromkeys([site, file]))]) == 0, file.name


@pytest.mark.parametrize("example", freeze.RUNS, indirect=True)
async def test_the_service_goes_on_from_a_backup(example, tmp_path):
    saved = RELEASE / "services" / example.name
    known = json.loads((saved / "known.json").read_text(encoding="utf-8"))
    with closing(sqlite3.connect(tmp_path / "backup")) as backup:
        backup.executescript((saved / "backup.sql").read_text(encoding="utf-8"))
        before = json.loads(backup.execute("SELECT value FROM memory WHERE key = 'snapshot'").fetchone()[0])["assets"]

    async with freeze.serving(example, example.name, freeze.CYCLES) as rig:
        tokens = tmp_path / "tokens.json"
        assert main(["restore", str(tmp_path / "backup"), "--database", rig.database, "--tokens", str(tokens)]) == 0
        assert json.loads(tokens.read_bytes()) == json.loads((saved / "tokens.json").read_bytes())
        rig.access, rig.token = AccessOptions(saved / "tokens.json"), known["token"]
        if "grid" in before:
            # The PLC's own figure would take the place of the saved peak.
            files, settings = rig.configuration.origin
            rig.configuration = load(files, [*settings, "plcs.modbus.tags.grid.metered_peak=null"])
        async with rig.running():
            await rig.twin.cycles(0)
            status, batches, overrides = [await rig.get(route) for route in ("status", "batches", "overrides")]
            computed, setpoints = rig.service.last.decision.computed, rig.service.last.confirmed

    assert {alarm["kind"] for alarm in status["alarms"]} <= {"override", "measure_too_long"}
    assert (status["rung"], overrides) == ("normal", known["overrides"])
    assert {batch["id"]: batch["started"] for batch in batches if batch["started"]} == known["started"]
    if "grid" in before:
        assert computed["grid.peak"] == pytest.approx(before["grid"]["peak"], abs=0.1)
    if "furnace" in before:
        assert setpoints["furnace.setpoint"] == 900


@pytest.fixture
def members(monkeypatch):
    """Installs the released plug-ins."""
    monkeypatch.syspath_prepend(RELEASE)
    points = {"wind": "tandem_wind:WindTurbine", "miner": "tandem_members:Miner", "halver": "tandem_members:Halver"}
    found = [EntryPoint(name, value, registry.GROUP) for name, value in points.items()]
    monkeypatch.setattr(registry, "entry_points", lambda group: found)
    monkeypatch.setitem(vars(ASSET_TYPES), "_types", dict(registry.Registry(ASSET_TYPES._own)))
    return import_module("tandem_members")


def test_the_wind_turbine_is_planned_and_simulated(tmp_path, members):
    turbine = {"type": "wind", "bus": "power", "rated_power": "100 kW", "wind": [2, 14, 14, 30]}
    assets = {"grid": grid(0.1), "load": demand([50, 50, 150, 50]), "turbine": turbine}
    case = hub(tmp_path, assets, series={"turbine_wind": {"unit": "m/s"}})
    assert (case.plan().bill, case.run(240).figures.cost) == near((15, 15), 0.01)


async def test_every_documented_member_is_used(tmp_path, members):
    miner = {"type": "miner", "bus": "power", "revenue": "0.2 EUR/kWh", "limit": "10 kW"}
    assets = {"grid": grid([0.1, 0.3]), "miner": miner, "half": unit("halver", "power", "heat")}
    case = hub(tmp_path, assets | {"load": demand(5, "heat")}, control={"llc": {"horizon": "10 min"}})
    assert (case.plan().bill, case.run(120).figures.cost) == near((-1 + 4, -1 + 4))
    assert case.run(120, "hysteresis").figures.cost == near(4)
    rig = LiveRig(case)
    async with rig.serving():
        for _ in range(2):
            async with rig.running():
                await rig.twin.cycles(1)
                assert rig.service.last.confirmed["miner.setpoint"] == near(10)
    assert {"observe", "remember", "recall", "breaches", "bill", "setpoint_range", "fallback"} == members.CALLED
