"""Loads that are offered as deviations from normal operation."""

from ems.assets.base import Asset
from ems.assets.flexible.load import FlexibleLoad

TYPES: dict[str, type[Asset]] = {"flexible_load": FlexibleLoad}
