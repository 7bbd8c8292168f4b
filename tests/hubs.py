"""Tiny sites of any assets, on the buses `power`, `heat`, `cold` and `gas`, or such names with a suffix."""

import pytest

from ems.core.errors import InputError
from tests.sites import Case, merged, write_series

CARRIERS = {"power": "electricity", "heat": "heat", "cold": "cold", "gas": "gas"}
UNITS = {"price": "EUR/kWh", "export_price": "EUR/kWh", "base": "EUR/kWh", "load": "kW", "emissions": "kg/kWh"}
UNITS |= {"irradiance": "W/m^2"} | {f"{key}_temperature": "degC" for key in ("ambient", "source", "sink")}


def grid(price, bus="power", **keys):
    return {"type": "grid", "bus": bus, "price": price, **keys}


def demand(load, bus="power"):
    return {"type": "demand", "bus": bus, "load": load}


def battery(**keys):
    return merged(
        {"type": "battery", "bus": "power", "capacity": "100 kWh", "max_power": "100 kW", "initial_soc": 0}, keys
    )


def store(bus="heat", **keys):
    return {"type": "thermal_storage", "bus": bus, "capacity": "100 kWh", "initial_soc": 0, **keys}


def unit(kind, source, target, **keys):
    return merged({"type": kind, "input": source, "output": target, "max_output": "100 kW"}, keys)


def pv(availability, **keys):
    return merged({"type": "pv", "bus": "power", "rated_power": "100 kW"}, {"availability": availability, **keys})


def hub(folder, assets, *, step=60, steps=None, **sections):
    """Where a profile belongs, a number is in the inside unit, and a list of numbers has one for each step."""
    folder.mkdir(exist_ok=True)
    series, lengths, buses = {}, [], {}

    def written(name, key, value):
        if isinstance(value, dict):
            buses.update(dict.fromkeys(value if key.startswith("other_") else ()))
            return {inner: written(f"{name}_{key}", inner, each) for inner, each in value.items()}
        if key in ("bus", "input", "output", "heat_output"):
            buses[value] = None
        if isinstance(value, list) and value and all(isinstance(each, int | float) for each in value):
            source = write_series(folder, f"{name}_{key}", value, step, UNITS.get(key))
            series[f"{name}_{key}"] = {option: each for option, each in source.items() if each}
            lengths.append(len(value))
            return f"{name}_{key}"
        return f"{value} {UNITS[key]}" if key in UNITS and isinstance(value, int | float) else value

    document = {
        "site": {"timezone": "UTC"},
        "assets": {
            name: {key: written(name, key, each) for key, each in keys.items()} for name, keys in assets.items()
        },
        "buses": {bus: CARRIERS[bus.partition("_")[0]] for bus in buses},
        "series": series,
        "control": {"hlc": {"step": f"{step} min", "horizon": f"{step * (steps or max(lengths))} min"}, "llc": "none"},
    }
    return Case(folder, merged(document, sections))


def refusal(case):
    with pytest.raises(InputError) as caught:
        _ = case.site
    assert all(mistake.line for mistake in caught.value.mistakes)
    return str(caught.value)


def near(values, tolerance=1e-4):
    return pytest.approx(values, abs=tolerance)
