"""Types from other packages: the documented one as pip installs it, and one that builds its own block."""

import json
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import pytest

from ems.assets import ASSET_TYPES
from ems.plugin import Asset, Converter, Role, Signal, bus_of, quantity
from tests.assets.plugins import install
from tests.hubs import demand, grid, hub, near, unit

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "docs" / "plugin"


@pytest.fixture(scope="module")
def ems(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    shutil.copytree(EXAMPLE, source, dirs_exist_ok=True)
    offline = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "--target", target, source], check=True)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(target), str(ROOT)])}

    def run(*arguments):
        command = [sys.executable, "-m", "ems", *map(str, arguments)]
        return json.loads(subprocess.run(command, env=environment, check=True, capture_output=True).stdout)

    return run


def test_the_example_is_short():
    files = [EXAMPLE / "pyproject.toml", EXAMPLE / "tandem_wind" / "__init__.py"]
    assert sum(len(file.read_text(encoding="utf-8").splitlines()) for file in files) < 60


def test_an_installed_type_is_planned_simulated_and_described(tmp_path, ems):
    turbine = {"type": "wind_turbine", "bus": "power", "rated_power": "100 kW", "wind": [2, 14, 14, 30]}
    case = hub(tmp_path, {"grid": grid(0.1), "load": demand([50, 50, 150, 50]), "turbine": turbine})
    site = [case.path, "--set", "series.turbine_wind.unit=m/s", "--from", "2024-01-01", "--json"]
    assert ems("plan", *site)["values"]["turbine.output"] == near([0, 50, 100, 0])
    figures = ems("simulate", *site, "--duration", "4 h", "--set", "control.llc={horizon: 10 min}")
    assert (figures["cost"], figures["curtailed_kwh"], figures["warnings"]) == (near(15, 0.01), near(50, 0.1), [])
    assert "rated_speed" in json.dumps(ems("schema"))


class Miner(Asset):
    """Earns for each kWh that it draws."""

    DRAWS = ("bus",)

    bus: Annotated[str, bus_of("electricity")]
    revenue: Annotated[float, quantity("money/kWh")]

    def signals(self):
        return {"setpoint": Signal("kW", Role.SETPOINT), "power": Signal("kW", Role.OPTIONAL)}

    def build(self, model, block):
        power = model.variable(block, "power", 0, 10)
        model.feed(self.bus, lambda k: -power[k])
        model.minimise(-model.weights.energy * self.revenue * model.hours[k] * power[k] for k in model.steps)

    def inputs(self, outlook, reference):
        return {}

    def solved(self, variables, outlook):
        return {"setpoint": variables["power"]}

    def operate(self, outlook, setpoints):
        return {"setpoint": setpoints["setpoint"], "power": setpoints["setpoint"]}

    def flows(self, values):
        return {self.bus: -values["power"]}

    def bill(self, values, grid, state):
        return -self.revenue * float(values["power"] @ grid.hours)


class Halver(Converter):
    best_yield = property(lambda self: 0.5)

    def input_line(self, forecast):
        return 0.0, 2.0


class Unfinished(Asset):
    pass


@pytest.fixture
def installed(monkeypatch):
    return partial(install, monkeypatch)


@pytest.mark.parametrize("llc", ["none", {"horizon": "10 min"}])
def test_a_type_with_its_own_block_runs_in_the_twin_without_a_device(tmp_path, installed, llc):
    installed(miner=f"{__name__}:Miner", halver=f"{__name__}:Halver")
    assets = {"grid": grid([0.1, 0.3]), "miner": {"type": "miner", "bus": "power", "revenue": "0.2 EUR/kWh"}}
    case = hub(
        tmp_path, assets | {"half": unit("halver", "power", "heat"), "load": demand(5, "heat")}, control={"llc": llc}
    )
    assert (case.plan().bill, case.run(120).figures.cost) == near((-1 + 4, -1 + 4))
    assert case.run(120, "hysteresis").figures.cost == near(4)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("odd", "no_such_module:Type", "No module named"),
        ("odd", "json:loads", "no subclass"),
        ("odd", f"{__name__}:Unfinished", "it lacks build, flows, inputs, signals"),
        ("grid", f"{__name__}:Miner", "that name is taken"),
    ],
)
def test_a_broken_package_is_named_and_spoils_no_other(installed, caplog, name, value, cause):
    installed(**{name: value}, miner=f"{__name__}:Miner")
    assert cause in caplog.text
    assert ("odd" in ASSET_TYPES, ASSET_TYPES["grid"].__name__, ASSET_TYPES["miner"]) == (False, "Grid", Miner)
