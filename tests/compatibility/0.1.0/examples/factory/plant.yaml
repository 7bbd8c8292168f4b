# A factory with power, heat and cold, after Lipka et al. 2024: PV, a battery, and a hot and a cold store.
# The sizes are the paper's. The CSV files beside this one are generated.
#
#   ems check plant.yaml     after every change; it names each mistake by its line
#   ems study study.yaml     what tariffs and horizons cost

site:
  name: Factory
  timezone: Europe/Berlin
  currency: EUR

control:
  hlc: {step: 1 h, horizon: 24 h}
  llc: none # dispatched by the hour, as in the paper

series:
  spot: {file: generated-prices.csv}
  air: {file: generated-weather.csv, column: temperature}
  sun: {file: generated-weather.csv, column: irradiance}
  electricity: {file: generated-loads.csv, column: electricity}
  heat: {file: generated-loads.csv, column: heat}
  cooling: {file: generated-loads.csv, column: cooling}

buses:
  power: electricity
  gas: gas
  hot_water: heat
  cold_water: cold

assets:
  grid:
    type: grid
    bus: power
    price: spot # time-of-use.yaml and peak.yaml change the tariff
    max_import: 20 MW # with no export_price, a surplus is stored or curtailed
    emissions: 400 g/kWh
  gas_grid: {type: grid, bus: gas, price: 0.20 EUR/kWh, emissions: 202 g/kWh}
  pv: {type: pv, bus: power, rated_power: 5 MW, irradiance: sun}

  boiler: {type: boiler, input: gas, output: hot_water, max_output: 8.5 MW, efficiency: 85 %}
  heat_pump:
    type: heat_pump
    input: power
    output: hot_water
    max_output: 5.4 MW
    cop: # it falls as the air gets colder
      source_temperature: air
      sink_temperature: 55 degC
      full_load: {efficiency: 45 %}
  chiller: {type: chiller, input: power, output: cold_water, max_output: 2.4 MW, cop: 3.6}

  battery:
    type: battery
    bus: power
    capacity: 12 MWh
    max_power: 1.2 MW
    charge_efficiency: 94 %
    discharge_efficiency: 94 %
    initial_soc: 0 %
  hot_store: &store
    type: thermal_storage
    bus: hot_water
    capacity: 6 MWh
    max_power: 4 MW
    charge_efficiency: 99 %
    discharge_efficiency: 99 %
    relative_loss: 0.018 %/h
    initial_soc: 0 %
  cold_store:
    <<: *store # like the hot store, apart from these keys
    bus: cold_water
    capacity: 2 MWh
    max_power: 1.8 MW

  machines: {type: demand, bus: power, load: electricity}
  heating: {type: demand, bus: hot_water, load: heat}
  cooling: {type: demand, bus: cold_water, load: cooling}
