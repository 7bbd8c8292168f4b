"""Reads and writes PLC tags."""
