"""Building services: compressed air and the building itself."""

from ems.assets.base import Asset

TYPES: dict[str, type[Asset]] = {}
