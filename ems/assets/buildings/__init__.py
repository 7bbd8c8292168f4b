"""Building services: compressed air and the building itself."""

from ems.assets.base import Asset
from ems.assets.buildings.air_tank import AirTank
from ems.assets.buildings.building import Building
from ems.assets.buildings.compressor import Compressor

TYPES: dict[str, type[Asset]] = {"compressor": Compressor, "air_tank": AirTank, "building": Building}
