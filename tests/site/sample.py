"""A small valid site. Tests name its lines by number."""

from pathlib import Path

import pytest

from ems.core.errors import InputError
from ems.simulation.twin.actual import actual_batches
from ems.site.loader import load

SITE = """\
site:
  timezone: Europe/Vienna
series:
  spot: {file: prices.csv}
buses:
  power: electricity
  hot_water: heat
assets:
  grid:
    type: grid
    bus: power
    price: spot
  pump:
    type: heat_pump
    input: power
    output: hot_water
    min_output: 200 kW
    max_output: 500 kW
    min_uptime: 15 min
    cop: 4
  tank:
    type: thermal_storage
    bus: hot_water
    volume: 12 m^3
    max_temperature: 100 degC
    initial_temperature: 90 degC
    fixed_loss: 1.5 kW
  cooker: &cooker
    type: batch_consumer
    bus: hot_water
    storage: tank
  kettle: *cooker
production:
  schedule: batches.csv
  recipes:
    ham: {start_temperature: 8 degC, end_temperature: 68 degC, heat_capacity: 7.5 kWh/K, time_constant: 34 min}
hysteresis:
  pump: {storage: tank, on_below: 86 degC, off_above: 99 degC}
twin:
  actual_batches: actual.csv
plcs:
  main:
    protocol: modbus-tcp
    host: 127.0.0.1
    tags:
      pump.output: {input: 0, type: float32, unit: kW}
      tank.temperature:
        - {input: 2, type: float32, unit: degC}
        - {input: 4, type: float32, unit: degF}
      cooker.active: {discrete: 0}
      kettle.active: {discrete: 1}
      pump.setpoint: {holding: 0, type: float32, unit: MW}
      heartbeat: {holding: 2, type: uint16}
"""
FILES = {
    "site.yaml": SITE,
    "prices.csv": "time,price [EUR/MWh]\n2024-03-14T00:00Z,80\n2024-03-14T01:00Z,90\n",
    "batches.csv": "id,consumer,recipe,start\nB1,cooker,ham,2024-03-14 06:00\n",
    "actual.csv": "id,start\nB1,2024-03-14 06:10\n",
}


def rewrite(lines):
    """Replaces lines of the site file, by their numbers."""
    rows = [lines.get(number, row) for number, row in enumerate(SITE.splitlines(), 1)]
    Path("site.yaml").write_text("\n".join(rows) + "\n", encoding="utf-8")


def mistakes(*files, settings=()):
    with pytest.raises(InputError) as refusal:
        load(files or ["site.yaml"], settings, read_actual=actual_batches)
    return [str(mistake) for mistake in refusal.value.mistakes]
