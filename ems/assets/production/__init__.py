"""Materials, machines and the tasks that run on them."""

from ems.assets.base import Asset

TYPES: dict[str, type[Asset]] = {}
