"""A store or a switching unit from another package does all that the built-in type with the same data does."""

import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import pytest

from ems.control.controller import Controller
from ems.control.observer import Frame
from ems.control.overrides import Override
from ems.core.times import HOUR
from ems.plugin import Converter, Storage, bus_of, quantity
from ems.simulation.backtest.backtest import Backtest
from ems.simulation.twin.plant import Plant
from tests.assets.plugins import install
from tests.hubs import battery, demand, grid, hub, near, pv, refusal, store, unit
from tests.kpi.recording import figures_of, record
from tests.live.rig import LiveRig
from tests.sites import START, at, merged

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).resolve().parents[2] / "docs" / "plugin-store"


class Wax(Storage):
    bus: Annotated[str, bus_of("heat")]
    mass: Annotated[float, quantity("kg")]

    size = property(lambda self: 0.05 * self.mass)


class Burner(Converter):
    best_yield = property(lambda self: 0.8)

    def input_line(self, forecast):
        return 0.0, 1.25


RUNS = {"min_power": "10 kW", "min_uptime": "30 min", "start_cost": "0.1 EUR", "initial_soc": 0.25}
RUNS |= {"ageing": {"replacement_cost": "50 EUR/kWh", "cycle_life": 5000}}
ELECTRIC = {"grid": grid([0.1, 0.2, 0.5, 0.4]), "works": demand([20, 20, 60, 60]), "roof": pv([0.5, 0.5, 0, 0])}
SWITCHING = {"min_output": "40 kW", "min_uptime": "30 min", "min_downtime": "30 min", "start_cost": "0.5 EUR"}
HEATING = {"gas": grid([0.1, 0.05, 0.3, 0.3], "gas"), "radiators": demand(50, "heat")}
BOILER, TANK = unit("converter", "gas", "heat", efficiency=0.8, **SWITCHING), store(initial_soc=0.25)
# The rest of the site, the built-in type, and the keys by which the other differs.
PAIRS = {
    "pumped_hydro": (
        ELECTRIC,
        battery(capacity="109 kWh", charge_efficiency=0.85, discharge_efficiency=0.9, **RUNS),
        {"volume": "400 m^3", "head": "100 m"}
        | dict.fromkeys(("capacity", "charge_efficiency", "discharge_efficiency")),
    ),
    "wax": (HEATING | {"boiler": BOILER}, TANK | {"relative_loss": "1 %/h"}, {"mass": "2 t", "capacity": None}),
    "burner": (HEATING | {"tank": TANK}, BOILER, {"efficiency": None}),
}
every_kind = pytest.mark.parametrize("kind", PAIRS)
with_a_setpoint = pytest.mark.parametrize("kind", ["pumped_hydro", "burner"])


@pytest.fixture
def pair(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    points = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"]["tandem_ems.assets"]
    install(monkeypatch, **points, wax=f"{__name__}:Wax", burner=f"{__name__}:Burner")

    def cases(kind, **sections):
        rest, own, changes = PAIRS[kind]
        sections = merged({"control": {"llc": {"step": "5 min", "horizon": "30 min"}}}, sections)
        both = {"own": own, "other": merged(own, changes | {"type": kind})}
        return [hub(tmp_path / name, rest | {"it": keys}, step=30, **sections) for name, keys in both.items()]

    return cases


def assert_alike(other, own, tolerance=1e-4):
    """In all that the built-in type has."""
    if isinstance(own, dict):
        for key in own:
            assert_alike(other[key], own[key], tolerance)
    else:
        assert other == pytest.approx(own, abs=tolerance)


def test_the_example_is_short():
    files = [EXAMPLE / "pyproject.toml", EXAMPLE / "tandem_hydro" / "__init__.py"]
    assert sum(len(file.read_text(encoding="utf-8").splitlines()) for file in files) < 80


@every_kind
def test_it_is_planned_alike(pair, kind):
    own, other = (case.plan().plan.signals() for case in pair(kind))
    assert_alike(other, own)
    assert own["it.output" if kind == "burner" else "it.charge"].any()


@every_kind
def test_it_is_simulated_and_billed_alike_and_saves_the_same(pair, kind):
    found = []
    for case in pair(kind):
        backtest = Backtest(case.configuration, START, HOUR).run()
        real, entries = record(case.configuration, START, 2 * HOUR)
        kpis = figures_of(case.site, entries, START, at(120))
        assert (kpis.cost, kpis.saving_unknown) == (near(real.cost, 0.01), None)
        found.append({"plans": backtest.plans, "twin": asdict(real), "kpis": kpis.model_dump()})
    # The flow of a built-in store of heat has no meter, and is worked out from its level.
    assert_alike(*found[::-1], tolerance=0.01)
    assert kpis.saving.baseline.cost == pytest.approx(case.run(120, "hysteresis").figures.cost, rel=0.01)


@every_kind
def test_it_falls_back_alike(pair, kind):
    own, other = (case.run(120, "hysteresis") for case in pair(kind))
    assert_alike(asdict(other.figures), asdict(own.figures))
    assert [each.setpoints for each in other.decisions] == [near(each.setpoints) for each in own.decisions]
    assert (own.figures.starts > 0, own.figures.unserved_kwh) == (True, 0)


def test_a_thermostat_can_watch_a_store_of_heat_but_none_of_electricity(pair):
    rule = {"storage": "it", "on_below": "30 %", "off_above": "60 %"}
    own, other = (case.run(90, "hysteresis")["it.soc"] for case in pair("wax", hysteresis={"boiler": rule}))
    assert (other, max(own)) == (near(own), near(0.6, 0.01))
    for case in pair("pumped_hydro", hysteresis={"roof": rule}):
        assert "'it' holds electricity" in refusal(case)


@with_a_setpoint
def test_it_is_overridden_alike_until_a_store_is_full(pair, kind):
    sent = []
    for case in pair(kind):
        backtest = Backtest(case.configuration, START, 2 * HOUR)
        backtest.controller.override([Override("it", 100, at(120))])
        outcome = backtest.run(lambda frame, decision, flows: sent.append(decision.setpoints["it.setpoint"]))
        assert "override_limited" in {alarm.kind for alarm in outcome.alarms}
    assert (sent[0], sent[24:]) == (100, near(sent[:24]))


@with_a_setpoint
@pytest.mark.parametrize(("readings", "alarm"), [({"it.fault": 1}, "asset_fault"), ({}, "not_following")])
def test_it_is_supervised(pair, kind, readings, alarm):
    site = pair(kind)[1].site
    controller, standing = Controller(site), Plant(site, START, []).readings() | readings
    decisions = [controller.cycle(Frame(at(minute), standing, {"it.setpoint": 80})) for minute in (0, 5)]
    assert (alarm, "it") in {each.key for each in decisions[-1].alarms}


@every_kind
async def test_the_api_shows_it_alike(pair, kind):
    shown = []
    for case in pair(kind):
        rig = LiveRig(case)
        async with rig.serving(), rig.running():
            await rig.twin.cycles(1)
            await rig.stored()
            (asset,) = (each for each in await rig.get("assets") if each["name"] == "it")
            outlook = await rig.get("outlook")
        shown.append(([asset[key] for key in ("kind", "flows", "levels", "supplies", "draws")], outlook["actions"]))
    assert shown[1] == shown[0]
    assert (asset["type"], asset["kind"]) == (kind, "converter" if kind == "burner" else "storage")
    assert {action["reason"] for action in outlook["actions"]} != {"no_plan"}
