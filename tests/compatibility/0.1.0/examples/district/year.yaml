# Overlay: generated series for all of 2025, so that the study gives the same results on any day.
series:
  air: {file: generated-weather-2025.csv}
  sun: {file: generated-weather-2025.csv}
  power_a: {file: generated-loads-2025.csv}
  power_b: {file: generated-loads-2025.csv}
  power_c: {file: generated-loads-2025.csv}
  heat_a: {file: generated-loads-2025.csv}
  heat_b: {file: generated-loads-2025.csv}
  heat_c: {file: generated-loads-2025.csv}
