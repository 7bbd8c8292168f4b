# Overlay: generated series for all of 2025, so that the study gives the same results on any day.
series:
  spot: {file: generated-prices-2025.csv}
  air: {file: generated-weather-2025.csv}
  sun: {file: generated-weather-2025.csv}
  electricity: {file: generated-loads-2025.csv}
  heat: {file: generated-loads-2025.csv}
  cooling: {file: generated-loads-2025.csv}
