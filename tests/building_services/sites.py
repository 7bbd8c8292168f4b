"""Tiny sites with compressed air, tanks and a hall."""

import math

from tests.sites import Case, merged, write_series

CARRIERS = {"power": "electricity", "air": "air", "heat": "heat", "cold": "cold"}
UNITS = {"price": "EUR/kWh", "outdoor_temperature": "degC", "internal_gains": "kW"}
BOTH_LAYERS = {"hlc": {"step": "15 min", "horizon": "2 h"}, "llc": {"horizon": "20 min"}}


def compressor(**keys):
    """0.1 kWh for each m^3."""
    usual = {"input": "power", "output": "air", "max_output": "2 m^3/min", "rated_power": "12 kW"}
    return merged({"type": "compressor", **usual}, keys)


def on_off(**keys):
    return compressor(min_output="2 m^3/min", **keys)


def receiver(**keys):
    """100 m^3 of free air, and empty."""
    pressures = {"min_pressure": "6 bar", "max_pressure": "8 bar", "initial_pressure": "6 bar", "margin": "0 bar"}
    return merged({"type": "air_tank", "bus": "air", "volume": "50 m^3", **pressures}, keys)


def demand(bus, load):
    return {"type": "demand", "bus": bus, "load": load}


def chiller(**keys):
    return merged({"type": "chiller", "input": "power", "output": "cold", "max_output": "100 kW", "cop": 1}, keys)


def heater(**keys):
    return merged({"type": "electric_heater", "input": "power", "output": "heat", "max_output": "100 kW"}, keys)


def tank(bus, start, **keys):
    """10 kWh/K, from 6 to 16 °C on a cold bus and from 40 to 50 °C on a hot one."""
    water = {"volume": "10 m^3", "density": "1000 kg/m^3", "specific_heat": "3600 J/kg/K"}
    low = 6 if bus == "cold" else 40
    band = {"min_temperature": low, "max_temperature": low + 10, "initial_temperature": start}
    return merged({"type": "thermal_storage", "bus": bus, **water, **degrees(**band)}, keys)


def degrees(**temperatures):
    return {key: f"{value} degC" for key, value in temperatures.items()}


def hall(outdoors=0, start=20, **keys):
    """In an hour it goes half the way to where it would settle. It has 20 to 24 °C."""
    body = {"heat_loss": "1 kW/K", "heat_capacity": f"{1 / math.log(2)} kWh/K", "outdoor_temperature": outdoors}
    band = degrees(min_temperature=20, max_temperature=24, initial_temperature=start) | {"margin": "0 K"}
    return merged({"type": "building", "heat_bus": "heat", "max_heating_power": "50 kW", **body, **band}, keys)


COOLED = {"cold_bus": "cold", "max_cooling_power": "50 kW"}
UNHEATED = {"heat_bus": None, "max_heating_power": None}


def works(folder, prices, assets, *, step=60, steps=None, **sections):
    """Where a profile belongs, a number is in the inside unit, and a list of numbers has one for each step."""
    folder.mkdir(exist_ok=True)
    assets = merged({"grid": {"type": "grid", "bus": "power", "price": prices}}, assets)
    series, lengths = {}, [1]

    def written(name, key, value):
        unit = {"air": "m^3/h"}.get(assets[name].get("bus"), "kW") if key == "load" else UNITS.get(key)
        if unit and isinstance(value, list):
            series[f"{name}_{key}"] = write_series(folder, f"{name}_{key}", value, step, unit)
            lengths.append(len(value))
            return f"{name}_{key}"
        return f"{value} {unit}" if unit and not isinstance(value, str) else value

    named = [value for keys in assets.values() for value in keys.values()]
    hlc = {"step": f"{step} min", "headroom": "0 K"}
    document = {
        "site": {"timezone": "UTC"},
        "assets": {
            name: {key: written(name, key, each) for key, each in keys.items()} for name, keys in assets.items()
        },
        "buses": {bus: carrier for bus, carrier in CARRIERS.items() if bus in named},
        "series": series,
        "control": {"hlc": hlc | {"horizon": f"{step * (steps or max(lengths))} min"}, "llc": "none"},
    }
    if "llc" in sections.get("control", {}):
        del document["control"]
    return Case(folder, merged(document, sections))
