# Overlay: a charge on each calendar month's highest hourly import.
assets:
  grid:
    peak_charge: {price: 8.84 EUR/kW, period: month, interval: 1 h}
