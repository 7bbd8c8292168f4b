# The paper's case 3: a variable price, without the battery and the CHP unit.

buses:
  gas: null

assets:
  grid: {price: {base: spot}}
  battery: null
  chp: null
  gas_supply: null
