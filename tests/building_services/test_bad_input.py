"""Each mistake is named once, with its place."""

import re
from pathlib import Path

import pytest

from ems.control.rules.hysteresis import Hysteresis
from ems.core.errors import InputError
from ems.site.loader import load
from tests.building_services.sites import chiller, compressor, degrees, demand, hall, heater, receiver, tank, works
from tests.hubs import refusal
from tests.sites import merged

pytestmark = pytest.mark.slow

ASSETS = {
    "unit": compressor(),
    "air_tank": receiver(),
    "tools": demand("air", 10),
    "chiller": chiller(),
    "cold_tank": tank("cold", 10),
    "heater": heater(),
    "hot_tank": tank("heat", 45),
    "hall": hall(),
}
MISTAKES = [
    ("unit", {"max_output": "11 kW"}, "unit.max_output: 'kW' cannot be converted to m^3/h"),
    ("unit", {"max_output": "2 m^3/h"}, "unit: 6 kWh for each m^3 is not plausible. Check the unit of max_output"),
    ("unit", {"min_output": "3 m^3/min"}, "unit.min_output: 180 m^3/h must be at most max_output, 120 m^3/h"),
    ("unit", {"min_power": "5 kW"}, "unit: min_power needs a min_output"),
    ("unit", {"min_output": "1 m^3/min", "min_power": "12 kW"}, "unit: min_power must be below rated_power"),
    ("unit", {"rated_power": None}, "unit.rated_power: this key is missing"),
    ("air_tank", {"max_pressure": "6 bar"}, "air_tank.max_pressure: 6 bar must be above min_pressure"),
    ("air_tank", {"max_pressure": "9 bar(a)"}, "air_tank.max_pressure: 'bar(a)' is absolute, but pressures are gauge"),
    ("air_tank", {"max_pressure": 8}, "air_tank.max_pressure: 8 has no unit. Write, for example, '8 bar'"),
    ("air_tank", {"margin": "1 bar"}, "air_tank: a margin of 1 bar on each side leaves nothing of the band"),
    ("air_tank", {"margin": "0.5 bar", "min_soc": 0.8}, "air_tank: min_soc, max_soc and the margin leave nothing"),
    ("air_tank", {"fixed_loss": "1 kW"}, "air_tank.fixed_loss: unknown key"),
    ("air_tank", {"bus": "heat"}, "air_tank.bus: bus 'heat' carries heat, but this needs air"),
    ("tools", {"load": "5 kW"}, "tools.load: 'kW' cannot be converted to m^3/h"),
    ("tools", {"bus": "heat", "load": "5 l/s"}, "tools.load: 'l/s' cannot be converted to kW"),
    ("tools", {"bus": "aire", "load": "5 l/s"}, "tools.bus: there is no bus 'aire'"),
    ("hired", {"type": "grid", "bus": "air", "price": 1}, "unit.output: 'hired' is on bus 'air' too, but a grid is"),
    (
        "unit",
        {"type": "converter", "max_output": "9 kW", "efficiency": 0.1, "rated_power": None},
        "tools.bus: 'unit' is on bus 'air' too, but a converter is rated in kW",
    ),
    ("cold_tank", {"min_temperature": None}, "cold_tank: a cold tank needs both limits"),
    ("cold_tank", {"relative_loss": "1 %/h"}, "cold_tank: a cold tank's loss depends on its room"),
    ("cold_tank", {"controlled": True}, "cold_tank: a tank always balances its bus"),
    ("hall", {"heat_loss": "0.3 W/m^2/K"}, "hall.heat_loss: 'W/m^2/K' cannot be converted to kW/K"),
    ("hall", {"heat_capacity": "0 kJ/K"}, "hall.heat_capacity: 0 kJ/K must be above 0"),
    ("hall", {"heat_bus": None}, "hall: 'heat_bus' and 'max_heating_power' belong together"),
    ("hall", {"heat_bus": None, "max_heating_power": None}, "hall: nothing heats or cools it"),
    ("hall", {"heat_bus": "cold"}, "hall.heat_bus: bus 'cold' carries cold, but this needs heat"),
    ("hall", {"min_temperature": "20 K"}, "hall.min_temperature: 20 K must be at least -100 degC"),
    ("hall", {"outdoor_temperature": [5, 280]}, "hall.outdoor_temperature: series 'hall_outdoor_temperature' has 280"),
    ("hall", degrees(max_temperature=19), "hall.max_temperature: 19 degC must be above min_temperature"),
    ("hall", degrees(unoccupied_min_temperature=21), "hall.unoccupied_min_temperature: 21 degC must be at most"),
    ("hall", degrees(unoccupied_max_temperature=23), "hall.unoccupied_max_temperature: 23 degC must be at least"),
    ("hall", degrees(unoccupied_min_temperature=15), "hall: it is always occupied"),
    ("hall", {"occupied": "mon-fri"}, "hall: 'occupied' changes nothing"),
    ("hall", {"occupied": "weekdays"}, "hall.occupied: 'weekdays' is no span of hours"),
    ("hall", {"margin": "2 K"}, "hall: a margin of 2 K on each side leaves nothing of the band"),
]


