"""OPC UA. `address` does not import asyncua, so that a configuration is checked without it."""
