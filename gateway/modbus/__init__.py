"""Modbus. `config` does not import pymodbus, so that a configuration is checked without it."""
