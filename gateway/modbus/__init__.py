"""Modbus. Only `driver` imports pymodbus."""
