"""A site with one asset of every energy type."""

from tests.sites import Case, merged

CORNERS = [(20, 0, 60), (20, 30, 70), (50, 60, 140), (50, 0, 130)]
ASSETS = {
    "grid": {"type": "grid", "bus": "power", "price": "0.3 EUR/kWh", "export_price": "0.05 EUR/kWh"},
    "market": {
        "type": "grid",
        "bus": "power",
        "price": "0.9 EUR/kWh",
        "max_import": "50 kW",
        "export_price": "0.1 EUR/kWh",
        "max_export": "40 kW",
    },
    "gas": {"type": "grid", "bus": "gas", "price": "0.05 EUR/kWh"},
    "pv": {"type": "pv", "bus": "power", "rated_power": "200 kW", "availability": 0.5},
    "pvt": {
        "type": "pvt",
        "bus": "power",
        "heat_output": "heat",
        "rated_power": "20 kW",
        "rated_heat": "40 kW",
        "availability": 0.5,
    },
    "battery": {"type": "battery", "bus": "power", "capacity": "200 kWh", "max_power": "60 kW", "min_soc": 0.1},
    "chp": {
        "type": "chp",
        "input": "gas",
        "output": "power",
        "heat_output": "heat",
        "region": [{"power": f"{p} kW", "heat": f"{h} kW", "fuel": f"{f} kW"} for p, h, f in CORNERS],
    },
    "boiler": {"type": "boiler", "input": "gas", "output": "heat", "max_output": "200 kW", "efficiency": 0.9},
    "heater": {"type": "electric_heater", "input": "power", "output": "heat", "max_output": "50 kW"},
    "pump": {"type": "heat_pump", "input": "power", "output": "heat", "max_output": "90 kW", "cop": 3},
    "chiller": {"type": "chiller", "input": "power", "output": "cold", "max_output": "80 kW", "cop": 4},
    "absorber": {"type": "converter", "input": "heat", "output": "cold", "max_output": "20 kW", "efficiency": 0.7},
    "line": {"type": "link", "input": "power", "output": "annex", "max_output": "50 kW", "loss": 0.02},
    "hot": {"type": "thermal_storage", "bus": "heat", "capacity": "300 kWh", "initial_soc": 0.5, "min_soc": 0.1},
    "ice": {"type": "thermal_storage", "bus": "cold", "capacity": "100 kWh", "initial_soc": 0.5, "min_soc": 0.1},
    "machines": {"type": "demand", "bus": "power", "load": "90 kW"},
    "office": {"type": "demand", "bus": "annex", "load": "20 kW"},
    "heating": {"type": "demand", "bus": "heat", "load": "100 kW"},
    "cooling": {"type": "demand", "bus": "cold", "load": "30 kW"},
}


def every_type(folder, **sections):
    document = {
        "site": {"timezone": "UTC"},
        "control": {"hlc": {"horizon": "2 h"}, "llc": {"horizon": "20 min"}},
        "buses": {"power": "electricity", "annex": "electricity", "gas": "gas", "heat": "heat", "cold": "cold"},
        "assets": ASSETS,
    }
    return Case(folder, merged(document, sections))
