"""What a grid charges: prices for energy, and for the peak."""
