# Overlay: the emission-lean design. Sun, heat pumps and large stores take the CHP's place.
# The sizes of the stores and batteries are the paper's.
assets:
  chp: null # removes it
  pvt_a:
    type: pvt
    bus: power_a
    heat_output: heat_a
    rated_power: 1.2 MW
    rated_heat: 3 MW
    irradiance: sun
    ambient_temperature: air
    heat_loss: 25 kW/K
  heat_pump_a: {max_output: 2.2 MW}
  heat_pump_b: {max_output: 900 kW}
  heat_pump_c: {max_output: 220 kW}
  pv_a: {rated_power: 2 MW}
  pv_b: {rated_power: 1.3 MW}
  pv_c: {rated_power: 300 kW}
  store_a: {capacity: 147106 kWh, relative_loss: 0.03 %/h}
  store_b: {capacity: 4275 kWh}
  store_c: {capacity: 249 kWh}
  battery_a: {capacity: 4907 kWh, max_power: 2450 kW}
  battery_b: {capacity: 2124 kWh, max_power: 1060 kW}
  battery_c: {capacity: 297 kWh, max_power: 150 kW}
