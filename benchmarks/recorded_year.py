"""A site with 50 signals, and a SQLite database with a year of its minutes."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from sqlalchemy import Connection, insert, text
from tqdm import tqdm

from ems.analysis.kpi.books import Books
from ems.core.times import DAY, HOUR, MINUTE, utc_text
from ems.core.units import shown
from ems.site.site import Site
from ems.store import tables
from ems.store.history.rollups import HourState, roll_up
from ems.store.opening import open_store
from ems.store.packing import pack
from ems.store.records import CycleRecord, Entry

START = 1_672_531_200
"""2023-01-01T00:00Z."""
END = START + 365 * DAY
_COOKERS = [f"cooker_{number}" for number in range(4)]
_METERS = [f"meter_{number}" for number in range(28)]
_LEVELS = {"degC": (80, 10), "kW": (100, 300), "": (0, 1), "money/kWh": (0.05, 0.1)}


def write_site(folder: Path, port: int) -> Path:
    pump = {"min_output": "200 kW", "max_output": "500 kW", "cop": 4, "ramp": "50 kW/min", "start_cost": "0.5 EUR"}
    tank = {"volume": "12 m^3", "max_temperature": "100 degC", "initial_temperature": "85 degC"}
    assets: dict[str, Any] = {
        "grid": {"type": "grid", "bus": "power", "price": "0.1 EUR/kWh"},
        "pump": {"type": "heat_pump", "input": "power", "output": "heat", "min_downtime": "15 min", **pump},
        "tank": {"type": "thermal_storage", "bus": "heat", **tank},
        **{name: {"type": "batch_consumer", "bus": "heat", "storage": "tank"} for name in _COOKERS},
        **{name: {"type": "demand", "bus": "power", "load": "10 kW"} for name in _METERS},
    }
    flows = ["pump.output", "pump.power", "grid.power", *(f"{name}.heat_flow" for name in _COOKERS)]
    units = dict.fromkeys([*flows, *(f"{name}.load" for name in _METERS)], "kW")
    inputs = enumerate((units | {"tank.temperature": "degC"}).items(), 1)
    tags: dict[str, Any] = {
        "clock.time": {"input": 0, "type": "uint32"},
        **{name: {"input": 2 * k, "type": "float32", "unit": unit} for k, (name, unit) in inputs},
        **{f"{name}.active": {"discrete": k} for k, name in enumerate(_COOKERS)},
        "pump.setpoint": {"holding": 0, "type": "float32", "unit": "kW"},
        "heartbeat": {"holding": 2, "type": "uint16"},
        "clock.done": {"holding": 3, "type": "uint32"},
    }
    recipe = {"start_temperature": "12 degC", "end_temperature": "72 degC", "heat_capacity": "5 kWh/K"}
    document = {
        "site": {"timezone": "UTC"},
        "control": {"mode": "auto", "clock": "plc"},
        "buses": {"power": "electricity", "heat": "heat"},
        "assets": assets,
        "production": {"schedule": "batches.csv", "recipes": {"ham": recipe | {"time_constant": "25 min"}}},
        "plcs": {"main": {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": port, "tags": tags}},
    }
    rows = (f"B{k},{_COOKERS[k % 4]},ham,{utc_text(END + (k + 1) * 2 * HOUR)}\n" for k in range(100))
    (folder / "batches.csv").write_text("id,consumer,recipe,start\n" + "".join(rows))
    (folder / "site.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
    return folder / "site.yaml"


def fill(file: Path, site: Site) -> None:
    """Values are random, so that no digit is saved in the database or in a reply."""
    units = {name: shown(signal.unit, site.currency) for name, signal in site.signals.items()}
    with open_store(f"sqlite:///{file}", units) as (store, _), tqdm(disable=not sys.stderr.isatty()) as progress:

        def run(statement: str, **parameters: object) -> None:
            store.amend(lambda connection: connection.execute(text(statement), parameters))
            progress.update()

        counting = "WITH RECURSIVE m(time) AS (SELECT :start UNION ALL SELECT time + 60 FROM m WHERE time + 60 < :end)"
        run(f"INSERT INTO cycles {counting} SELECT time, 'auto', 'llc', 'normal', 1, 0.01 FROM m", start=START, end=END)
        for name, signal_id in store.signal_ids.items():
            signal = site.signals[name]
            low, span = _LEVELS[signal.unit]
            value = "time / 3600 % 2" if signal.flag else f"{low} + {span} * (random() / 1.85e19 + 0.5)"
            run(f"INSERT INTO samples SELECT :signal, time, {value}, 0 FROM cycles", signal=signal_id)
        for layer, step, steps in (("hlc", 15 * MINUTE, 96), ("llc", MINUTE, 90)):
            packed = pack({each: np.minimum(np.arange(steps), each) * 1.0 for each in store.signal_ids.values()})
            values = "NULL, :layer, time, :step, :steps, 'optimal', 40, 41, 0.1, :packed"
            statement = f"INSERT INTO plans SELECT {values} FROM cycles WHERE time % :step = 0"
            run(statement, layer=layer, step=step, steps=steps, packed=packed)
        store.amend(_roll_up_all)
        store.save(Entry(END, cycle=CycleRecord(END, "auto", "llc", "normal", True, 0.01)))
        # The sums of one day stand for all, as reading them takes the same time.
        Books(store).close_a_day(site)
        days = "SELECT hours.time, packed FROM hours, kpi_days WHERE hours.time % :day = 0 AND hours.time < :end"
        run(f"INSERT OR IGNORE INTO kpi_days {days}", day=DAY, end=END)


def _roll_up_all(connection: Connection) -> None:
    hours = range(START, END, HOUR)
    connection.execute(insert(tables.hours), [{"time": hour, "state": HourState.OPEN} for hour in hours])
    for hour in hours:
        roll_up(connection, hour)
