"""From blocks of Pyomo constraints to arrays."""
