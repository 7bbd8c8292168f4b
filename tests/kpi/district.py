"""Three hubs with one asset of every type, on generated series."""

import math
from random import Random

import yaml

from tests.sites import Case, merged, write_series

SITE = """
site: {name: District, timezone: Europe/Zurich}
control: {hlc: {step: 1 h, horizon: 12 h}, llc: none}
buses: {gas: gas, power_a: electricity, power_b: electricity, power_c: electricity,
        heat_a: heat, heat_b: heat, heat_c: heat, cold: cold}
assets:
  grid:
    type: grid
    bus: power_a
    price: {base: spot, surcharge: 0.05 EUR/kWh, factor: 1.1, periods: [{when: 07:00-20:00, surcharge: 0.04 EUR/kWh}]}
    export_price: 0.04 EUR/kWh
    max_export: 150 kW
    emissions: 300 g/kWh
    co2_price: 50 EUR/t
    peak_charge: {price: 2 EUR/kW, interval: 1 h, so_far: 100 kW}
  gas_grid: {type: grid, bus: gas, price: 0.08 EUR/kWh, emissions: 202 g/kWh, co2_price: 50 EUR/t}
  works: {type: demand, bus: power_a, load: works}
  process_heat: {type: demand, bus: heat_a, load: heat}
  chp: {type: chp, input: gas, output: power_a, heat_output: heat_a, max_output: 120 kW, min_output: 60 kW,
        efficiency: 38 %, heat_efficiency: 48 %, start_cost: 2 EUR}
  boiler: {type: boiler, input: gas, output: heat_a, max_output: 700 kW, efficiency: 92 %}
  roof_pv: {type: pv, bus: power_a, rated_power: 1500 kW, availability: sun}
  battery: {type: battery, bus: power_a, capacity: 800 kWh, max_power: 250 kW, min_soc: 10 %, max_soc: 90 %,
            charge_efficiency: 95 %, discharge_efficiency: 95 %,
            ageing: {replacement_cost: 100 EUR/kWh, cycle_life: 5000}}
  hot_store: {type: thermal_storage, bus: heat_a, capacity: 1500 kWh, relative_loss: 0.1 %/h}
  chiller: {type: chiller, input: power_a, output: cold, max_output: 200 kW, cop: 3.5}
  absorber: {type: converter, input: heat_a, output: cold, max_output: 40 kW, efficiency: 0.7}
  cold_store: {type: thermal_storage, bus: cold, capacity: 300 kWh}
  cooling: {type: demand, bus: cold, load: 80 kW}
  flats: {type: demand, bus: power_b, load: homes}
  radiators: {type: demand, bus: heat_b, load: homes}
  heat_pump: {type: heat_pump, input: power_b, output: heat_b, max_output: 200 kW, cop: cop}
  collectors: {type: pvt, bus: power_b, heat_output: heat_b, rated_power: 60 kW, rated_heat: 100 kW, availability: sun}
  buffer: {type: thermal_storage, bus: heat_b, capacity: 400 kWh}
  school: {type: demand, bus: power_c, load: 30 kW}
  showers: {type: demand, bus: heat_c, load: 25 kW}
  heater: {type: electric_heater, input: power_c, output: heat_c, max_output: 50 kW}
  pit: {type: thermal_storage, bus: heat_c, capacity: 200 kWh, max_power: 30 kW, controlled: true}
  cable_ab: {type: link, input: power_a, output: power_b, max_output: 400 kW, loss: 2 %}
  cable_ba: {type: link, input: power_b, output: power_a, max_output: 400 kW, loss: 2 %}
  cable_ac: {type: link, input: power_a, output: power_c, max_output: 200 kW, loss: 3 %}
  pipe_ac: {type: link, input: heat_a, output: heat_c, max_output: 60 kW, loss: 10 %}
"""
AIR = """
buses: {air: air}
assets:
  compressor: {type: compressor, input: power_a, output: air, max_output: 600 m^3/h, rated_power: 60 kW}
  receiver: {type: air_tank, bus: air, volume: 100 m^3, min_pressure: 6 bar, max_pressure: 9 bar}
  tools: {type: demand, bus: air, load: 300 m^3/h}
  cold_store: {capacity: null, volume: 40 m^3, min_temperature: 5 degC, max_temperature: 12 degC}
"""
OFFICE = """
assets:
  office: {type: building, heat_bus: heat_b, max_heating_power: 60 kW, cold_bus: cold, max_cooling_power: 30 kW,
           heat_loss: 1.5 kW/K, heat_capacity: 40 kWh/K, outdoor_temperature: 4 degC,
           min_temperature: 20 degC, max_temperature: 24 degC}
"""


def district(folder, *overlays, seed=1, **sections):
    folder.mkdir(exist_ok=True)
    noise, hours = Random(seed).uniform, range(5 * 24)
    day = [max(math.sin((hour % 24 - 5) / 13 * math.pi), 0.0) for hour in hours]
    shapes = {
        "spot": ("EUR/kWh", [0.1 + 0.06 * math.cos((hour - 6) / 6 * math.pi) + noise(0, 0.03) for hour in hours]),
        "sun": ("%", [100 * each**2 * noise(0.7, 1) for each in day]),
        "works": ("kW", [250 + 250 * each + noise(0, 150) for each in day]),
        "heat": ("kW", [200 + 150 * each + noise(0, 80) for each in day]),
        "homes": ("kW", [60 + noise(0, 50) for _ in day]),
        "cop": ("%", [300 + 100 * each for each in day]),
    }
    series = {
        name: write_series(folder, name, [round(each, 4) for each in values], 60, unit)
        for name, (unit, values) in shapes.items()
    }
    document = yaml.safe_load(SITE) | {"series": series}
    for overlay in overlays:
        document = merged(document, yaml.safe_load(overlay))
    return Case(folder, merged(document, sections))
