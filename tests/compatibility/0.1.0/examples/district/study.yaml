# What a design costs in operation, against the perfect foresight that planning tools assume. After Beaud et al.
#
#   ems study study.yaml     writes study-results/report.html

name: Designs, horizons and physics, on generated data
files: [plant.yaml, year.yaml]

# Two weeks of autumn, with both sun and heating. They cannot show what a seasonal store is worth.
# For the whole year: from: 2025-01-01, duration: 365 d and foresight_time_limit: 1 h. That takes hours.
from: 2025-10-27
duration: 14 d
set: {control.hlc.gap: 0.05 %} # proving the last bit of each plan would take most of the time
foresight_time_limit: 1 min # the report says if a plan ended on it

axes:
  physics:
    simple: {}
    detailed: {files: detailed.yaml}
  design: # the investments are made-up annuities, of which the study counts its share of a year
    cost-lean: {investment: 600000 CHF/year}
    emission-lean: {files: emission-lean.yaml, investment: 1600000 CHF/year}
  control.hlc.horizon: [24 h, 12 h, 4 h]
