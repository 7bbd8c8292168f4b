"""Seeded sites with one of every type."""

from random import Random

import numpy as np
import pytest

from ems.control.planning.layer import Layer
from ems.optimize.model.stretching import alike, table_for
from ems.optimize.model.table import tabulate
from ems.prediction.predictor import Predictor
from ems.simulation.backtest.figures import plan_figures, plant_figures
from ems.simulation.twin.plant import Plant
from tests.assets.test_converters import NOTCHED, with_region
from tests.hubs import battery, demand, grid, hub, pv, store, unit
from tests.sites import START

pytestmark = pytest.mark.slow

STEPS = 6


def draw(folder, seed, *, ramps=False, **sections):
    random = Random(seed)

    def series(low, high):
        return [round(random.uniform(low, high), 3) for _ in range(STEPS)]

    def maybe(**keys):
        return keys if random.random() < 0.5 else {}

    def limits():
        dwell = maybe(min_uptime="30 min", min_downtime="30 min") | maybe(max_starts_per_day=2, start_cost="1 EUR")
        return (dwell if random.random() < 0.4 else {}) | (maybe(ramp="8 kW/min") if ramps else {})

    lossy = {"charge_efficiency": 0.95, "discharge_efficiency": 0.9}
    carnot = {"source_temperature": series(-10, 20), "sink_temperature": "60 degC", "full_load": {"efficiency": 0.5}}
    fixed = unit("chp", "gas", "power", heat_output="heat", efficiency=0.4, heat_efficiency=0.5, min_output="30 kW")
    tariff = maybe(export_price=series(-0.1, 0.3)) | maybe(peak_charge={"price": "0.2 EUR/kW", "interval": "30 min"})
    ageing = {"replacement_cost": "200 EUR/kWh", "cycle_life": 4000}
    assets = {
        "grid": grid(series(-0.2, 0.5), emissions=series(0.1, 0.6), **tariff),
        "gas": grid(0.06, "gas", emissions="202 g/kWh", **maybe(co2_price="60 EUR/t")),
        "pv": pv(series(0, 1), bus="power_b", **maybe(ambient_temperature=series(0, 30))),
        "pvt": pv(series(0, 1), type="pvt", heat_output="heat", rated_heat="60 kW"),
        "battery": battery(initial_soc=0.5, min_soc=0.1, **lossy, **limits(), **maybe(ageing=ageing)),
        "there": unit("link", "power", "power_b", loss=0.03),
        "back": unit("link", "power_b", "power", loss=0.03),
        "boiler": unit("boiler", "gas", "heat", efficiency=0.9, max_output="200 kW"),
        "pump": unit("heat_pump", "power", "heat", cop=random.choice([carnot, series(2, 4)]), **limits()),
        "chp": random.choice([fixed, with_region(NOTCHED)]) | limits(),
        "chiller": unit("chiller", "power", "cold", cop=4),
        "absorber": unit("converter", "heat", "cold", efficiency=0.7, other_inputs={"power": 0.05}, **limits()),
        "hot": store(initial_soc=0.5, min_soc=0.2, max_soc=0.9, **maybe(**lossy)),
        "ice": store("cold", initial_soc=0.5, min_soc=0.2, max_soc=0.9, max_power="60 kW"),
        "lights": demand(series(20, 200)),
        "yard": demand(series(0, 60), "power_b"),
        "heating": demand(series(0, 150), "heat"),
        "cooling": demand(series(0, 80), "cold"),
    }
    return hub(folder, assets, step=15, **sections)


@pytest.mark.parametrize("seed", range(15))
def test_the_twin_runs_a_plan_as_planned(tmp_path, seed):
    case = draw(tmp_path, seed)
    planned, plant = case.plan(), Plant(case.site, START, [])
    initial = {name: each.content for name, each in plant.stores.items()}
    assert not planned.alarms
    for k in range(STEPS):
        plant.advance({signal: planned[signal][k] for signal in case.site.setpoints}, 900)
        readings = plant.readings()
        for signal in readings.keys() & planned.plan.signals().keys():
            assert readings[signal] == pytest.approx(planned[signal][k], abs=2e-2), (signal, k)
    real, meant = plant_figures(case.site, plant, initial, START), plan_figures(case.site, planned.plan)
    for key, figure in vars(real).items():
        assert figure == pytest.approx(getattr(meant, key), abs=2e-2), key


@pytest.mark.parametrize("seed", range(100, 103))
def test_both_layers_serve_disturbed_loads(tmp_path, seed):
    sections = {"control": {"llc": {"horizon": "20 min"}}, "twin": {"load_noise": "5 %", "seed": seed}}
    run = draw(tmp_path, seed, ramps=True, **sections).run(45)
    assert not {alarm.kind for alarm in run.alarms} & {"no_plan", "fallback", "not_following"}
    # A link is set a minute ahead, so its hub lacks some of the noise.
    assert run.figures.unserved_kwh < 1
    assert 0.15 < min(run["hot.soc"] + run["ice.soc"]) <= max(run["hot.soc"] + run["ice.soc"]) < 0.95


@pytest.mark.parametrize("seed", range(200, 210))
def test_the_fallback_serves_every_load(tmp_path, seed):
    run = draw(tmp_path, seed, ramps=True).run(90, "hysteresis")
    assert run.figures.unserved_kwh < 0.5
    assert not np.minimum(run["there.output"], run["back.output"]).any()


@pytest.mark.parametrize("seed", range(2))
def test_a_stretched_model_is_the_one_that_pyomo_builds(tmp_path, seed):
    site = draw(tmp_path, seed, ramps=True).site
    layer, built = Layer("hlc", site, site.control.hlc, Predictor(site)), []

    def build(steps):
        built.append(steps)
        return layer.assemble(steps)

    assert alike(table_for(200, build), tabulate(layer.assemble(200)))
    assert max(built) < 20


def test_a_model_with_a_sum_over_its_horizon_is_built_at_full_length(tmp_path):
    site = hub(tmp_path, {"grid": grid([0.1])}).site
    layer = Layer("hlc", site, site.control.hlc, Predictor(site))

    def build(steps):
        model = layer.assemble(steps)
        block = model.blocks["grid"]
        model.constrain(block, "total", lambda _: sum(block.power.values()) <= 5, [0])
        return model

    assert alike(table_for(200, build), tabulate(build(200)))
