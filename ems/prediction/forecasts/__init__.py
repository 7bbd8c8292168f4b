"""Forecasts of loads, prices and weather."""
