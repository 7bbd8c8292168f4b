"""Tiny sites with round numbers, written to a folder and loaded as a user's would be."""

from dataclasses import dataclass
from functools import cached_property

import yaml

from ems.control.planning.single_plan import plan_once
from ems.core.times import MINUTE, utc_text
from ems.simulation.backtest.backtest import Backtest
from ems.site.loader import load

START = 1_704_067_200
"""2024-01-01T00:00Z."""

PUMP = {"type": "heat_pump", "input": "power", "output": "heat", "max_output": "100 kW", "cop": 1}
STORE = {"type": "thermal_storage", "bus": "heat", "capacity": "1000 kWh", "initial_soc": 0}
TANK = {
    "type": "thermal_storage",
    "bus": "heat",
    # 10 kWh/K, from 0 to 100 °C.
    "volume": "10 m^3",
    "density": "1000 kg/m^3",
    "specific_heat": "3600 J/kg/K",
    "max_temperature": "100 degC",
}
CARNOT = {
    # At full load 0.5 · 400 / 50 = 4, at part load 0.25 · 395 / 40 = 2.46875.
    "sink_temperature": "390 K",
    "source_temperature": "360 K",
    "full_load": {"efficiency": 0.5, "approach": "10 K"},
    "part_load": {"efficiency": 0.25, "approach": "5 K"},
}


def at(minutes):
    return START + round(minutes * MINUTE)


def recipe(start, end, capacity, minutes):
    return {
        "start_temperature": f"{start} degC",
        "end_temperature": f"{end} degC",
        "heat_capacity": f"{capacity} kWh/K",
        "time_constant": f"{minutes} min",
    }


RECIPES = {
    # 300 kWh in 20 min · ln 13 = 51.3 min, from 975 kW down. It needs the tank at 75 °C.
    "stew": recipe(10, 70, 5, 20),
    # 80 kWh in 10 min · ln 9 = 22.0 min, from 540 kW down, at 55 °C.
    "soup": recipe(10, 50, 2, 10),
    # 240 kWh in 20 min · ln 13 = 51.3 min, from 780 kW down, at 85 °C.
    "jam": recipe(20, 80, 4, 20),
}


def merged(base, changes):
    """None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and isinstance(result.get(key), dict):
            result[key] = merged(result[key], value)
        else:
            result[key] = value
    return result


@dataclass
class Planned:
    plan: object
    alarms: list
    bill: float

    def __getitem__(self, signal):
        return self.plan.signals()[signal].tolist()

    def subjects(self, kind):
        return [alarm.subject for alarm in self.alarms if alarm.kind == kind]


@dataclass
class Run:
    figures: object
    alarms: list
    controller: object
    frames: list
    decisions: list
    flows: list

    def __getitem__(self, signal):
        """One value a cycle."""
        rows = zip(self.frames, self.decisions, self.flows, strict=True)
        return [{**frame.readings, **made.computed, **made.setpoints, **flows}[signal] for frame, made, flows in rows]

    def subjects(self, kind):
        return [alarm.subject for alarm in self.alarms if alarm.kind == kind]

    @property
    def batches(self):
        return {tracked.batch.id: tracked for decision in self.decisions for tracked in decision.batches}


class Case:
    def __init__(self, folder, document):
        self.path = folder / "site.yaml"
        self.path.write_text(yaml.safe_dump(document, sort_keys=False))

    @cached_property
    def configuration(self):
        return load([self.path])

    @property
    def site(self):
        return self.configuration.site

    def plan(self, begin=0, minutes=None, **states):
        """From minute `begin`, by default to where the HLC's horizon from minute 0 ends."""
        horizon = self.site.control.hlc.horizon - begin * MINUTE if minutes is None else minutes * MINUTE
        plan, alarms = plan_once(self.site, at(begin), horizon, states)
        return Planned(plan, alarms, plan.bill(self.site))

    def run(self, minutes, controller="mpc", begin=0):
        backtest, rows = Backtest(self.configuration, at(begin), minutes * MINUTE, controller), []
        outcome = backtest.run(lambda *row: rows.append(row))
        return Run(outcome.figures, outcome.alarms, backtest.controller, *map(list, zip(*rows, strict=True)))


