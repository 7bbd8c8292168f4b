# A factory that offers four of its loads as deviations from normal operation. The loads are made up,
# and the prices are generated.
#
#   ems plan plant.yaml --from DATE                       the measures of one day, each with its profit
#   ems simulate plant.yaml --from DATE --duration "2 d"  the same in closed loop

site:
  name: Flexible factory
  timezone: Europe/Vienna
  currency: EUR

control:
  hlc: {step: 30 min, horizon: 24 h} # measures start on these steps
  llc: {horizon: 30 min}

series:
  spot: {file: generated-prices.csv}

buses:
  power: electricity

assets:
  grid: {type: grid, bus: power, price: spot, max_import: 5 MW} # no export: a decrease cannot exceed the demand
  factory: {type: demand, bus: power, load: 4 MW} # normal operation

  mill_pause:
    type: flexible_load
    bus: power
    direction: decrease
    power: 1.2 MW
    activation_gradient: 80 kW/min
    deactivation_gradient: 40 kW/min
    holding: [1 h, 2 h] # without the ramps
    regeneration: 4 h
    usages: [0, 2]
    usage_period: day
    activation_cost: 40 EUR

  mill_catch_up:
    type: flexible_load
    bus: power
    direction: increase
    power: 800 kW
    holding: 2 h

  furnace:
    type: flexible_load
    bus: power
    direction: decrease
    power_states: [500 kW, 900 kW] # `power: [500 kW, 900 kW]` would allow any value between them
    holding: [30 min, 1 h]
    regeneration: 2 h
    usages: [0, 3]
    usage_period: day
    valid: ["mon-fri 06:00-22:00", "sat 06:00-14:00"] # when it may start
    activation_cost: 60 EUR

  cold_store: # many small compressors, aggregated
    type: flexible_load
    bus: power
    direction: decrease
    power_profiles: # each ends with a rebound
      - [400 kW, 400 kW, 0 kW, 0 kW, -300 kW, -300 kW]
      - [200 kW, 300 kW, 300 kW, 200 kW, 0 kW, 0 kW, -400 kW, -400 kW]
    profile_step: 30 min
    regeneration: 3 h
    activation_cost: 15 EUR

dependencies:
  - {trigger: mill_pause, requires: mill_catch_up, after: [3 h, 8 h]}
  - {trigger: mill_pause, excludes: mill_catch_up, after: [0 h, 150 min]}
  - {trigger: mill_pause, excludes: mill_catch_up, before: [0 h, 2 h]}
  - {trigger: furnace, excludes: mill_pause, before: [0 h, 30 min]}
