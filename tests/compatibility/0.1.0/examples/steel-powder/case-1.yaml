# The paper's case 1: a fixed price, without the battery and the CHP unit.

buses:
  gas: null

assets:
  grid: {price: {base: 0.03 EUR/kWh}}
  battery: null
  chp: null
  gas_supply: null
