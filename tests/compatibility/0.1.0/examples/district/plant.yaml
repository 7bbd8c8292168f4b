# A district of three hubs, after Beaud et al., in its cost-lean design: a CHP, and little storage.
# The tariff and the sizes of hub A's stores are the paper's; the other figures are made up. The CSV files beside
# this one are generated.
#
#   ems check plant.yaml     after every change; it names each mistake by its line
#   ems study study.yaml     compares the designs
#
# The physics here are as simple as a planning tool's. Overlays go in this order:
#   ems check plant.yaml detailed.yaml emission-lean.yaml

site:
  name: District
  timezone: Europe/Zurich
  currency: CHF

control:
  hlc: {step: 1 h, horizon: 24 h}
  llc: none

series:
  air: {file: generated-weather.csv, column: temperature}
  sun: {file: generated-weather.csv, column: irradiance}
  power_a: {file: generated-loads.csv, column: power_a}
  power_b: {file: generated-loads.csv, column: power_b}
  power_c: {file: generated-loads.csv, column: power_c}
  heat_a: {file: generated-loads.csv, column: heat_a}
  heat_b: {file: generated-loads.csv, column: heat_b}
  heat_c: {file: generated-loads.csv, column: heat_c}

buses: # a hub is no more than buses of its own
  gas: gas
  power_a: electricity
  power_b: electricity
  power_c: electricity
  heat_a: heat
  heat_b: heat
  heat_c: heat

assets:
  grid:
    type: grid
    bus: power_a
    price:
      base: 0.22 CHF/kWh
      periods:
        - {when: [mon-fri 07:00-20:00, sat 07:00-13:00], price: 0.27 CHF/kWh}
    export_price: 0.06 CHF/kWh
    max_export: 1 MW # more than this is curtailed
    emissions: 128 g/kWh
  gas_grid: {type: grid, bus: gas, price: 0.10 CHF/kWh, emissions: 202 g/kWh}

  # Hub A: offices and flats.
  users_a: {type: demand, bus: power_a, load: power_a}
  heating_a: {type: demand, bus: heat_a, load: heat_a}
  chp:
    type: chp
    input: gas
    output: power_a
    heat_output: heat_a
    max_output: 950 kW # of electricity
    efficiency: 38 %
    heat_efficiency: 48 %
  boiler_a: {type: boiler, input: gas, output: heat_a, max_output: 3.5 MW, efficiency: 92 %}
  heat_pump_a: {type: heat_pump, input: power_a, output: heat_a, max_output: 600 kW, cop: 3.8} # from the ground
  pv_a: {type: pv, bus: power_a, rated_power: 1.4 MW, irradiance: sun}
  battery_a: &battery
    type: battery
    bus: power_a
    capacity: 840 kWh
    max_power: 420 kW
    charge_efficiency: 95 %
    discharge_efficiency: 95 %
    initial_soc: 0 %
  store_a: &store
    type: thermal_storage
    bus: heat_a
    capacity: 14340 kWh
    relative_loss: 0.1 %/h
    min_soc: 3 % # a reserve for what hourly means hide, such as a CHP's ramp
    initial_soc: 3 %

  # Hub B: homes.
  users_b: {type: demand, bus: power_b, load: power_b}
  heating_b: {type: demand, bus: heat_b, load: heat_b}
  boiler_b: {type: boiler, input: gas, output: heat_b, max_output: 1.4 MW, efficiency: 92 %}
  heat_pump_b: {type: heat_pump, input: power_b, output: heat_b, max_output: 400 kW, cop: 3.8}
  pv_b: {type: pv, bus: power_b, rated_power: 650 kW, irradiance: sun}
  battery_b: {<<: *battery, bus: power_b, capacity: 100 kWh, max_power: 50 kW}
  store_b: {<<: *store, bus: heat_b, capacity: 300 kWh}

  # Hub C: a few homes, further out.
  users_c: {type: demand, bus: power_c, load: power_c}
  heating_c: {type: demand, bus: heat_c, load: heat_c}
  boiler_c: {type: boiler, input: gas, output: heat_c, max_output: 350 kW, efficiency: 92 %}
  heat_pump_c: {type: heat_pump, input: power_c, output: heat_c, max_output: 120 kW, cop: 3.8}
  pv_c: {type: pv, bus: power_c, rated_power: 150 kW, irradiance: sun}
  battery_c: {<<: *battery, bus: power_c, capacity: 20 kWh, max_power: 10 kW}
  store_c: {<<: *store, bus: heat_c, capacity: 100 kWh}

  # A link carries one way, so a cable is two.
  cable_ab: {type: link, input: power_a, output: power_b, max_output: 1.5 MW, loss: 2 %}
  cable_ba: {type: link, input: power_b, output: power_a, max_output: 1.5 MW, loss: 2 %}
  cable_ac: {type: link, input: power_a, output: power_c, max_output: 400 kW, loss: 3 %}
  cable_ca: {type: link, input: power_c, output: power_a, max_output: 400 kW, loss: 3 %}
  pipe_ab: {type: link, input: heat_a, output: heat_b, max_output: 600 kW, loss: 8 %}
  pipe_ac: {type: link, input: heat_a, output: heat_c, max_output: 150 kW, loss: 12 %}
