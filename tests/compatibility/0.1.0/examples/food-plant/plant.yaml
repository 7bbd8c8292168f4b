# A meat plant: one heat pump charges one hot-water tank, which feeds four batch cookers.
# The three CSV files beside this one are generated. Replace them with your own.
#
#   ems check plant.yaml     after every change; it names each mistake by its line
#
# Every quantity needs a unit, and any unit of the right kind will do: 0.5 MW is 500 kW.
# A path is relative to the file that names it. The wiring to a PLC is in modbus.yaml or opcua.yaml.

site:
  name: Food plant
  timezone: Europe/Vienna # for every time that has no offset
  currency: EUR

control:
  # The high-level controller (HLC) looks for the cheapest day.
  hlc: {step: 15 min, horizon: 24 h}
  # The low-level controller (LLC) follows that plan, and leaves it when a batch would be short of heat.
  llc: {step: 1 min, horizon: 90 min}

# Values over time. `ems series generated-prices.csv` prints a file as it is understood.
# Add `unit: EUR/MWh` if its header names none, and `column:` if it has several.
series:
  spot: {file: generated-prices.csv}

# What flows into a bus must flow out of it or into a store. Carriers: electricity, heat, cold, gas.
buses:
  power: electricity
  hot_water: heat

# Any number of each type. An asset's key is its name, and begins the names of its signals: tank.temperature.
assets:
  grid:
    type: grid
    bus: power
    price: spot # a series, or a constant such as 0.18 EUR/kWh
    # max_import: 150 kW

  heat_pump:
    type: heat_pump
    input: power
    output: hot_water
    min_output: 200 kW # heat; below this it can only be off
    max_output: 500 kW
    startup_output: 200 kW # in the first minute of a run
    ramp: 50 kW/min
    min_uptime: 15 min # never broken
    min_downtime: 15 min
    desired_uptime: 30 min # a shorter run is allowed, but avoided
    start_cost: 0.5 EUR # wear; raise it for fewer starts
    cop: # or simply a number: `cop: 5.4`
      source_temperature: 80 degC
      sink_temperature: 120 degC
      full_load: {efficiency: 0.8, approach: 10 K} # the share of the Carnot COP; the loss in each heat exchanger
      part_load: {efficiency: 0.7, approach: 5 K}

  tank:
    type: thermal_storage
    bus: hot_water
    volume: 12.7 m^3 # of water, unless `density` and `specific_heat` say otherwise
    min_temperature: 0 degC # a state of charge of 0 %
    max_temperature: 100 degC # 100 %; the heat pump trips here
    initial_temperature: 90 degC # where simulations begin; the service measures it
    relative_loss: 0.5 %/h
    fixed_loss: 1.5 kW

  cooker_1: &cooker # the anchor lets the other three repeat this one
    type: batch_consumer
    bus: hot_water
    storage: tank
    approach: 5 K # the tank must stay this far above a batch's end temperature
  cooker_2: *cooker
  cooker_3: *cooker
  cooker_4: *cooker

production:
  # Columns: id, consumer, recipe, start. A column named like a recipe's key overrides it for that batch.
  schedule: generated-batches.csv
  start_deviation: 30 min # the tank is ready this long before a batch's scheduled start
  # heat_capacity is that of the product and its vessel.
  # time_constant is how long the product takes to close 63 % of its distance to the heating water.
  recipes:
    sausage: {start_temperature: 12 degC, end_temperature: 72 degC, heat_capacity: 5.5 kWh/K, time_constant: 22 min}
    ham: {start_temperature: 8 degC, end_temperature: 68 degC, heat_capacity: 7.5 kWh/K, time_constant: 34 min}
    pate: {start_temperature: 20 degC, end_temperature: 78 degC, heat_capacity: 4.5 kWh/K, time_constant: 20 min}
    bacon: {start_temperature: 10 degC, end_temperature: 58 degC, heat_capacity: 6 kWh/K, time_constant: 26 min}

# How the plant runs without the EMS. It is the baseline of `ems simulate --controller hysteresis`, and the fallback.
hysteresis:
  heat_pump: {storage: tank, on_below: 88 degC, off_above: 99 degC}

# Only the simulated plant reads this. Remove it with the generated schedule, and batches run as scheduled.
twin:
  actual_batches: generated-actual.csv # early and late starts, heavier and lighter loads
