# Five tariffs by five horizons, after Lipka et al. 2024. The fifth horizon is perfect foresight,
# which every study solves beside its cases.
#
#   ems study study.yaml     writes study-results/report.html

name: Tariffs and horizons, on generated data
files: [plant.yaml, year.yaml]

# Whole months, since each month begun is charged its peak.
# For the whole year: from: 2025-01-01 and duration: 365 d. That takes about twelve times as long.
from: 2025-04-01
duration: 30 d

axes:
  tariff: # labelled variants: each adds overlay files, settings or nothing
    flat: {set: {assets.grid.price: 0.235 EUR/kWh}}
    spot: {}
    time of use: {files: time-of-use.yaml}
    spot with peak: {files: peak.yaml}
    time of use with peak: {files: [time-of-use.yaml, peak.yaml]}
  control.hlc.horizon: [24 h, 12 h, 4 h, 1 h] # any path in the site file, with its values
  # forecasts: [perfect, real] # real ones need a reserve in the stores (min_soc), or demand goes unserved
