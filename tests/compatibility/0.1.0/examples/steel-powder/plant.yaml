# The steel-powder plant of Khatri et al. 2021: ten tasks make 150 t a day, served by compressed air, cooling and
# heating, with PV, a battery and a CHP unit. The CSV files beside this one are generated.
#
#   ems plan plant.yaml --from 2025-03-04                          one day, with its tasks and orders
#   ems plan plant.yaml paper.yaml case-1.yaml --from 2025-03-04   one of the paper's four cases
#   ems simulate plant.yaml breakdown.yaml --from 2025-03-04 --duration '1 d'
#
# Name a day that the CSV files cover: they begin a week before `ems init` wrote them.

site:
  name: Steel powder
  timezone: Europe/Berlin
  currency: EUR

control:
  hlc: {step: 15 min, horizon: 24 h, gap: 1 %, time_limit: 40 s}
  llc: {step: 5 min, horizon: 1 h}

series:
  spot: {file: generated-prices.csv}
  sun: {file: generated-weather.csv, column: sun}
  outdoors: {file: generated-weather.csv, column: outdoors}

buses:
  power: electricity
  gas: gas
  air: air
  cooling: cold
  heating: heat

assets:
  # What is to be made. At midnight the day's powder leaves its silo.
  daily_order: {type: order, material: powder, quantity: 150 t, due: "24:00", buffer: 2 h}
  melt_supply: {type: delivery, material: melt, quantity: 150 t, at: "06:00"}

  melt: {type: material, initial_stock: 2000 t}
  sprayed: {type: material, store: sprayed_silo}
  dehydrated: {type: material, store: dehydrated_silo}
  dried: {type: material, store: dried_silo}
  crushed: {type: material, store: crushed_silo}
  classified: {type: material, store: classified_silo}
  separated: {type: material, store: separated_silo}
  reduced: {type: material, store: reduced_silo}
  recrushed: {type: material, store: recrushed_silo}
  reclassified: {type: material, store: reclassified_silo}
  powder: {type: material, store: powder_silo}

  sprayed_silo: &silo {type: material_store, capacity: 300 t}
  dehydrated_silo: *silo
  dried_silo: *silo
  crushed_silo: *silo
  classified_silo: *silo
  separated_silo: *silo
  reduced_silo: *silo
  recrushed_silo: *silo
  reclassified_silo: *silo
  powder_silo: *silo

  # A machine draws its demands while a task runs on it.
  sprayer: {type: machine, rate: 32 t/h, demands: {power: 60 kW, cooling: 5 kW, heating: 2 kW}}
  dehydrator: {type: machine, rate: 16 t/h, demands: {power: 10 kW, cooling: 5 kW, heating: 4 kW}}
  dryer: {type: machine, rate: 16 t/h, demands: {power: 30 kW, air: 50 m^3/h, cooling: 10 kW, heating: 4 kW}}
  crusher: {type: machine, rate: 28 t/h, demands: {power: 20 kW}}
  classifier: {type: machine, rate: 24 t/h, demands: {power: 25 kW}}
  classifier_2: {type: machine, rate: 24 t/h, demands: {power: 25 kW}}
  separator: {type: machine, rate: 12 t/h, demands: {power: 10 kW}}
  furnace: {type: machine, rate: 16 t/h, demands: {power: 75 kW, air: 40 m^3/h, cooling: 20 kW}}
  blender: {type: machine, rate: 16 t/h, demands: {power: 10 kW, heating: 2 kW}}

  spraying:
    type: task
    machines: sprayer
    consumes: melt
    produces: sprayed
    min_uptime: 15 min
    min_downtime: 15 min
    max_interruptions: 4
  dehydration:
    type: task
    machines: dehydrator
    consumes: sprayed
    produces: dehydrated
    min_uptime: 15 min
    min_downtime: 30 min
    max_interruptions: 4
  drying: # one run a day, which no replan cuts short
    type: task
    kind: uninterruptible
    machines: dryer
    consumes: dehydrated
    produces: dried
  crushing:
    type: task
    machines: crusher
    consumes: dried
    produces: crushed
    min_uptime: 15 min
    min_downtime: 30 min
    max_interruptions: 10
  classification:
    type: task
    machines: classifier
    consumes: crushed
    produces: classified
    min_uptime: 15 min
    min_downtime: 15 min
    max_interruptions: 10
  separation:
    type: task
    kind: uninterruptible
    machines: separator
    consumes: classified
    produces: separated
  reduction: # always hot, and processes up to its rate
    type: task
    kind: constant
    machines: furnace
    consumes: separated
    produces: reduced
  crushing_2: # shares the crusher
    type: task
    machines: crusher
    consumes: reduced
    produces: recrushed
    min_uptime: 15 min
    min_downtime: 15 min
    max_interruptions: 2
  classification_2:
    type: task
    machines: classifier_2
    consumes: recrushed
    produces: reclassified
    min_uptime: 60 min
    min_downtime: 30 min
    max_interruptions: 10
  blending:
    type: task
    machines: blender
    consumes: reclassified
    produces: powder
    min_uptime: 30 min
    min_downtime: 30 min
    max_interruptions: 2

  # Building services.
  compressor_1: {type: compressor, input: power, output: air, rated_power: 11 kW, max_output: 2.57 m^3/min}
  compressor_2: # on or off
    type: compressor
    input: power
    output: air
    rated_power: 11 kW
    min_output: 5.31 m^3/min
    max_output: 5.31 m^3/min
  air_tank:
    type: air_tank
    bus: air
    volume: 120 m^3
    min_pressure: 7.5 bar
    max_pressure: 10 bar
    initial_pressure: 9 bar
  chiller: {type: chiller, input: power, output: cooling, min_output: 40 kW, max_output: 40 kW, cop: 2.67}
  cold_tank:
    type: thermal_storage
    bus: cooling
    volume: 5 m^3
    density: 1000 kg/m^3
    specific_heat: 4186 J/kg/K
    min_temperature: 16 degC
    max_temperature: 24 degC
    initial_temperature: 20 degC
    min_soc: 10 %
  heater_1: {type: electric_heater, input: power, output: heating, min_output: 20 kW, max_output: 20 kW, efficiency: 1}
  heater_2: {type: electric_heater, input: power, output: heating, max_output: 10 kW, efficiency: 1}
  hot_tank:
    type: thermal_storage
    bus: heating
    volume: 5 m^3
    density: 1000 kg/m^3
    specific_heat: 4186 J/kg/K
    min_temperature: 30 degC
    max_temperature: 80 degC
    initial_temperature: 37 degC
    min_soc: 5 %
  hall:
    type: building
    heat_bus: heating
    max_heating_power: 30 kW
    cold_bus: cooling
    max_cooling_power: 40 kW
    heat_loss: 0.3 kW/K
    heat_capacity: 16500 kJ/K
    outdoor_temperature: outdoors
    min_temperature: 19.5 degC
    max_temperature: 20.5 degC
    initial_temperature: 20 degC

  # Energy.
  grid:
    type: grid
    bus: power
    price: {base: spot, surcharge: 0.18561 EUR/kWh, factor: 1.19}
    max_import: 1000 kW
  pv: {type: pv, bus: power, rated_power: 100 kW, availability: sun}
  battery:
    type: battery
    bus: power
    capacity: 300 kWh
    max_power: 75 kW
    charge_efficiency: 0.9
    discharge_efficiency: 0.9
    min_soc: 10 %
    max_soc: 80 %
    initial_soc: 40 %
  gas_supply: {type: grid, bus: gas, price: 0.05 EUR/kWh}
  chp: # 20.5 kW of fuel give 4.95 kW of power and 11.25 kW of heat
    type: chp
    input: gas
    output: power
    heat_output: heating
    min_output: 4.95 kW
    max_output: 4.95 kW
    efficiency: 0.24146341
    heat_efficiency: 0.54878049
    min_uptime: 30 min
    min_downtime: 30 min
    max_starts_per_day: 5
