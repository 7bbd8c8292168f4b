"""Time, units and errors."""
