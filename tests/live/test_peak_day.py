"""The benchmark's day in short, on a small site with a plug-in type: two processes, and sockets between them."""

import pytest

from benchmarks.peak_day import run_day
from ems.assets import ASSET_TYPES
from ems.assets.registry import Registry
from ems.simulation.plc.mapping import PROTOCOLS
from tests.sites import tiny

pytestmark = pytest.mark.slow

PLUGIN = """
from ems.plugin import Converter

class Stove(Converter):
    def input_line(self, forecast):
        return 0.0, 1.25

    @property
    def best_yield(self):
        return 0.8
"""


def install_plugin(folder, monkeypatch):
    (folder / "stoves.py").write_text(PLUGIN)
    (folder / "stoves-1.dist-info").mkdir()
    (folder / "stoves-1.dist-info" / "METADATA").write_text("Name: stoves\nVersion: 1\n")
    (folder / "stoves-1.dist-info" / "entry_points.txt").write_text("[tandem_ems.assets]\nstove = stoves:Stove\n")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=":")
    monkeypatch.setattr(ASSET_TYPES, "_types", Registry(ASSET_TYPES._own)._types)


def test_both_layers_hold_the_peak_that_the_hlc_alone_misses(tmp_path, monkeypatch):
    install_plugin(tmp_path, monkeypatch)
    steps = [{"asset": "machines", "at": at, "duration": "10 min", "load": "60 kW"} for at in ("00:18", "00:33")]
    assets = {
        "grid": {"peak_charge": {"price": "10 EUR/kW", "so_far": "300 kW"}},
        "gas": {"type": "grid", "bus": "gas", "price": "0.12 EUR/kWh"},
        "stove": {"type": "stove", "input": "gas", "output": "heat", "max_output": "100 kW", "min_output": "5 kW"},
        "battery": {"type": "battery", "bus": "power", "capacity": "40 kWh", "max_power": "30 kW"},
        "machines": {"type": "demand", "bus": "power", "load": "240 kW"},
    }
    twin = {"load_noise": "3 %", "events": steps}
    store = {"capacity": "50 kWh", "initial_soc": 0.2, "min_soc": 0.2}
    case = tiny(tmp_path, 0.1, 95, step=15, steps=8, store=store, buses={"gas": "gas"}, assets=assets, twin=twin)
    llc = "control.llc={horizon: 30 min, margin: 0 K, headroom: 0 K}"
    both = run_day([case.path], [llc], "2024-01-01", 0.75, PROTOCOLS)
    assert both.targets.tolist() == pytest.approx([300] * 3)
    assert 285 < both.means.max() <= 300
    assert both.twin["peak_kw"] == pytest.approx(both.means.max())
    assert (both.in_control, both.twin["unserved_kwh"], both.twin["peak_charge"]) == (1, 0, 0)
    assert both.twin["gas_kwh"] > 0
    assert "cycle_failed" not in both.logs
    assert case.run(45).figures.peak_kw > 320
