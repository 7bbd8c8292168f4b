# Overlay: what a planning tool leaves out. Name it before emission-lean.yaml, which removes the CHP.
assets:
  chp: !override # replaces the fixed ratio, instead of merging with it
    type: chp
    input: gas
    output: power_a
    heat_output: heat_a
    region: # the corners of what it can do, in order
      - {power: 400 kW, heat: 560 kW, fuel: 1180 kW} # less efficient at part load
      - {power: 950 kW, heat: 1200 kW, fuel: 2500 kW}
      - {power: 950 kW, heat: 800 kW, fuel: 2500 kW} # some exhaust may bypass the heat exchanger
      - {power: 400 kW, heat: 380 kW, fuel: 1180 kW}
    ramp: 20 kW/min
    min_uptime: 4 h
    min_downtime: 2 h
    start_cost: 15 CHF
  battery_a: &ageing
    ageing: {replacement_cost: 300 CHF/kWh, cycle_life: 5000} # deep cycles cost more for each kWh
  battery_b: *ageing
  battery_c: *ageing
  pv_a: &warm {ambient_temperature: air, temperature_coefficient: -0.4 %/K} # warm modules give less
  pv_b: *warm
  pv_c: *warm
