# The paper's case 4: a variable price, with the battery and the CHP unit.

assets:
  grid: {price: {base: spot}}
