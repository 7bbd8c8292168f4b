"""Clocks, the cycle and its outputs."""
