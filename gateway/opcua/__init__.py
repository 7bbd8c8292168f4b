"""OPC UA. `address`, `config` and `security` do not import asyncua, so that a configuration is checked without it."""
