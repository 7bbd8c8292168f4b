"""Loads that are offered as deviations from normal operation."""

from ems.assets.base import Asset

TYPES: dict[str, type[Asset]] = {}
