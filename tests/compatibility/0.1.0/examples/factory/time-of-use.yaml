# Overlay: four prices by the time of day. The paper has four too; these hours and prices are made up.
assets:
  grid:
    price:
      base: 0.15 EUR/kWh # at all other times
      periods: # the first that covers a time applies
        - {when: mon-fri 17:00-20:00, price: 0.38 EUR/kWh}
        - {when: mon-fri 07:00-11:00, price: 0.31 EUR/kWh}
        - {when: 06:00-22:00, price: 0.23 EUR/kWh}
