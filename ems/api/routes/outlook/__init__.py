"""Says in plain words whether the plant is safe, and what the EMS does next and why."""
