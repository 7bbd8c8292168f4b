# A dairy without batches: two heat pumps on two heat circuits share one grid connection,
# which is too small for both at full load. The two CSV files beside this one are generated.
#
#   ems check plant.yaml     after every change; it names each mistake by its line

site:
  name: Dairy
  timezone: Europe/Vienna
  currency: EUR

control:
  hlc: {step: 30 min, horizon: 24 h}
  llc: {step: 5 min, horizon: 1 h} # setpoints go out at this step

series:
  spot: {file: generated-prices.csv}
  pasteuriser_load: {file: generated-loads.csv, column: pasteuriser} # one file, two series
  cleaning_load: {file: generated-loads.csv, column: cleaning}

buses:
  power: electricity
  hot_water: heat
  warm_water: heat

assets:
  grid:
    type: grid
    bus: power
    price: spot
    max_import: 130 kW
  machines:
    type: demand
    bus: power
    load: 30 kW # a constant, or a series

  hot_pump:
    type: heat_pump
    input: power
    output: hot_water
    min_output: 80 kW
    max_output: 0.24 MW # any unit of power will do
    min_uptime: 30 min
    start_cost: 1 EUR
    cop: 3.0
  hot_tank: # a tank, whose temperature is measured
    type: thermal_storage
    bus: hot_water
    volume: 30000 l
    min_temperature: 75 degC # empty
    max_temperature: 95 degC # full
    initial_temperature: 85 degC
    ambient_temperature: 20 degC
    relative_loss: 0.1 %/h
    min_soc: 10 % # a reserve for what the forecast misses
  pasteuriser:
    type: demand
    bus: hot_water
    load: pasteuriser_load

  warm_pump: # with no minimum and no switching limits, it runs at any output
    type: heat_pump
    input: power
    output: warm_water
    max_output: 180 kW
    cop: 4.5
  warm_store: # any store whose state of charge the PLC knows
    type: thermal_storage
    bus: warm_water
    capacity: 400 kWh
    min_soc: 10 %
    max_soc: 95 %
    fixed_loss: 0.5 kW
  cleaning:
    type: demand
    bus: warm_water
    load: cleaning_load

# How the plant runs without the EMS: the baseline, and the fallback.
hysteresis:
  hot_pump: {storage: hot_tank, on_below: 80 degC, off_above: 93 degC}
  warm_pump: {storage: warm_store, on_below: 40 %, off_above: 90 %}