@pytest.mark.parametrize(("name", "changes", "message"), MISTAKES)
def test_assets(tmp_path, name, changes, message):
    found = refusal(works(tmp_path, 1, merged(ASSETS, {name: changes})))
    assert f"assets.{message}" in found
    assert "\n" not in found


@pytest.mark.parametrize(
    ("unit", "store", "levels", "message"),
    [
        ("unit", "air_tank", degrees(on_below=6, off_above=7), ".on_below: 'degC' cannot be converted to bar"),
        (
            "unit",
            "air_tank",
            {"on_below": "7 bar", "off_above": "90 %"},
            ".off_above: give on_below and off_above both as pressures",
        ),
        (
            "unit",
            "air_tank",
            {"on_below": "7 bar", "off_above": "9 bar"},
            ".off_above: 'air_tank' is full before this level",
        ),
        (
            "unit",
            "air_tank",
            {"on_above": "7 bar", "off_below": "6 bar"},
            ".on_above: this is for the temperature of a cold tank",
        ),
        ("unit", "air_tank", {"on_below": "7 bar"}, ": give on_below and off_above, or"),
        (
            "heater",
            "air_tank",
            {"on_below": "7 bar", "off_above": "8 bar"},
            ".storage: 'heater' supplies bus 'heat', but 'air_tank' is on 'air'",
        ),
        (
            "heater",
            "hot_tank",
            {"on_below": "7 bar", "off_above": "8 bar"},
            ".on_below: 'bar' cannot be converted to degC",
        ),
        ("heater", "hot_tank", degrees(on_above=48, off_below=42), ".on_above: 'hot_tank' is no cold tank"),
        ("chiller", "cold_tank", degrees(on_above=8, off_below=12), ".off_below: it must be below on_above"),
        (
            "chiller",
            "cold_tank",
            degrees(on_above=12, off_below=5),
            ".off_below: 'cold_tank' is full before this level",
        ),
        ("chiller", "cold_tank", degrees(on_above=12, off_above=8), ": give on_below and off_above, or"),
    ],
)
def test_thermostats_and_pressure_switches(tmp_path, unit, store, levels, message):
    with pytest.raises(InputError, match=re.escape(f"hysteresis.{unit}{message}")):
        _ = works(tmp_path, 1, ASSETS, hysteresis={unit: {"storage": store, **levels}}).site


def test_the_guides_examples_make_one_site(tmp_path):
    guide = (Path(__file__).resolve().parents[2] / "docs/guides/buildings.md").read_text(encoding="utf-8")
    files = []
    for index, text in enumerate(re.findall(r"```yaml\n(.*?)```", guide, re.DOTALL)):
        files.append(tmp_path / f"{index}.yaml")
        files[-1].write_text(text, encoding="utf-8")
    site = load(files).site
    Hysteresis(site)
    assert {"compressor", "air_tank", "thermal_storage", "building"} <= {asset.type for asset in site.assets.values()}