def write_series(folder, name, values, step, unit, *, pad=True):
    """From START, one value each `step` minutes. None leaves a gap. With `pad`, the last goes on for a day."""
    values = values + values[-1:] * (pad * 24 * 60 // step)
    rows = [f"{utc_text(at(k * step))},{'' if value is None else value}" for k, value in enumerate(values)]
    (folder / f"{name}.csv").write_text("\n".join(["time,value", *rows, ""]))
    return {"file": f"{name}.csv", "unit": unit}


def tiny(folder, prices, loads=0, *, step=60, steps=None, pump=None, store=None, currency="EUR", pad=True, **sections):
    """A grid, a pump of 100 kW with a COP of 1, a heat demand and, if `store` is given, an empty store of 1000 kWh.

    Prices per kWh and loads in kW are numbers, or lists with a value a step. There is no LLC and no steering cost.
    """
    folder.mkdir(exist_ok=True)
    series, written = {}, {}
    for name, values, unit in (("price", prices, f"{currency}/kWh"), ("load", loads, "kW")):
        written[name] = name if isinstance(values, list) else f"{values} {unit}"
        if isinstance(values, list):
            series[name], steps = write_series(folder, name, values, step, unit, pad=pad), steps or len(values)
    assets = {
        "grid": {"type": "grid", "bus": "power", "price": written["price"]},
        "pump": merged(PUMP, pump or {}),
        "demand": {"type": "demand", "bus": "heat", "load": written["load"]},
    }
    if store is not None:
        assets["store"] = store if "type" in store else merged(STORE, store)
    hlc = {"step": f"{step} min", "horizon": f"{step * steps} min", "weights": {"output_change": f"0 {currency}/kW"}}
    document = {
        "site": {"timezone": "UTC", "currency": currency},
        "control": {"hlc": hlc | {"margin": "0 K", "headroom": "0 K"}, "llc": "none"},
        "series": series,
        "buses": {"power": "electricity", "heat": "heat"},
        "assets": assets,
    }
    return Case(folder, merged(document, sections))


def kitchen(folder, batches=(), actual=None, *, prices=0.1, temperature=80, pump=None, tank=None, **sections):
    """A pump of 200–500 kW, a lossless tank and the cookers `a` and `b`, under both layers with short horizons.

    A batch is (id, consumer, recipe, minute), and may end with a dict of further columns. `prices` are hourly.
    """
    folder.mkdir(exist_ok=True)
    limits = {"min_output": "200 kW", "max_output": "500 kW", "startup_output": "200 kW", "ramp": "50 kW/min"}
    switching = {"min_uptime": "15 min", "min_downtime": "15 min", "start_cost": "0.5 EUR"}
    cooker = {"type": "batch_consumer", "bus": "heat", "storage": "tank", "approach": "5 K"}
    hourly = isinstance(prices, list)
    document = {
        "site": {"timezone": "UTC"},
        "control": {"hlc": {"horizon": "3 h"}, "llc": {"horizon": "45 min"}},
        "series": {"price": write_series(folder, "price", prices, 60, "EUR/kWh")} if hourly else {},
        "buses": {"power": "electricity", "heat": "heat"},
        "assets": {
            "grid": {"type": "grid", "bus": "power", "price": "price" if hourly else f"{prices} EUR/kWh"},
            "pump": merged(PUMP | limits | switching | {"cop": 5}, pump or {}),
            "tank": merged(TANK | {"initial_temperature": f"{temperature} degC"}, tank or {}),
            "a": cooker,
            "b": dict(cooker),
        },
        "production": {"recipes": RECIPES},
    }
    if batches:
        document["production"]["schedule"] = _write_batches(folder / "schedule.csv", batches)
    if actual is not None:
        document["twin"] = {"actual_batches": _write_batches(folder / "actual.csv", actual)}
    return Case(folder, merged(document, sections))


def _write_batches(path, batches):
    rows = []
    for name, consumer, its_recipe, minute, *more in batches:
        start = "" if minute is None else utc_text(at(minute))
        rows.append({"id": name, "consumer": consumer, "recipe": its_recipe, "start": start, **(more or [{}])[0]})
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, *([str(row.get(column, "")) for column in columns] for row in rows)]
    path.write_text("".join(",".join(line) + "\n" for line in lines))
    return path.name
