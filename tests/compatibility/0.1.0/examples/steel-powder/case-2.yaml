# The paper's case 2: a fixed price, with the battery and the CHP unit.

assets:
  grid: {price: {base: 0.03 EUR/kWh}}
