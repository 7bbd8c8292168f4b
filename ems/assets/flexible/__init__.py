"""Loads that are offered as deviations from normal operation."""
