# The paper's assumptions: one plan that may use every band to its edge, a slow battery, and no delivery.
# Name it after plant.yaml, and one of the four cases after it. A real plant needs the reserves that this takes away.
# Its tables leave open what is assumed here: the chiller, the first heater, the second compressor and the CHP unit are
# on or off, the chiller draws 15 kW, the tanks hold water, and the battery's ramp is per quarter hour.

control:
  hlc: {margin: 0 K, headroom: 0 K}
  llc: none

assets:
  daily_order: {buffer: 0 min}
  melt_supply: null
  air_tank: {margin: 0 bar}
  cold_tank: {min_soc: 0 %}
  hot_tank: {min_soc: 0 %}
  battery: {ramp: 40 kW/h} # 10 kW from one quarter hour to the next
  hall: {margin: 0 K}
